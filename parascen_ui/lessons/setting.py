"""The one setting of data, family, ball and sizes that the teaching pages share.

Each page has its own keys and defaults for it in the address, as links depend on them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from parascen_core import ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.lessons import GAUSSIAN_KNOWN_COVARIANCE, Divergence, Family
from parascen_core.lessons.bounding import Bound, Ellipsoid, bounds_over_ball
from parascen_core.lessons.example_fit import NEAREST_DRAWN, OwnFit, example_law, own_fit, why_not_drawn
from parascen_core.phrases import counted
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_ui import binding, state, text
from parascen_ui.lessons.controls import BALLS, DIVERGENCES, label_of

ROWS = (2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000)
MANY_ROWS = (*ROWS, 3000, 10_000, 100_000, 1_000_000)
SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 40, 50, 65, 100, 150, 200)
COLUMNS = SIZES[:11]
PARAMETERS = sorted({*SIZES, *(family.parameter_count(count) for family in FAMILIES.values() for count in COLUMNS)})


def chosen(name: str, usual: Any = None) -> Any:
    return state.work().lesson.get(name, usual)


def choose(**choices: Any) -> None:
    """None leaves a choice to the next page that has a control for it."""
    state.note(lesson={name: value for name, value in (state.work().lesson | choices).items() if value is not None})


def suppose(**choices: Any) -> None:
    """For those that are not yet made."""
    state.work().lesson = choices | state.work().lesson


def shared(
    draw: Callable[..., Any], key: str, name: str, usual: Any, store: Callable[[Any], None] | None = None
) -> Any:
    """The first page to show a choice gives it that page's `usual` value."""
    held = state.work().lesson.setdefault(name, usual)
    return binding.tied(draw, key, held, store or (lambda new: choose(**{name: new})), usual)


def is_own() -> bool:
    """A new file turns it on."""
    return chosen("own", state.has_own_data())


def own_switch() -> bool:
    label = "Use my data" if state.has_own_data() else "Use the example data"
    toggle = partial(st.toggle, label, help="On: the table and question from Solve. Off: made-up data.", wrap=True)
    return binding.tied(toggle, "own", is_own(), lambda on: choose(own=on), False)


def solves_fit() -> OwnFit:
    def fit() -> OwnFit:
        settings = replace(state.settings(), method="extended-so", **DEFAULT_BALL)
        try:
            model = state.model()
        except ParaScenError:
            model = None
        return own_fit(model, state.sample() if model and model.promises else state.uncertain_columns(), settings)

    return state.remembered("lesson fit", state.workspace().setup, fit)


def family(own: bool) -> Family:
    name = state.settings().family
    if name != AUTO_FAMILY:
        return FAMILIES[name]
    if own:
        return solves_fit().fit.family
    return GAUSSIAN_KNOWN_COVARIANCE if chosen("known") else FAMILIES[Settings.family]


def drawn_family(own: bool) -> Family:
    """That family, or else its nearest relative that has a picture, with the reason shown."""
    found = family(own)
    if reason := why_not_drawn(found):
        found = FAMILIES[NEAREST_DRAWN[found.name]]
        st.info(f"{reason} Its nearest relative, '{found.name}', is shown.")
    return found


def known_switch(key: str, usual: bool) -> None:
    if state.settings().family == AUTO_FAMILY:
        meaning = "Made-up data are Gaussian. Known, only their means are fitted, as in most of Lam and Li's tables."
        shared(partial(st.checkbox, "Spread is known", usual, help=meaning, wrap=True), key, "known", usual)


def _steps(label: str, stops: Sequence[int], usual: int, now: int | None, meaning: str) -> Callable[..., Any]:
    return partial(st.select_slider, label, sorted({*stops, now or usual}), usual, help=meaning)


def rows(own: bool, key: str, usual: int, stops: Sequence[int] = MANY_ROWS) -> int:
    if not own:
        slider = _steps(
            "Rows of data, n", stops, usual, chosen("rows"), "How many observations there are to learn from."
        )
        return shared(slider, key, "rows", usual)
    real = solves_fit().fit.effective.rows
    now, meaning = (
        chosen("own_rows", real),
        f"Your rows count for {real:,}. Drag to suppose the same fit from more, or fewer.",
    )
    store = binding.mirror("_own_rows", now, lambda new: choose(own_rows=None if new == real else new))
    return st.select_slider("Rows of data, n", sorted({*stops, real, now}), help=meaning, **store)


