"""The model, and its TOML file."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import tomli_w

from parascen_core import limits
from parascen_core.errors import LimitError, ModelError, did_you_mean, quoted, shortened
from parascen_core.models.expression import Expression, Parser
from parascen_core.models.tokens import Source
from parascen_core.models.variable import Variable

FORMAT = 1
_KEYS = ("format", "minimize", "maximize", "constraints", "chance", "variables")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What to choose, what it costs and what must hold. Only `from_toml` and `to_toml` are public."""

    text: str
    variables: tuple[Variable, ...]
    maximize: bool
    objective: Expression
    constraints: tuple[Expression, ...]
    chance: tuple[Expression, ...]

    @classmethod
    def from_toml(cls, text: str) -> "Model":
        """Read a model file's text. Raises ModelError, pointing at the place."""
        document = _load(text)
        variables = _variables(document.get("variables"))
        senses = [key for key in ("minimize", "maximize") if key in document]
        if len(senses) != 1 or not isinstance(document[senses[0]], str):
            raise ModelError('A model needs exactly one objective, as text: minimize = "2*x + y" or maximize = "...".')
        parser = Parser({variable.name for variable in variables})
        model = cls(
            text,
            variables,
            maximize=senses == ["maximize"],
            objective=parser.objective(Source(document[senses[0]], "the objective")),
            constraints=tuple(map(parser.comparison, _sources(document, "constraints", "constraint"))),
            chance=tuple(map(parser.comparison, _sources(document, "chance", "chance row"))),
        )
        model._check_rows()
        return model

    def to_toml(self) -> str:
        """The text that the model was read from, comments included."""
        return self.text

    def __repr__(self) -> str:
        return f"<Model choosing {quoted(each.shown for each in self.variables)} from {quoted(self.columns)}>"

    @cached_property
    def chance_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for row in self.chance for name in row.column_spans))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The chance rows' columns, then those that only the objective uses."""
        return tuple(dict.fromkeys([*self.chance_columns, *self.objective.column_spans]))

    def check_columns(self, available: Iterable[str], not_numeric: Iterable[str] = ()) -> None:
        known, labels = dict.fromkeys(available), set(not_numeric)
        for expression in (self.objective, *self.chance):
            for name, span in expression.column_spans.items():
                if name in known:
                    continue
                if name in labels:
                    raise expression.source.error(span, f"column '{shortened(name)}' holds dates or text, not numbers.")
                nearest = did_you_mean(name, [*known, *(variable.name for variable in self.variables)])
                message = f"'{shortened(name)}' is neither a variable nor a data column. {nearest}"
                raise expression.source.error(span, message)

    def _check_rows(self) -> None:
        for constraint in self.constraints:
            for name, span in constraint.column_spans.items():
                nearest = did_you_mean(name, (variable.name for variable in self.variables))
                message = f"'{shortened(name)}' is not a variable. {nearest} A row that uses data belongs in 'chance'."
                raise constraint.source.error(span, message)
        for row in self.chance:
            if row.equality:
                message = "a chance row cannot use ==, as uncertain data almost never hit one value. Use <= or >=."
                raise row.source.error(row.equality, message)
        if not self.chance_columns:
            raise ModelError(
                'No chance row uses a data column. Add one, such as chance = ["demand <= stock"]. '
                "A name listed under [variables] is a variable, even if a column has that name too."
            )
        if len(self.columns) > limits.MODEL_COLUMNS:
            raise LimitError(f"The model uses {len(self.columns):,} columns; the limit is {limits.MODEL_COLUMNS}.")


def _load(text: str) -> dict[str, Any]:
    if not isinstance(text, str):
        raise ModelError(f"A model is read from its text, not from a {type(text).__name__}. Read the file first.")
    if len(text) > limits.MODEL_CHARACTERS:
        raise LimitError(f"The model has {len(text):,} characters; the limit is {limits.MODEL_CHARACTERS:,}.")
    # tomllib takes quadratic time and memory over a key of very many dotted parts.
    if re.search(r"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""", text):
        raise ModelError("The model has a key with too many dots. Write each variable as x = { min = 0 }.")
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        reason = "its brackets nest too deeply" if isinstance(error, RecursionError) else shortened(str(error), 200)
        message = f"The model is not valid TOML: {reason}. Check the quotes, commas and brackets there."
        raise ModelError(message) from None
    version = document.get("format", FORMAT)
    if version != FORMAT:
        raise ModelError(f"The model has format {version!r}, but this ParaScen reads format {FORMAT}. Upgrade it.")
    for key in document:
        if key not in _KEYS:
            raise ModelError(f"The model has an unknown key '{shortened(key)}'. {did_you_mean(key, _KEYS)}")
    return document


def _variables(table: object) -> tuple[Variable, ...]:
    if not isinstance(table, dict) or not table:
        raise ModelError("A model needs a [variables] section, with a line such as x = { min = 0 } for each.")
    if len(table) > limits.VARIABLES:
        raise LimitError(f"The model has {len(table):,} variables; the limit is {limits.VARIABLES}.")
    for name, entry in table.items():
        if name in _KEYS and not isinstance(entry, dict):
            raise ModelError(f"'{name}' stands below [variables], so it is read as a variable. Move it above.")
    variables = tuple(Variable.from_entry(name, entry) for name, entry in table.items())
    shown = [variable.shown for variable in variables]
    if repeated := {name for name in shown if shown.count(name) > 1}:
        raise ModelError(f"More than one variable would be shown as {quoted(repeated)}. Change a label.")
    return variables


def _sources(document: Mapping[str, Any], key: str, noun: str) -> list[Source]:
    rows = document.get(key, [])
    rows = [rows] if isinstance(rows, str) else rows
    if not isinstance(rows, list) or not all(isinstance(row, str) for row in rows):
        raise ModelError(f"'{key}' must be a list of quoted rows, as in {key} = [\"x + y <= 1\"].")
    if len(rows) > limits.CONSTRAINTS:
        raise LimitError(f"The model has {len(rows):,} {noun}s; the limit is {limits.CONSTRAINTS:,}.")
    return [Source(row, f"{noun} {number}") for number, row in enumerate(rows, start=1)]


def write_model(
    variables: Iterable[Variable], *, chance: Iterable[str], constraints: Iterable[str] = (), **objective: str
) -> Model:
    """Compose a model file, with `minimize=` or `maximize=`, and read it back."""
    rows = {key: list(texts) for key, texts in (("constraints", constraints), ("chance", chance))}
    head = tomli_w.dumps({"format": FORMAT, **objective, **{key: texts for key, texts in rows.items() if texts}})
    return Model.from_toml(head + "\n[variables]\n" + "".join(variable.to_line() for variable in variables))
