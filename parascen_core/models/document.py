"""The parts of a model file: its keys, its variables and its promises."""

import json
import math
import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import tomli_w

from parascen_core import limits
from parascen_core.errors import LimitError, ModelError, did_you_mean
from parascen_core.models.expression import LARGEST_NUMBER, Expression, Parser
from parascen_core.models.tokens import Source
from parascen_core.phrases import quoted, shortened
from parascen_core.settings import SMALLEST_LEVEL

FORMATS = (1, 2)
KEYS = ("format", "minimize", "maximize", "constraints", "chance", "promise", "variables")

# tomllib takes quadratic time and memory over a key of very many dotted parts.
_MANY_DOTS = re.compile(r"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""")
_BARE_OBJECTIVE = re.compile(r"(?i)(?P<sense>max|min)(?:imi[sz]e)?\b\s*[:=]?\s*(?P<text>[^\s\"'{:=][^\"']*)")
_BARE_ROW = re.compile(
    r"(?i)(?:(?:subject to|s\.t\.|such that|chance|constraints?)\s*[:=]?\s+)?\[?"
    r"(?P<text>[^\"'{]*(?:<=|>=|==|≤|≥)[^\"'{]*?)[\s,\]]*"
)
_ANOTHER_PROMISE = "Begin each promise with [[promise]], in double brackets."
_CURLY = "[“”‘’„«»]"
_SLIPS = (
    (_CURLY, 'Use straight quotes, as in "stock", and no curly ones.'),
    (r"=\s*[\d.]+\s*%", "Write a share without the per cent sign: 0.02 for 2%."),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "Write true or false, in small letters."),
    (r"=\s*-?\d+,\d+\s*($|[,}])", "Write a number with a decimal point, and no commas: 0.02 or 1500."),
    (r"=\s*-?\.\d", "Write a 0 before the decimal point, as in 0.02."),
    (r"^[\w\"]+\s*:", "Write = after a name, and no colon."),
    (r"^\w+\s*=\s*[^\W\d][^\"']*$", 'Put text in straight quotes, as in name = "Backup".'),
)
_ANY_SLIP = "Check its quotes, commas and brackets, and those of the line before."
_LONGEST_ECHO = 200  # characters of the user's line that a message repeats
_SMALLEST_MODEL = """A whole model looks like this:
    minimize = "stock"
    chance = ["Demand <= stock"]
    [variables]
    stock = { min = 0 }"""

MAIN_PROMISE = "chance"  # the promise made by the rows under that key


def load_document(text: str) -> dict[str, Any]:
    if not isinstance(text, str):
        raise ModelError(f"A model is read from its text, not from a {type(text).__name__}. Read the file first.")
    if len(text) > limits.MODEL_CHARACTERS:
        raise LimitError(f"The model has {len(text):,} characters; the limit is {limits.MODEL_CHARACTERS:,}.")
    if _MANY_DOTS.search(text):
        raise ModelError("The model has a key with too many dots. Write each variable as x = { min = 0 }.")
    text = text.removeprefix("\ufeff")
    try:
        document = tomllib.loads(text)
        repr(document)  # as messages will: Python refuses to read or write an integer of thousands of digits
    except RecursionError:
        raise ModelError("The model is not valid TOML: its brackets nest too deeply. Remove some.") from None
    except tomllib.TOMLDecodeError as error:
        raise ModelError(_right_form(text, str(error))) from None
    except ValueError:
        raise ModelError("The model holds a number of thousands of digits. Correct it, or use larger units.") from None
    version = document.get("format", FORMATS[0])
    if version not in FORMATS:
        raise ModelError(
            f"The model has format {shortened(repr(version))}, but this ParaScen reads formats 1 and 2. Upgrade it."
        )
    for key in document:
        if key not in KEYS:
            raise ModelError(f"The model has an unknown key '{shortened(key)}'. {did_you_mean(key, KEYS)}")
    return document


def row_texts(table: Mapping[str, Any], key: str) -> list[str]:
    """The list of rows under `key`. A single row may stand without its brackets."""
    rows = table.get(key, [])
    rows = [rows] if isinstance(rows, str) else rows
    if not isinstance(rows, list) or not all(isinstance(row, str) for row in rows):
        raise ModelError(f"'{key}' must be a list of quoted rows, as in {key} = [\"x + y <= 1\"].")
    return rows


