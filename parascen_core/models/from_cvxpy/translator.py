"""A CVXPY expression, entry by entry, in the model file's language.

CVXPY works out what every affine atom does. The convex atoms are written as the language's functions rather than
taken from CVXPY's conic form, whose helper variables would be shared by all the scenarios.

Only an atom that holds no data can be: its helpers are then rightly the same in every scenario.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.atom import Atom
from cvxpy.reductions import Dcp2Cone
from scipy import sparse

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import ModelError, ParaScenError
from parascen_core.models.from_cvxpy.atoms import Averaging, Uncertain
from parascen_core.models.from_cvxpy.convex_atoms import CONVEX_ATOMS, Untranslatable, named, refusal, too_large
from parascen_core.models.from_cvxpy.entries import (
    Entry,
    Factor,
    TooManyTerms,
    average,
    check_terms,
    combination,
    constant,
    dense,
    entrywise,
    grid_of,
    single,
    terms_in,
    times,
    total,
)
from parascen_core.models.from_cvxpy.variables import Variables
from parascen_core.models.tokens import quote_name
from parascen_core.phrases import shortened

# These only move entries about, and CVXPY shows where to by moving their numbers.
_REARRANGING = {
    *("index", "special_index", "reshape", "transpose", "promote", "broadcast_to"),
    *("hstack", "vstack", "concatenate", "diag_vec", "diag_mat", "upper_tri", "wrap", "real", "conj"),
}
_JOINTLY_LINEAR = {"sum", "cumsum", "trace"}
_PRODUCTS = {"mulexpression", "kron", "conv", "convolve", "einsum"}
_MOST_COLLECTED = 20  # like terms that are collected cost time but no text, so this many times the limit may be

_NEED_NO_HELPERS = {"maximum", "minimum", "abs", "max", "min", "norm1", "norm_inf", "quadform"}


def kinds_of(expression: object) -> list[str]:
    """The names of its class and those above it. CVXPY's releases differ in their case, and in where they live."""
    return [each.__name__.lower() for each in type(expression).__mro__]


class Translator:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._grids: dict[int, tuple[cp.Expression, Array]] = {}  # the expression is kept, so that its id is too
        self._row_terms = 0.0

    def grid(self, expression: cp.Expression) -> Array:
        """An array of entries, in the expression's shape."""
        if id(expression) not in self._grids:
            try:
                check_terms(expression.size)
                self._grids[id(expression)] = expression, self._translated(expression).reshape(expression.shape)
            except TooManyTerms:
                raise too_large(named(expression)) from None
            except (ParaScenError, RecursionError):
                raise
            except Exception as error:  # CVXPY builds atoms that it cannot evaluate, and fails on each in its own way
                raise refusal(expression) from error
        return self._grids[id(expression)][1]

    def count_rows(self, constraint: cp.Constraint, *sides: Array) -> None:
        """Rows that are each small enough can be too many together."""
        self._row_terms += sum(terms_in(side).sum() for side in sides)
        if self._row_terms > limits.MODEL_TERMS:
            raise too_large(f"'{shortened(str(constraint))}'")

    def _translated(self, expression: Any) -> Array:
        if isinstance(expression, cp.Variable):
            return grid_of(self._variables.entries(expression))
        if isinstance(expression, Uncertain):
            columns = (Factor(quote_name(name), is_column=True, varies=True) for name in expression.columns.flat)
            return grid_of(map(single, columns))
        if is_known(expression):
            return grid_of(map(constant, dense(value_of(expression)).flat))
        if isinstance(expression, Averaging):
            return entrywise(partial(average, tail=expression.tail), *map(self.grid, expression.args))
        kinds = kinds_of(expression)
        if isinstance(expression, AffAtom):
            return self._affine(expression, kinds)
        for kind in (kind for kind in kinds if kind in CONVEX_ATOMS):
            try:
                return CONVEX_ATOMS[kind](expression, *map(self.grid, expression.args))
            except Untranslatable:
                break
        raise refusal(expression)

    def _affine(self, atom: AffAtom, kinds: list[str]) -> Array:
        # The commonest atoms are done here, as a model written in loops has thousands and a gradient takes long.
        by_entry: dict[str, Callable[..., Entry]] = {
            "addexpression": total,
            "negexpression": lambda entry: combination([(-1.0, entry)]),
            "multiply": times,
        }
        if kinds[0] in by_entry:
            return entrywise(by_entry[kinds[0]], *map(self.grid, atom.args))
        if _REARRANGING.intersection(kinds):
            return self._rearranged(atom)
        unknown = [place for place, argument in enumerate(atom.args) if not is_known(argument)]
        if kinds[0] == "divexpression" and unknown == [0]:
            return entrywise(_divided, *map(self.grid, atom.args))
        if kinds[0] == "mulexpression" and len(unknown) == 2 and max(each.ndim for each in atom.args) <= 2:
            return _matrix_product(*map(self.grid, atom.args))
        if len(unknown) == 1 and kinds[0] in _JOINTLY_LINEAR | _PRODUCTS:
            return self._by_gradient(atom, unknown[0])
        raise refusal(atom)

    def _rearranged(self, atom: Any) -> Array:
        entries: list[Entry] = [{}]  # number 0, which fills the rest of a diagonal matrix
        numbers = []
        for argument in atom.args:
            numbers.append(len(entries) + np.arange(argument.size, dtype=float).reshape(argument.shape))
            entries += self.grid(argument).ravel().tolist()
        return grid_of(entries[int(number)] for number in dense(atom.numeric(numbers)).flat)

    def _by_gradient(self, atom: AffAtom, place: int) -> Array:
        """The atom is linear in its one unknown argument, so its gradient is its matrix."""
        _check_linear_map(atom, place, self.grid(atom.args[place]))
        stand_in = cp.Variable(atom.args[place].shape)
        stand_in.value = np.zeros(stand_in.shape)
        arguments = [
            stand_in if index == place else cp.Constant(value_of(each)) for index, each in enumerate(atom.args)
        ]
        gradient = atom.copy(arguments).grad[stand_in]
        matrix = sparse.csc_array(gradient if sparse.issparse(gradient) else np.reshape(gradient, (stand_in.size, -1)))
        matrix.sort_indices()  # so that terms, and with them the model's columns, keep their order
        inputs = self.grid(atom.args[place]).ravel(order="F")  # CVXPY counts entries down the columns
        outputs = (
            combination(zip(matrix.data[start:end].tolist(), inputs[matrix.indices[start:end]], strict=True))
            for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)
        )
        return grid_of(outputs).reshape(atom.shape, order="F")


