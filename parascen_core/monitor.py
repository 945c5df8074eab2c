"""Progress reports and the time limit.

The clock may end a solve. It shapes an answer only where an integer search is cut short, and the answer then says so.
"""

import math
import time
from collections.abc import Callable
from copy import copy

Progress = Callable[[str, float], None]

REPORT_SECONDS = 0.1  # between repeats of a report: soon enough that Stop feels immediate


class OutOfTime(Exception):
    """Unwinds a solve that has passed its time limit; callers see it as a status."""


class _Reporter:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._last, self._when = ("Solving", 0.0), time.monotonic()

    def report(self, stage: str, share_done: float) -> None:
        self._last, self._when = (stage, share_done), time.monotonic()
        self._progress(stage, share_done)

    def repeat_if_due(self) -> None:
        if time.monotonic() - self._when >= REPORT_SECONDS:
            self.report(*self._last)


class Monitor:
    """Long loops call `tick` or `poll`. The `progress` callback may raise, which abandons the work."""

    def __init__(self, seconds: float = math.inf, progress: Progress | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self._quiet = False
        self._reporter = None if progress is None else _Reporter(progress)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def tick(self, stage: str, share_done: float = 0.0) -> None:
        """Report progress, and end the work if its time is up."""
        if self._reporter and not self._quiet:
            self._reporter.report(stage, min(share_done, 1.0))
        self.poll()

    def poll(self) -> None:
        """A tick for an inner loop, which has nothing new to report. It is cheap enough to call very often."""
        if self.is_up():
            raise OutOfTime

    def is_up(self) -> bool:
        """Whether the time is up. It repeats the last report now and then, so that the callback can stop the work."""
        if self._reporter:
            self._reporter.repeat_if_due()
        return not self.seconds_left

    def within(self, seconds: float) -> "Monitor":
        """A monitor for part of the work, which ends after this long if the whole has not ended first."""
        part = copy(self)
        part._deadline = min(time.monotonic() + seconds, self._deadline)
        return part

    def for_at_least(self, seconds: float) -> "Monitor":
        """A monitor for work that must follow a search, even one that used all the time there was."""
        part = copy(self)
        part._deadline = max(time.monotonic() + seconds, self._deadline)
        return part

    def quiet(self) -> "Monitor":
        """A monitor for one of many pieces of work. It repeats this monitor's last report in place of its own."""
        part = copy(self)
        part._quiet = True
        return part

    def portion(self, share: float) -> "Monitor":
        """A monitor for part of the work, with this share of the time that is left."""
        return self.within(share * self.seconds_left)
