from parascen_ui import widgets
from parascen_ui.panels import backtest, earlier, question, result, sweeps
from parascen_ui.panels.sweeps import methods
from parascen_ui.shell import enter_page

VIEWS = {
    "Risk": sweeps.risk,
    "Confidence": sweeps.surer,
    "More data": sweeps.more_data,
    "A cost or limit": sweeps.any_number,
    "Methods": methods,
    "Backtest": backtest.draw,
    "Pinned": lambda: earlier.beside_the_pin(result.current_answer()),
}

enter_page()
widgets.heading("What if", "The question from the Solve page, with one thing changed at a time.")
draw = VIEWS[widgets.view(list(VIEWS), key="vary")]
if not question.ask():
    draw()