def is_known(expression: Any) -> bool:
    """Whether it holds only numbers and ordinary parameters."""
    if isinstance(expression, Atom):
        return all(map(is_known, expression.args))
    return isinstance(expression, cp.Constant | cp.Parameter) and not isinstance(expression, Uncertain)


def value_of(expression: cp.Expression) -> Array:
    if expression.value is None:
        raise ModelError(
            f"The parameter in '{shortened(expression.name())}' has no value. Set its .value, or make it with "
            "ps.uncertain if it stands for a column."
        )
    if expression.is_complex():
        raise ModelError(f"'{shortened(expression.name())}' is complex. Use real numbers.")
    return expression.value


def _check_linear_map(atom: Any, place: int, grid: Array) -> None:
    """Applied to the counts of terms, the atom counts those of its result, long before its matrix could be made."""
    counts = [terms_in(grid) if index == place else (value_of(each) != 0) * 1.0 for index, each in enumerate(atom.args)]
    terms, distinct = dense(atom.numeric(counts)), len({product for entry in grid.flat for product in entry})
    check_terms(max(np.minimum(terms, distinct).sum(), terms.sum() / _MOST_COLLECTED))


def _divided(entry: Entry, divisor: Entry) -> Entry:
    if not divisor:
        raise ModelError("The model divides by 0. Check its numbers.")
    return {product: coefficient / divisor[()] for product, coefficient in entry.items()}


def _matrix_product(left: Array, right: Array) -> Array:
    if not left.ndim or not right.ndim:
        return entrywise(times, left, right)
    rows, columns = left.reshape(-1, left.shape[-1]), right.reshape(right.shape[0], -1).T
    return grid_of(total(*map(times, row, column)) for row in rows for column in columns)


class Epigraphs:
    """`constraints` tie each new variable to the atom that it stands for. The model must follow CVXPY's DCP rules."""

    def __init__(self) -> None:
        self.constraints: list[cp.Constraint] = []
        self._count = 0

    def rewritten(self, node: Any) -> Any:
        """An expression, objective or constraint, with a variable in place of each such atom."""
        if not node.args or (isinstance(node, cp.Expression) and is_known(node)):
            return node
        if _needs_helpers(node) and not any(isinstance(each, Uncertain) for each in node.parameters()):
            return self._stand_in(node)
        return node.copy([self.rewritten(argument) for argument in node.args])

    def _stand_in(self, atom: cp.Expression) -> cp.Variable:
        stand_in = self._helper(atom.shape)
        bound = cp.Problem(cp.Minimize(0), [atom <= stand_in if atom.is_convex() else atom >= stand_in])
        conic, _ = Dcp2Cone().apply(bound)
        known = {each.id for each in bound.variables()}
        unnamed = sorted((each for each in conic.variables() if each.id not in known), key=lambda each: each.id)
        named = {id(each): self._helper(each.shape, nonneg=each.is_nonneg()) for each in unnamed}
        self.constraints += [constraint.tree_copy(named) for constraint in conic.constraints]
        return stand_in

    def _helper(self, shape: tuple[int, ...], *, nonneg: bool = False) -> cp.Variable:
        self._count += 1
        return cp.Variable(shape, name=f"_helper{self._count}", nonneg=nonneg)


def _needs_helpers(node: Any) -> bool:
    kinds = set(kinds_of(node))
    if "atom" not in kinds or isinstance(node, AffAtom | Averaging):
        return False
    plain_square = "quad_over_lin" in kinds and is_known(node.args[1])
    of_order_two = kinds & {"power", "pnorm"} and getattr(node.p, "value", node.p) == 2
    return not (kinds & _NEED_NO_HELPERS or plain_square or of_order_two)
