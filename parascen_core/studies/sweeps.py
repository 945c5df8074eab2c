"""What if: the same problem with one thing changed. Every point uses the same seed, so the curves are smooth."""

import copy
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from parascen_core import limits
from parascen_core.diagnostics.verdict import is_refuted
from parascen_core.errors import ParaScenError, SettingError
from parascen_core.items.planner import BY_FORECAST, goes_as_arrays
from parascen_core.items.plans import ItemPlan, plan_items
from parascen_core.methods.base import Plan
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.planning import method_for, methods_that_apply, plan_from
from parascen_core.methods.plug_in import PLUG_IN
from parascen_core.models.compiler import compile_model
from parascen_core.models.document import load_document
from parascen_core.models.model import Model
from parascen_core.models.tokens import TextRange, tokenize
from parascen_core.monitor import Monitor, OutOfTime, Progress
from parascen_core.phrases import quoted, shortened
from parascen_core.questions.base import FormNumber
from parascen_core.questions.item_question import ItemQuestion
from parascen_core.questions.posing import Problem
from parascen_core.questions.rounding import Rounding
from parascen_core.settings import Settings, whole_number
from parascen_core.status import REFUSED, Guarantee, Status
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import select

RISKS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3)
ALPHAS = (0.005, 0.01, 0.02, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3)
ROW_FACTORS = (0.35, 0.5, 0.7, 1, 1.5, 2, 3, 5, 8, 15)

SETTINGS = 9  # of a dial, in one curve
REACH = 0.5  # a curve starts this share of the present value to either side
_CONTEXT = 24  # characters that show where a number stands
_Path = tuple[str | int, ...]  # the keys that lead to an entry of a model file


@dataclass(frozen=True, eq=False)
class Point:
    """The objective and the decision are those of the rounded plan."""

    at: float | str
    current: bool
    status: str
    seconds: float
    objective: float | None = None
    decision: Mapping[str, float] | None = None  # a dial may change which variables there are
    scenarios: int | None = None
    guarantee: Guarantee | None = None
    reason: str = ""
    promises: Mapping[str, Guarantee] = field(default_factory=dict)  # by name
    sign: float = 1.0  # −1 where a greater objective is better
    refuted: bool = False  # the user's own rows contradict what it would promise


class Stop(NamedTuple):
    """One point to be solved."""

    at: float | str
    current: bool
    solve: Callable[[Monitor], Any]  # gives a plan


class Dial(NamedTuple):
    name: str  # as the library takes it
    label: str
    value: float
    model_at: Callable[[float], Model]
    is_share: bool = False
    whole: bool = False

    def usual_range(self) -> tuple[float, float]:
        if self.value == 0:
            return 0.0, REACH if self.is_share else 10.0
        reach = REACH * abs(self.value)
        return _tidy(self.value - reach), _tidy(self.value + reach)

    def settings(self, low: float, high: float) -> list[float]:
        """Even steps, with the present value if it lies among them, and nearest to it first."""
        values = {_tidy(low + (high - low) * step / (SETTINGS - 1)) for step in range(SETTINGS)}
        if self.whole:
            values = {float(round(value)) for value in values}
        if min(low, high) <= self.value <= max(low, high):
            values = {value for value in values if not math.isclose(value, self.value)} | {self.value}
        return sorted(values, key=lambda value: (abs(value - self.value), value))


class _Sweeping(ABC):
    settings: Settings

    def over_risk(self, risks: Sequence[float] | None = None) -> list[Stop]:
        now = self.settings.epsilon
        return [
            Stop(epsilon, epsilon == now, self._with(epsilon=epsilon)) for epsilon in risks or _from_current(RISKS, now)
        ]

    def over_confidence(self, alphas: Sequence[float] | None = None) -> list[Stop]:
        """α varies, and β stays. A point stands at 1 − α − β."""
        now, beta = self.settings.alpha, self.settings.beta
        return [
            Stop(1 - alpha - beta, alpha == now, self._with(alpha=alpha))
            for alpha in alphas or _from_current(ALPHAS, now)
        ]

    def over_dial(self, dial: Dial, values: Sequence[float]) -> list[Stop]:
        return [Stop(value, value == dial.value, partial(self._turned, dial, value)) for value in values]

    def points(self, stops: list[Stop], progress: Progress | None = None) -> Iterator[Point]:
        """`progress` is called often, and may raise to stop the work."""
        for at, current, solve in stops:
            start = time.perf_counter()
            try:
                outcome = self._outcome(solve(Monitor(self.settings.time_limit, progress)))
            except ParaScenError as refusal:
                outcome = {"status": REFUSED, "reason": str(refusal)}
            except OutOfTime:
                outcome = {"status": Status.OUT_OF_TIME.value, "reason": Status.OUT_OF_TIME.explanation}
            yield Point(at, current, seconds=time.perf_counter() - start, **outcome)

    @abstractmethod
    def _with(self, **changes: Any) -> Callable[[Monitor], Any]: ...

    @abstractmethod
    def _turned(self, dial: Dial, value: float, monitor: Monitor) -> Any: ...

    @abstractmethod
    def _outcome(self, plan: Any) -> dict[str, Any]:
        """The fields of its `Point`."""


