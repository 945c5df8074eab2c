import pytest

import parascen_core as ps
from tests.support import model, normal_frame


@pytest.mark.parametrize("method", ["certified", "holdout"])
def test_a_huge_constant_does_not_swallow_a_small_limit(method):
    frame = normal_frame(100, a=(2e-5, 2e-6))
    switched = model("min x", "a <= x + 1e12*(1 - y)", x="min = 0", y="min = 1, max = 1, integer = true")
    result = ps.solve(frame, switched, method=method)
    assert result.status == "inaccurate" or 2.33e-5 < result.decision.x < 3e-4
