from parascen_ui import widgets
from parascen_ui.lessons.trial_choice import choose_trials
from parascen_ui.lessons.trial_runs import run_trials_live
from parascen_ui.shell import enter_page

enter_page()
widgets.heading("Trials", "Over many repeats, how often is the promise kept?")

run_trials_live(choose_trials())
