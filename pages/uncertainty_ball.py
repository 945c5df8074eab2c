from parascen_ui import widgets
from parascen_ui.lessons.ball import choose_lesson, exact_calibration, repeat_the_sampling, the_ball
from parascen_ui.shell import enter_page

VIEWS = {"The ball": the_ball, "Repeat the sampling": repeat_the_sampling, "Exact calibration": exact_calibration}

enter_page()
widgets.heading("Uncertainty ball", "Which parameters are still plausible, and how often is the truth among them?")
draw = VIEWS[widgets.view(list(VIEWS), "ball_view")]
draw(choose_lesson())