@dataclass(frozen=True, eq=False)
class Sweep(_Sweeping):
    model: Model
    sample: Sample
    settings: Settings
    rounding: Rounding

    def without_guarantee(self) -> float | None:
        """The objective that more rows lead toward."""
        return next(self.points(self.over_methods([PLUG_IN.name]))).objective

    def over_methods(self, names: Sequence[str] | None = None) -> list[Stop]:
        names = names or methods_that_apply(self.model, self.sample, self.settings)
        return [Stop(name, name == self.settings.method, self._with(method=name)) for name in names]

    def over_rows(self, counts: Sequence[int] | None = None) -> list[Stop]:
        """A projection: what the answer would be with another number of rows that happened to give the same fit."""
        rows, most = len(self.sample.values), limits.CELLS // len(self.sample.columns)
        usual = tuple(count for factor in ROW_FACTORS if 2 <= (count := round(rows * factor)) <= most)
        chosen = [whole_number("rows", count, 2, most) for count in counts] if counts else _from_current(usual, rows)
        return [Stop(count, count == rows, partial(self._projected, int(count))) for count in chosen]

    def _outcome(self, plan: Plan) -> dict[str, Any]:
        if plan.decision is None:
            return {"status": plan.status.value, "reason": plan.status.explanation}
        rounded = self.rounding.apply(plan)
        return {
            "status": plan.status.value,
            "objective": plan.program.objective_value(rounded),
            "decision": dict(zip(plan.program.names, rounded.tolist(), strict=True)),
            "sign": plan.program.sign,
            "scenarios": plan.scenarios,
            "guarantee": plan.guarantee,
            "promises": {each.name: plan.guarantee_for(index) for index, each in enumerate(plan.program.promises)},
            "refuted": is_refuted(plan, self.model),
        }

    def _with(self, **changes: Any) -> Callable[[Monitor], Plan]:
        return partial(plan_from, self.model, self.sample, replace(self.settings, **changes))

    def _turned(self, dial: Dial, value: float, monitor: Monitor) -> Plan:
        return plan_from(dial.model_at(value), self.sample, self.settings, monitor)

    def _projected(self, rows: int, monitor: Monitor) -> Plan:
        if rows == len(self.sample.values):
            return self._with()(monitor)
        settings = self.settings
        program = compile_model(self.model, self.sample.values, settings.epsilon)
        method = method_for(program, settings)
        needs = method if method.fits_all_rows else replace(CERTIFIED, by_promise=False, limits_tails=False)
        fits = fit_promises(self.sample, program, needs, settings, monitor)
        if monitor.is_up():
            return method.plan(program, fits, settings, monitor)
        fixed = replace(program.averaged_over(fits.observations), averager=None)
        return method.plan(fixed, fits.projected(rows, settings.seed), settings, monitor)


@dataclass(frozen=True, eq=False)
class ItemSweep(_Sweeping):
    """For a range that is planned as arrays."""

    problem: Problem
    settings: Settings

    def over_methods(self, names: Sequence[str] | None = None) -> list[Stop]:
        return [Stop(name, name == self.settings.method, self._with(method=name)) for name in names or BY_FORECAST]

    def over_rows(self, counts: Sequence[int] | None = None) -> list[Stop]:
        raise SettingError("More rows can be projected only for one model. Choose fewer items, or another question.")

    def _with(self, **changes: Any) -> Callable[[Monitor], ItemPlan]:
        if changes.get("method", BY_FORECAST[0]) not in BY_FORECAST:
            raise SettingError(f"So many items can be compared only under the methods {quoted(BY_FORECAST)}.")
        return partial(plan_items, self.problem, replace(self.settings, **changes))

    def _turned(self, dial: Dial, value: float, monitor: Monitor) -> ItemPlan:
        assert self.problem.question is not None
        turned = replace(self.problem, asked=self.problem.question.with_input(dial.name, value))
        return plan_items(turned, self.settings, monitor)

    def _outcome(self, plan: ItemPlan) -> dict[str, Any]:
        decision = dict(zip(plan.series.columns, plan.rounded.tolist(), strict=True))
        shown = {"objective": plan.total, "decision": decision, "guarantee": plan.guarantee}
        assert isinstance(self.problem.question, ItemQuestion)
        promises, sign = {"Each item": plan.guarantee}, self.problem.question.side
        return {"status": Status.OPTIMAL.value, "promises": promises, "sign": sign, **shown}


