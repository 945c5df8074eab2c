from parascen_ui import widgets
from parascen_ui.lessons.mixtures import FIRST_VIEW, VIEW_KEY, mismatch, other_families, pictures, side_by_side, tuning
from parascen_ui.shell import enter_page

VIEWS = {
    FIRST_VIEW: side_by_side,
    "Pictures": pictures,
    "Mismatch": mismatch,
    "Tuning": tuning,
    "Other families": other_families,
}

enter_page()
widgets.heading("Mixtures", "Where should simulated scenarios come from, so that fewer are needed?")
draw = VIEWS[widgets.view(list(VIEWS), VIEW_KEY)]
draw()
