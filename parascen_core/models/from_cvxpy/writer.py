"""From a CVXPY objective and constraints to a model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import cvxpy as cp
import numpy as np

from parascen_core.errors import LimitError, ModelError
from parascen_core.models.compiler import compile_model
from parascen_core.models.document import PromiseSection
from parascen_core.models.from_cvxpy.atoms import Chance, Uncertain
from parascen_core.models.from_cvxpy.convex_atoms import too_large, without_cone_atom
from parascen_core.models.from_cvxpy.entries import (
    Entry,
    TooManyTerms,
    along,
    as_text,
    call,
    combination,
    is_number,
    varies,
)
from parascen_core.models.from_cvxpy.translator import Epigraphs, Translator, kinds_of
from parascen_core.models.from_cvxpy.variables import Variables
from parascen_core.models.parsed import NO_RECOURSE, ParsedModel
from parascen_core.phrases import shortened

_CONES = {"psd": "a semidefinite cone", "expcone": "an exponential cone", "powcone3d": "a power cone"}


AnyModel = TypeVar("AnyModel", bound=ParsedModel)


class Row(NamedTuple):
    """smaller ≤ larger, or the two are equal."""

    smaller: Entry
    larger: Entry
    equality: bool = False

    @property
    def text(self) -> str:
        if is_number(self.smaller):
            return f"{as_text(self.larger)} {'==' if self.equality else '>='} {as_text(self.smaller)}"
        return f"{as_text(self.smaller)} {'==' if self.equality else '<='} {as_text(self.larger)}"

    @property
    def difference(self) -> Entry:
        return combination([(1.0, self.smaller), (-1.0, self.larger)])

    @property
    def varies(self) -> bool:
        return varies(self.smaller, self.larger)

    @property
    def always_holds(self) -> bool:
        difference = self.difference
        offset = difference.get((), 0.0)
        if self.equality:
            return not difference
        return offset == -np.inf or (is_number(difference) and offset <= 0)


def model_from_cvxpy(kind: type[AnyModel], objective: Any, constraints: Iterable[Any]) -> AnyModel:
    """Helper variables show in the decision, so they are made only for a model that cannot do without."""
    chances, certain = _sorted_out(objective, constraints)
    try:
        return _written(kind, objective, chances, certain)
    except TooManyTerms:
        raise too_large("its objective or one of its rows") from None
    except RecursionError:
        raise LimitError(
            "An expression nests too deeply, as when a loop builds each step on the last. Give the steps a variable, "
            "and tie each to the last by a constraint."
        ) from None
    except ModelError as refusal:
        try:
            if all(part.is_dcp() for part in (objective, *certain, *(row for each in chances for row in each.rows))):
                return _written(kind, *_with_helpers(objective, chances, certain))
        except LimitError as error:
            raise LimitError(
                f"{error} That counts the helpers of CVXPY's conic form, without which: {refusal}"
            ) from None
        except Exception:  # CVXPY's have no one class, and the first refusal names what the user wrote
            raise refusal from None
        raise


def _with_helpers(
    objective: Any, chances: list[Chance], certain: list[cp.Constraint]
) -> tuple[Any, list[Chance], list[cp.Constraint]]:
    epigraphs = Epigraphs()
    objective, certain = epigraphs.rewritten(objective), list(map(epigraphs.rewritten, certain))
    chances = [replace(each, rows=tuple(map(epigraphs.rewritten, each.rows))) for each in chances]
    return objective, chances, [*certain, *epigraphs.constraints]


def _written(kind: type[AnyModel], objective: Any, chances: list[Chance], certain: list[cp.Constraint]) -> AnyModel:
    variables = _variables_of([objective, *certain, *(row for each in chances for row in each.rows)])
    translator = Translator(variables)
    rows = list(_rows(certain, translator))
    for row in rows:
        if row.varies:
            raise ModelError(
                f"The constraint '{shortened(row.text)}' uses uncertain data. Wrap it in ps.chance, or average it "
                f"with ps.mean or ps.cvar. {NO_RECOURSE.format('ps.mean(5 * cp.maximum(demand - stock, 0))')}"
            )
    sections = []
    for each in chances:
        promised = list(_rows(each.rows, translator))
        if not any(row.varies for row in promised):
            raise ModelError(
                f"'{shortened(str(each.rows[0]))}' is in ps.chance but holds nothing uncertain. Make its data with "
                "ps.uncertain, or list it as a plain constraint."
            )
        rows += [row for row in promised if not row.varies]
        texts = [row.text for row in promised if row.varies]
        sections.append(PromiseSection(name=each.name, risk=each.risk, each=each.each, rows=texts))
    texts = [row.text for row in rows if row.equality or not variables.take_as_bound(row.difference)]
    sense = "maximize" if isinstance(objective, cp.Maximize) else "minimize"
    goal = {sense: as_text(translator.grid(objective.args[0]).item())}
    plain = len(sections) == 1 and sections[0] == PromiseSection(rows=sections[0].rows)
    chance, promises = (sections[0].rows, []) if plain else ([], sections)
    model = kind.written(variables.listed, constraints=texts, chance=chance, promises=promises, **goal)
    model = replace(model, receiver=variables.assign)
    compile_model(model, np.ones((1, len(model.columns))))  # so that a non-convex model is refused here, not later
    return model


def _sorted_out(objective: Any, constraints: Any) -> tuple[list[Chance], list[cp.Constraint]]:
    if not isinstance(objective, cp.Minimize | cp.Maximize):
        raise ModelError(
            f"The objective must be cp.Minimize(...) or cp.Maximize(...), not a {type(objective).__name__}. Write "
            "Model.from_cvxpy(objective, constraints), with no cp.Problem."
        )
    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    for number, each in enumerate(listed, start=1):
        if not isinstance(each, Chance | cp.Constraint):
            raise ModelError(
                f"Constraint {number} is a {type(each).__name__}. Give one flat list of CVXPY constraints and "
                "ps.chance(...)."
            )
    chances = [each for each in listed if isinstance(each, Chance)]
    return chances, [each for each in listed if not isinstance(each, Chance)]


def _variables_of(parts: Sequence[Any]) -> Variables:
    originals = {each.id: each for part in parts for each in part.variables()}
    if not originals:
        raise ModelError("The model has no variables. Make some with cp.Variable.")
    parameters = (each for part in parts for each in part.parameters() if isinstance(each, Uncertain))
    columns = {name for each in parameters for name in each.columns.flat}
    return Variables([originals[key] for key in sorted(originals)], columns)  # in the order they were made


def _rows(constraints: Iterable[cp.Constraint], translator: Translator) -> Iterator[Row]:
    for constraint in constraints:
        yield from (row for row in _entries(constraint, translator) if not row.always_holds)


def _entries(constraint: Any, translator: Translator) -> list[Row]:
    kind = kinds_of(constraint)[0]
    if kind not in ("inequality", "equality", "nonpos", "nonneg", "zero", "soc"):
        what = _CONES.get(kind, f"a {type(constraint).__name__} constraint")
        raise ModelError(
            f"ParaScen cannot take '{shortened(str(constraint))}', which is {what} ({type(constraint).__name__}). "
            "It takes linear, convex quadratic and second-order cone constraints."
        )
    sides = [translator.grid(argument) for argument in constraint.args]
    if kind == "soc":
        lengths = along(constraint.axis if sides[1].ndim > 1 else None, partial(call, "norm"), sides[1])
        sides = [lengths, sides[0].ravel()]
    elif len(sides) == 1:
        sides.insert(0 if kind == "nonneg" else 1, np.array({}))
    smaller, larger = np.broadcast_arrays(*sides)
    translator.count_rows(constraint, smaller, larger)
    pairs = zip(smaller.flat, larger.flat, strict=True)
    if kind in ("equality", "zero"):
        return [Row(*pair, equality=True) for pair in pairs]
    return [Row(*without_cone_atom(*pair)) for pair in pairs]
