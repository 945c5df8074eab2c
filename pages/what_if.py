from parascen_ui import widgets
from parascen_ui.panels import backtest, pinned, sweeps
from parascen_ui.shell import enter_page

enter_page()
widgets.heading("What if", "The question from the Solve page, with one thing changed at a time.")

others = {"Methods": sweeps.methods, "Backtest": backtest.draw, "Pinned": pinned.comparison}
view = widgets.view([*sweeps.CURVES, *others], key="vary")
if view in sweeps.CURVES:
    sweeps.curve(view)
else:
    others[view]()
