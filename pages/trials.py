from parascen_ui import widgets
from parascen_ui.panels import trial_run, trial_setup
from parascen_ui.shell import enter_page

enter_page()
widgets.heading("Trials", "Over many repeats, how often is the promise kept?")

trial_run.draw(trial_setup.draw())
