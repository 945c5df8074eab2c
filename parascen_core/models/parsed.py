"""A model file, read and checked, or composed."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import tomli_w

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import LimitError, ModelError, did_you_mean
from parascen_core.models.document import (
    KEYS,
    PromiseSection,
    StatedPromise,
    Variable,
    load_document,
    read_promises,
    row_texts,
)
from parascen_core.models.expression import Expression, Parser
from parascen_core.models.tokens import Source
from parascen_core.phrases import quoted, shortened

_VARIABLES_FIRST = "A name listed under [variables] is a variable, even if a column has that name too."
NO_RECOURSE = (
    "Every variable is fixed before the data are seen. For what is bought or sold afterwards, use no variable: write "
    "its cost in the objective with max inside mean, as in {}."
)
_NO_RECOURSE = NO_RECOURSE.format("mean(5*max(Demand - stock, 0))")


@dataclass(frozen=True, eq=False, repr=False)
class ParsedModel:
    """What a model file states, checked for all that needs no data."""

    text: str
    variables: tuple[Variable, ...]
    maximize: bool
    objective: Expression
    constraints: tuple[Expression, ...]
    promises: tuple[StatedPromise, ...]
    receiver: Callable[[Array | None], None] | None = None  # sets the values of the CVXPY variables it came from

    @classmethod
    def parse(cls, text: str) -> Self:
        document = load_document(text)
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
            constraints=_constraints(row_texts(document, "constraints"), parser),
            promises=read_promises(document, parser),
        )
        model._check_rows()
        model._check_data_are_used(document.get("format", 1))
        return model

    @classmethod
    def written(
        cls,
        variables: Iterable[Variable],
        *,
        chance: Iterable[str] = (),
        constraints: Iterable[str] = (),
        promises: Iterable[PromiseSection] = (),
        **objective: str,
    ) -> Self:
        """Compose a model file, with `minimize=` or `maximize=`, and read it back.

        It is marked as format 1 if it needs nothing newer, so that earlier releases open it.
        """
        rows = {key: list(texts) for key, texts in (("constraints", constraints), ("chance", chance))}
        sections = [section.to_text() for section in promises]
        body = tomli_w.dumps({**objective, **{key: texts for key, texts in rows.items() if texts}})
        body += "".join([*sections, "\n[variables]\n", *(variable.to_line() for variable in variables)])
        model = cls.parse(f"format = 2\n{body}")
        has_functions = any(each.has_functions for each in (model.objective, *model.constraints, *model.chance))
        return model if sections or has_functions or not rows["chance"] else replace(model, text=f"format = 1\n{body}")

    def hand_back(self, x: Array | None) -> None:
        """Give the decision, or the want of one, to the CVXPY variables that the model came from."""
        if self.receiver is not None:
            self.receiver(x)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"receiver": None}  # a copy in another process has no use for CVXPY

    def __repr__(self) -> str:
        return f"<Model choosing {quoted(each.shown for each in self.variables)} from {quoted(self.columns)}>"

    @property
    def sign(self) -> float:
        """What the objective is multiplied by, to be minimised."""
        return -1.0 if self.maximize else 1.0

    @cached_property
    def chance(self) -> tuple[Expression, ...]:
        """The rows of all the promises."""
        return tuple(row for promise in self.promises for row in promise.rows)

    @cached_property
    def chance_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for row in self.chance for name in row.column_spans))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The chance rows' columns, then those that are only averaged, in the objective or the constraints."""
        averaged = (name for expression in (self.objective, *self.constraints) for name in expression.column_spans)
        return tuple(dict.fromkeys([*self.chance_columns, *averaged]))

    @cached_property
    def column_groups(self) -> tuple[tuple[str, ...], ...]:
        """The columns that are of use only together: those of each promise, and then each one that is averaged."""
        promised = (dict.fromkeys(name for row in each.rows for name in row.column_spans) for each in self.promises)
        averaged = (name for expression in (self.objective, *self.constraints) for name in expression.column_spans)
        return (*map(tuple, promised), *((name,) for name in averaged if name not in self.chance_columns))

    @property
    def needs_more_than_means(self) -> bool:
        """Whether it averages a function of the data, as mean(max(...)) and cvar do."""
        return any(each.has_functions and each.column_spans for each in (self.objective, *self.constraints))

    def check_columns(self, available: Iterable[str], not_numeric: Iterable[str] = ()) -> None:
        known, labels = dict.fromkeys(available), set(not_numeric)
        for expression in (self.objective, *self.constraints, *self.chance):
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
            polynomial = constraint.polynomial
            for name in polynomial.columns:
                nearest = did_you_mean(name, (variable.name for variable in self.variables))
                advice = "A row that uses data belongs in 'chance', unless it averages them with mean or cvar."
                message = f"'{shortened(name)}' is not a variable. {nearest} {advice} {_NO_RECOURSE}"
                raise constraint.source.error(constraint.column_spans[name], message)
            curved = [product.span for product in polynomial.products]
            curved += [function.span for _, _, function in polynomial.calls if function.has_variables]
            if constraint.equality and curved:
                message = "a square, product or function in an equality makes the model non-convex. Use <= or >=."
                raise constraint.source.error(curved[0], message)
        for row in self.chance:
            if row.equality:
                message = "a chance row cannot use ==, as uncertain data almost never hit one value. Use <= or >=."
                raise row.source.error(row.equality, f"{message} {_NO_RECOURSE}")
        if len(self.columns) > limits.MODEL_COLUMNS:
            raise LimitError(f"The model uses {len(self.columns):,} columns; the limit is {limits.MODEL_COLUMNS}.")

    def _check_data_are_used(self, version: int) -> None:
        # Only format 2 may do without data: in format 1, that is a chance row forgotten.
        if not self.chance_columns and (self.promises or (version == 1 and not self.columns)):
            raise ModelError(
                f'No chance row uses a data column. Add one, such as chance = ["demand <= stock"]. {_VARIABLES_FIRST}'
            )
        for promise in self.promises:
            if not any(row.column_spans for row in promise.rows):
                raise ModelError(
                    f"The promise '{shortened(promise.name)}' uses no data column, so nothing in it is uncertain. "
                    f"Move it to 'constraints'. {_VARIABLES_FIRST}"
                )


def _variables(table: object) -> tuple[Variable, ...]:
    if not isinstance(table, dict) or not table:
        raise ModelError("A model needs a [variables] section, with a line such as x = { min = 0 } for each.")
    if len(table) > limits.VARIABLES:
        raise LimitError(f"The model has {len(table):,} variables; the limit is {limits.VARIABLES:,}.")
    for name, entry in table.items():
        if name in KEYS and not isinstance(entry, dict):
            raise ModelError(f"'{name}' stands below [variables], so it is read as a variable. Move it above.")
    variables = tuple(Variable.from_entry(name, entry) for name, entry in table.items())
    if repeated := [name for name, count in Counter(each.shown for each in variables).items() if count > 1]:
        raise ModelError(f"More than one variable would be shown as {quoted(repeated)}. Change a label.")
    return variables


def _constraints(rows: list[str], parser: Parser) -> tuple[Expression, ...]:
    if len(rows) > limits.CONSTRAINTS:
        raise LimitError(f"The model has {len(rows):,} constraints; the limit is {limits.CONSTRAINTS:,}.")
    sources = (Source(row, f"constraint {number}") for number, row in enumerate(rows, start=1))
    return tuple(parser.comparison(source, averages=True) for source in sources)
