"""Which backend takes which program."""

from parascen_core.solvers.backends.base import Backend, Skeleton
from parascen_core.solvers.backends.conic import ConicBackend
from parascen_core.solvers.backends.highs import HighsBackend
from parascen_core.solvers.backends.switches import IntegerBackend


def backend_for(skeleton: Skeleton, curved: bool) -> Backend:
    """`curved` says whether the objective or any constraint to come has a square or a norm."""
    if skeleton.integer.any():
        return IntegerBackend(skeleton)
    return ConicBackend(skeleton) if curved else HighsBackend(skeleton)
