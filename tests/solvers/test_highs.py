from concurrent.futures import ThreadPoolExecutor

from highspy import Highs

import parascen_core as ps
from tests.support import model, normal_frame


def test_solving_after_other_code_has_started_highs_with_more_threads():
    frame = normal_frame(20, a=(0, 1))

    def both():
        other = Highs()
        other.silent()
        other.setOptionValue("threads", 3)
        other.addVar(0, 1)
        other.run()
        return ps.solve(frame, model("min x", "a <= x", x=""), method="classic").objective

    with ThreadPoolExecutor(1) as fresh:  # HiGHS sets up its threads once for each calling thread
        assert fresh.submit(both).result() == frame.a.max()
