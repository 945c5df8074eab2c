"""Progress reports and the time limit. The clock may end a solve, but never shapes its answer."""

import math
import time
from collections.abc import Callable

Progress = Callable[[str, float], None]


class OutOfTime(Exception):
    """Unwinds a solve that has passed its time limit; callers see it as a status."""


class Watch:
    """Long loops call `tick`. The `progress` callback may raise, which abandons the work."""

    def __init__(self, seconds: float = math.inf, progress: Progress | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self._progress = progress

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def tick(self, stage: str, share_done: float = 0.0) -> None:
        if self._progress:
            self._progress(stage, min(share_done, 1.0))
        if not self.seconds_left:
            raise OutOfTime