def _right_form(text: str, complaint: str) -> str:
    """Mathematics typed as on paper is answered with the line as the file wants it."""
    lines = text.split("\n")
    place = re.search(r"at line (\d+)", complaint)
    number = int(place[1]) if place else len(lines)
    line = lines[number - 1].strip()
    if len(line) <= _LONGEST_ECHO and not re.search(_CURLY, line):
        if found := _BARE_ROW.fullmatch(line):
            row = json.dumps(found["text"], ensure_ascii=False)
            return (
                f"Line {number} of the model must stand in quotes, in a list above [variables]: chance = [{row}] "
                f"if it uses data, and otherwise constraints = [{row}]. {_SMALLEST_MODEL}"
            )
        if found := _BARE_OBJECTIVE.fullmatch(line):
            objective = f"{found['sense'].lower()}imize = {json.dumps(found['text'], ensure_ascii=False)}"
            return f"Write line {number} of the model as {objective}, with the = and the quotes. {_SMALLEST_MODEL}"
    advice = next((advice for pattern, advice in _SLIPS if re.search(pattern, line)), _ANY_SLIP)
    shown = lines[number - 1].rstrip() or next((each for each in reversed(lines[:number]) if each.strip()), "")
    column = int(found[1]) - 1 if (found := re.search(r"column (\d+)", complaint)) else len(shown)
    start = max(column - _LONGEST_ECHO // 4, 0)
    excerpt = re.sub(r"\s", " ", shown[start : start + _LONGEST_ECHO // 2])
    if re.match(r"\[+\s*promise", line):
        advice = _ANOTHER_PROMISE
    elif "overwrite" in complaint or "twice" in complaint:
        advice = "That name is given twice. Keep one of them."
    return f"Line {number} of the model is not valid TOML. {advice}\n    {excerpt}\n    {' ' * (column - start)}^"


@dataclass(frozen=True)
class Variable:
    """`label` names the variable in a result; unlike `name`, it may be the name of a data column."""

    name: str
    min: float = -math.inf
    max: float = math.inf
    integer: bool = False
    safe: float | None = None
    label: str | None = None

    @property
    def shown(self) -> str:
        return self.name if self.label is None else self.label

    @classmethod
    def from_entry(cls, name: str, entry: object) -> "Variable":
        place = f"Variable '{shortened(name)}'"
        if not isinstance(entry, dict):
            raise ModelError(f"{place} must be a table, such as {{ min = 0 }}, or {{}} for no bounds.")
        keys = [each.name for each in fields(cls)[1:]]
        for key, value in entry.items():
            if key not in keys:
                raise ModelError(f"{place} has an unknown key '{shortened(key)}'. {did_you_mean(key, keys)}")
            if wanted := _wanted(key, value):
                raise ModelError(f"{place} has {key} = {shortened(repr(value))}, but it must be {wanted}.")
        variable = cls(name, **entry)
        if variable.min > variable.max:
            raise ModelError(f"{place} has min = {variable.min:g} above max = {variable.max:g}. Change one of them.")
        return variable

    def to_line(self) -> str:
        given = [each.name for each in fields(self)[1:] if getattr(self, each.name) != each.default]
        entries = ", ".join(tomli_w.dumps({key: _tidy(getattr(self, key))}).strip() for key in given)
        key = tomli_w.dumps({self.name: 0}).removesuffix("0\n")
        return f"{key}{{ {entries} }}\n" if entries else f"{key}{{}}\n"


def _wanted(key: str, value: object) -> str | None:
    if key == "integer":
        return None if isinstance(value, bool) else "true or false"
    if key == "label":
        return None if isinstance(value, str) else "quoted text"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "a number"
    no_bound = {"min": -math.inf, "max": math.inf}.get(key)
    return None if abs(value) <= LARGEST_NUMBER or value == no_bound else f"a finite number within ±{LARGEST_NUMBER:g}"


def _tidy(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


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