def sweep_of(problem: Problem, settings: Settings, covariance: object) -> Sweep | ItemSweep:
    if goes_as_arrays(problem, settings):
        return ItemSweep(problem, settings)
    sample = select(problem.table, problem.model, problem.request, covariance)
    return Sweep(problem.model, sample, settings, Rounding.of(problem, sample))


def _from_current(values: tuple[float, ...], current: float) -> list[float]:
    """Outward from the current value, so that the part of the curve that matters most comes first."""
    return sorted({*values, current}, key=lambda value: abs(np.log(value / current)))


def dials_of(problem: Problem, settings: Settings | None = None) -> list[Dial]:
    if problem.filled is None:
        return dials_in_text(problem.model)
    question, as_arrays = problem.question, settings is not None and goes_as_arrays(problem, settings)
    numbers = (
        question.common_numbers() if isinstance(question, ItemQuestion) and as_arrays else problem.filled.numbers()
    )
    return [
        Dial(each.name, each.label, each.value, partial(_with_answer, problem, each), each.is_share, each.whole)
        for each in numbers
    ]


def _with_answer(problem: Problem, number: FormNumber, value: float) -> Model:
    return replace(problem, asked=number.with_value(value)).model


def dials_in_text(model: Model) -> list[Dial]:
    """Every number that the model file spells out."""
    document = load_document(model.to_toml())
    found = []
    for path, place, text in _expressions(document):
        for span in _numbers_in(text):
            label = f"{_excerpt(text, span)} ({place})"
            found.append(
                Dial(label, label, float(text[slice(*span)]), partial(_with_number, document, path, text, span))
            )
    for index, section in enumerate(_sections(document)):
        if "risk" in section:
            label = f"Risk of {shortened(section.get('name', f'promise {index + 1}'))}"
            turn = partial(_with_entry, document, ("promise", index, "risk"))
            found.append(Dial(label, label, section["risk"], turn, is_share=True))
    for variable in model.variables:
        for key, word in (("min", "Least"), ("max", "Most")):
            if math.isfinite(bound := getattr(variable, key)):
                turn = partial(_with_entry, document, ("variables", variable.name, key))
                label = f"{word} {shortened(variable.shown)}"
                found.append(Dial(f"{key}[{variable.shown}]", label, float(bound), turn))
    return found


def _sections(document: dict[str, Any]) -> list[dict[str, Any]]:
    """A single [promise] is put in a list, so that one path fits both ways of writing it."""
    if isinstance(document.get("promise"), dict):
        document["promise"] = [document["promise"]]
    return document.get("promise", [])


def _expressions(document: dict[str, Any]) -> Iterator[tuple[_Path, str, str]]:
    """Each expression's path, its place in words, and its text."""
    entries: list[tuple[_Path, str, str | list[str]]] = [
        ((key,), place, document[key])
        for key, place in (
            ("minimize", "objective"),
            ("maximize", "objective"),
            ("constraints", "constraint"),
            ("chance", "chance row"),
        )
        if key in document
    ]
    entries += [
        (("promise", index, "rows"), f"promise {index + 1}, row", section["rows"])
        for index, section in enumerate(_sections(document))
    ]
    for path, place, texts in entries:
        if isinstance(texts, str):
            yield path, place.removesuffix(", row"), texts
        else:
            yield from (((*path, index), f"{place} {index + 1}", text) for index, text in enumerate(texts))


def _numbers_in(text: str) -> Iterator[TextRange]:
    is_power = False
    for token in tokenize(text):
        if token.kind == "end":
            return
        if token.kind == "number" and not is_power:
            yield token.span
        is_power = token.kind == "symbol" and token.text == "^"


def _excerpt(text: str, span: TextRange) -> str:
    start, end = max(span[0] - _CONTEXT, 0), span[1] + _CONTEXT
    marked = f"{text[start : span[0]]}[{text[slice(*span)]}]{text[span[1] : end]}"
    return ("…" if start else "") + " ".join(marked.split()) + ("…" if end < len(text) else "")


def _with_number(document: dict[str, Any], path: _Path, text: str, span: TextRange, value: float) -> Model:
    return _with_entry(document, path, f"{text[: span[0]]}({value!r}){text[span[1] :]}")


def _with_entry(document: dict[str, Any], path: _Path, value: object) -> Model:
    changed = copy.deepcopy(document)
    holder: Any = changed
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return Model.from_toml(tomli_w.dumps(changed))


def _tidy(value: float) -> float:
    """Without the last digits that arithmetic leaves, as in 0.30000000000000004."""
    return float(f"{value:.12g}")
