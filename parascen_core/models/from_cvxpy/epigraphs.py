"""Atoms that the model file has no function for, written by CVXPY's own conic form with helper variables.

Only an atom that holds no data can be: its helpers are then rightly the same in every scenario.
"""

from typing import Any

import cvxpy as cp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.reductions import Dcp2Cone

from parascen_core.models.from_cvxpy.atoms import Averaging, Uncertain
from parascen_core.models.from_cvxpy.translator import is_known, kinds_of

_NEED_NO_HELPERS = {"maximum", "minimum", "abs", "max", "min", "norm1", "norm_inf", "quadform"}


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