def columns(key: str, usual: int) -> int:
    """The number of parameters follows it."""
    meaning = "How many uncertain quantities there are. Each adds parameters to estimate."
    if chosen("columns") is None and (count := chosen("parameters")):
        fewer = [each for each in COLUMNS if family(False).parameter_count(each) <= count]
        state.work().lesson["columns"] = max(fewer, default=1)
    slider = _steps("Columns, k", COLUMNS, usual, chosen("columns"), meaning)
    found = shared(slider, key, "columns", usual)
    state.work().lesson.pop("parameters", None)
    return found


def _parameters(key: str, usual: int) -> int:
    """Those of the columns that another page chose, until the slider is moved."""
    meaning = "How many numbers must be estimated from the data, such as one mean for each column."
    held = (
        family(False).parameter_count(count)
        if (count := chosen("columns"))
        else state.work().lesson.setdefault("parameters", usual)
    )
    slider = _steps("Parameters, D", PARAMETERS, usual, held, meaning)
    return binding.tied(slider, key, held, lambda new: choose(parameters=new, columns=None), usual)


def _of_the_ball(own: bool, name: str, key: str, label: str, options: dict[str, Any], usual: str, meaning: str) -> Any:
    """With the user's table it starts as on Solve."""
    box = partial(st.selectbox, label, list(options), list(options).index(usual), help=meaning)
    if not own:
        return options[shared(box, key, name, usual)]
    on_solve = next(
        each for each, value in options.items() if getattr(value, "name", value) == getattr(state.settings(), name)
    )
    return options[
        binding.tied(box, key, chosen(f"own_{name}", on_solve), lambda new: choose(**{f"own_{name}": new}), usual)
    ]


def divergence(own: bool, key: str) -> Divergence:
    meaning = "How the gap between two laws is measured. With many rows all four give the same ball."
    return _of_the_ball(own, "divergence", key, "Measure of distance, φ", DIVERGENCES, "Chi-square", meaning)


def ball(own: bool, key: str, usual: str = "divergence") -> str:
    meaning = (
        "The **divergence ball** holds the laws close to the fit. The **ellipsoid** holds the parameters close to the "
        "estimate. They agree once there are many rows."
    )
    return _of_the_ball(own, "ball", key, "Kind of ball", BALLS, label_of(BALLS, usual), meaning)


@dataclass(frozen=True)
class Size:
    rows: int
    parameters: int
    variables: int
    own: bool

    @property
    def epsilon(self) -> float:
        return solves_fit().epsilon if self.own else state.settings().epsilon

    def ellipsoid(self, kind: str, measure: Divergence) -> Ellipsoid | None:
        """None for the divergence ball."""
        if kind != "ellipsoid":
            return None
        if self.own:
            fit = solves_fit().fit
            return Ellipsoid.round(fit.family, fit.law, len(fit.columns), measure)
        made_up = self.family
        return Ellipsoid.round(made_up, example_law(made_up, 1), 1, measure)

    @property
    def family(self) -> Family:
        """Parameters that belong to no columns are taken for means, as on the page of mixtures."""
        is_said = self.own or chosen("columns") or state.settings().family != AUTO_FAMILY
        return family(self.own) if is_said else GAUSSIAN_KNOWN_COVARIANCE

    def bounds(self, kind: str, measure: Divergence) -> list[Bound]:
        return bounds_over_ball(
            self.parameters, self.rows, state.settings().alpha, measure, self.ellipsoid(kind, measure)
        )


def size(prefix: str, usual_rows: int) -> Size:
    switch, first, second, third = st.columns(4, gap="medium", vertical_alignment="center")
    with switch:
        own = own_switch()
    with first:
        count = rows(own, f"{prefix}n", usual_rows)
    if own:
        fit, variables, _ = solves_fit()
        return Size(count, fit.family.parameter_count(len(fit.columns)), variables, own)
    with second:
        parameters = _parameters(f"{prefix}params", 10)
    with third:
        meaning = "How many quantities the plan chooses. More of them need more scenarios."
        slider = _steps("Decisions, d", SIZES, 10, chosen("variables"), meaning)
        return Size(count, parameters, shared(slider, f"{prefix}vars", "variables", 10), own)


def in_a_line(data: str | bool, fitted: Family | str, kind: str, measure: Divergence, **sizes: int) -> str:
    """`data` is a name, or whether they are the user's own. `sizes` are counts of rows, parameters and decisions."""
    name = data if isinstance(data, str) else state.workspace().name if data else "Made-up data"
    shape = fitted if isinstance(fitted, str) else fitted.name
    counts = ", ".join(counted(count, noun.removesuffix("s")) for noun, count in sizes.items())
    round_it = f"{label_of(BALLS, kind).lower()}, by {label_of(DIVERGENCES, measure)}"
    return f":material/tune: {text.plain(name)} · family {shape} · {round_it} · {counts}"
