"""The [[promise]] sections of a model file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import tomli_w

from parascen_core import limits
from parascen_core.errors import LimitError, ModelError, did_you_mean, quoted, shortened
from parascen_core.models.document import KEYS, row_texts
from parascen_core.models.expression import Expression, Parser
from parascen_core.models.tokens import Source
from parascen_core.settings import SMALLEST_LEVEL

MAIN_PROMISE = "chance"  # the promise made by the rows under that key


@dataclass(frozen=True, kw_only=True)
class PromiseSection:
    """As written: `rows` hold together, or with `each` one by one. With no `risk`, the request's ε applies."""

    name: str | None = None
    risk: float | None = None
    each: bool = False
    rows: Sequence[str]

    @classmethod
    def from_entry(cls, number: int, entry: Mapping[str, Any]) -> "PromiseSection":
        keys = [each.name for each in fields(cls)]
        for key, value in entry.items():
            if key in KEYS:
                raise ModelError(
                    f"'{key}' stands below [[promise]], so it is read as part of promise {number}. Move it above. "
                    "A promise's own rows go under 'rows'."
                )
            if key not in keys:
                advice = "Did you mean 'risk'?" if key == "epsilon" else did_you_mean(key, keys)
                raise ModelError(f"Promise {number} has an unknown key '{shortened(key)}'. {advice}")
            if wanted := wanted_for(key, value):
                raise ModelError(f"Promise {number} has {key} = {shortened(repr(value))}, but it must be {wanted}.")
        rows = row_texts(entry, "rows")
        if not rows:
            raise ModelError(f'Promise {number} has no rows. Add some, such as rows = ["demand <= stock"].')
        return cls(**{**entry, "rows": rows})

    def to_text(self) -> str:
        given = {"name": self.name, "risk": self.risk, "each": self.each or None, "rows": list(self.rows)}
        return "\n[[promise]]\n" + tomli_w.dumps({key: value for key, value in given.items() if value is not None})


class StatedPromise(NamedTuple):
    """As parsed: one promise, whose rows must hold together."""

    name: str
    risk: float | None
    rows: tuple[Expression, ...]


def wanted_for(key: str, value: object) -> str | None:
    """What the value of a promise's key should have been, if it is not that."""
    if key == "name" and not (isinstance(value, str) and value.strip()):
        return "quoted text"
    if key == "each" and not isinstance(value, bool):
        return "true or false"
    if key == "risk" and not (isinstance(value, float) and SMALLEST_LEVEL <= value <= 0.5):
        return f"a number from {SMALLEST_LEVEL:g} to 0.5, such as 0.05 for 5%"
    return None


def read_promises(document: Mapping[str, Any], parser: Parser) -> tuple[StatedPromise, ...]:
    """The promise under `chance`, if there is one, then those of the sections."""
    main, sections = row_texts(document, "chance"), _sections(document.get("promise", []))
    count = len(main) + sum(len(section.rows) for section in sections)
    if count > limits.CONSTRAINTS:
        raise LimitError(f"The model has {count:,} chance rows; the limit is {limits.CONSTRAINTS:,}.")

    def parsed(texts: Sequence[str], place: str) -> tuple[Expression, ...]:
        sources = (Source(text, f"{place} {number}") for number, text in enumerate(texts, start=1))
        return tuple(parser.comparison(source, averages=False) for source in sources)

    promises = [StatedPromise(MAIN_PROMISE, None, parsed(main, "chance row"))] if main else []
    for number, section in enumerate(sections, start=1):
        name = section.name or f"promise {number}"
        rows = parsed(section.rows, f"promise '{shortened(name)}', row" if section.name else f"{name}, row")
        if section.each:
            taken = {promise.name for promise in promises}
            names = _names_for_each(section.name, name, rows, taken)
            promises += [StatedPromise(own, section.risk, (row,)) for own, row in zip(names, rows, strict=True)]
        else:
            promises.append(StatedPromise(name, section.risk, rows))
    if repeated := [name for name, count in Counter(promise.name for promise in promises).items() if count > 1]:
        raise ModelError(f"More than one promise is called {quoted(repeated)}. Give each a name of its own.")
    return tuple(promises)


def _sections(entries: object) -> list[PromiseSection]:
    entries = [entries] if isinstance(entries, dict) else entries
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ModelError('Begin each promise with a line [[promise]], and below it write rows = ["demand <= stock"].')
    return [PromiseSection.from_entry(number, entry) for number, entry in enumerate(entries, start=1)]


def _names_for_each(given: str | None, name: str, rows: Sequence[Expression], taken: set[str]) -> list[str]:
    """By their columns where each row has one of its own, as "Stock: Steak", and otherwise by number, as "Year 3"."""
    if given and len(rows) == 1:
        return [given]
    columns = [column for row in rows if len(row.column_spans) == 1 for column in row.column_spans]
    by_column = [f"{given}: {column}" if given else column for column in columns]
    if len(set(by_column) - taken) == len(rows):
        return by_column
    return [f"{name} {number}" if given else f"{name}, row {number}" for number in range(1, len(rows) + 1)]
