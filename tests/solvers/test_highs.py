from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import parascen_core as ps
from parascen_core.models.convex import affine
from parascen_core.monitor import Monitor
from parascen_core.solvers.backends.base import Skeleton
from parascen_core.solvers.backends.switches import backend_for
from tests.support import model, normal_frame


@pytest.mark.parametrize("whole", ["", "integer = true"])
@pytest.mark.parametrize("ours_first", [True, False])
def test_the_users_own_highs_takes_turns_with_ours(whole, ours_first):
    frame = normal_frame(80, a=(0, 1))

    def ours():
        found = ps.solve(frame, model("min x", "a <= x", x=whole), method="plug-in").objective
        quantile = frame.a.mean() + 1.645 * frame.a.std()
        assert found == pytest.approx(np.ceil(quantile) if whole else quantile, rel=0.02)

    def theirs():
        x = cp.Variable()
        assert cp.Problem(cp.Minimize(x), [x >= 2]).solve(cp.HIGHS, threads=3) == 2

    with ThreadPoolExecutor(1) as fresh:  # HiGHS has a scheduler for each calling thread
        for solve in 2 * ([ours, theirs] if ours_first else [theirs, ours]):
            fresh.submit(solve).result()


@pytest.mark.parametrize("whole", [False, True])
def test_a_row_that_highs_refuses_is_not_left_out_in_silence(whole):
    skeleton = Skeleton(affine(np.array([0.0, -1])), np.zeros(1), np.full(1, 9.0), np.array([whole]))
    backend = backend_for(skeleton, curved=False)
    backend.add_linear(np.array([[np.inf, 1]]))
    assert backend.solve(Monitor()).status == "inaccurate"


def test_a_tie_is_broken_among_the_optima_beside_a_huge_penalty():
    skeleton = Skeleton(affine(np.array([0, -1, -1, 1e16])), np.zeros(3), np.full(3, 9.0), np.zeros(3, dtype=bool))
    backend = backend_for(skeleton, curved=False)
    backend.add_linear(np.array([[-2.0, 1, 1, 0], [-1.5, 1, 0, 0]]))
    assert backend.break_ties(backend.solve(Monitor()).point, Monitor()) == pytest.approx([1.5, 0.5, 0])
