from parascen_ui import widgets
from parascen_ui.lessons.bound_views import scenarios_and_rows, shrinking_the_risk, the_worst_event
from parascen_ui.shell import enter_page

VIEWS = {
    "Shrinking the risk": shrinking_the_risk,
    "The worst event": the_worst_event,
    "Scenarios and rows": scenarios_and_rows,
}

enter_page()
widgets.heading("Bounding functions", "Why must a plan aim for less risk than it is allowed, and how much less?")
draw = VIEWS[widgets.view(list(VIEWS), "bound_view")]
draw()
