"""The numbers of a question or a model that What if can turn: each cost, limit and bound."""

import copy
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import tomli_w

from parascen_core.errors import shortened
from parascen_core.intake.table import Table
from parascen_core.models.document import load_document
from parascen_core.models.model import Model
from parascen_core.models.templates.form_numbers import FormNumber, numbers_in
from parascen_core.models.templates.question import Question
from parascen_core.models.tokens import Span, tokenize
from parascen_core.request import Request
from parascen_core.selection.questions import model_for

SETTINGS = 9  # of a dial, in one curve
REACH = 0.5  # a curve starts this share of the present value to either side
_CONTEXT = 24  # characters that show where a number stands
_Path = tuple[str | int, ...]  # the keys that lead to an entry of a model file


class Dial(NamedTuple):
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


def dials_in_form(table: Table, filled: Question, request: Request) -> list[Dial]:
    return [
        Dial(
            number.label,
            number.value,
            partial(_with_answer, table, request, number),
            number.is_share,
            whole=number.with_value(1) == number.with_value(1.25),  # the form rounds it, as it does a shift's length
        )
        for number in numbers_in(filled)
    ]


def _with_answer(table: Table, request: Request, number: FormNumber, value: float) -> Model:
    return model_for(table, number.with_value(value), request)


def dials_in_text(model: Model) -> list[Dial]:
    """Every number that the model file spells out."""
    document = load_document(model.to_toml())
    found = []
    for path, place, text in _expressions(document):
        for span in _numbers_in(text):
            label = f"{_excerpt(text, span)} ({place})"
            found.append(Dial(label, float(text[slice(*span)]), partial(_with_number, document, path, text, span)))
    for index, section in enumerate(_sections(document)):
        if "risk" in section:
            label = f"Risk of {shortened(section.get('name', f'promise {index + 1}'))}"
            turn = partial(_with_entry, document, ("promise", index, "risk"))
            found.append(Dial(label, section["risk"], turn, is_share=True))
    for variable in model.variables:
        for key, word in (("min", "Least"), ("max", "Most")):
            if math.isfinite(bound := getattr(variable, key)):
                turn = partial(_with_entry, document, ("variables", variable.name, key))
                found.append(Dial(f"{word} {shortened(variable.shown)}", float(bound), turn))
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


def _numbers_in(text: str) -> Iterator[Span]:
    is_power = False
    for token in tokenize(text):
        if token.kind == "end":
            return
        if token.kind == "number" and not is_power:
            yield token.span
        is_power = token.kind == "symbol" and token.text == "^"


def _excerpt(text: str, span: Span) -> str:
    start, end = max(span[0] - _CONTEXT, 0), span[1] + _CONTEXT
    marked = f"{text[start : span[0]]}[{text[slice(*span)]}]{text[span[1] : end]}"
    return ("…" if start else "") + " ".join(marked.split()) + ("…" if end < len(text) else "")


def _with_number(document: dict[str, Any], path: _Path, text: str, span: Span, value: float) -> Model:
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
