"""Long work in the background. A job belongs to one visitor, outlives clicks and page switches, and can be stopped.

The pulse is the page's connection to the server. The browser keeps it up, and answers the server's pings, on every
page of the app and in a tab whose timers it has slowed or frozen; a timer in the page would take that tab for closed.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from parascen_core import ParaScenError
from parascen_ui import live_charts, text

POLL_SECONDS = 0.4
SETTLING_SECONDS = 5  # before which the time left would be a wild guess
_JOBS = "_jobs"

BEAT_SECONDS = 0.5
GRACE_SECONDS = 10.0  # for a page whose connection dropped to make a new one


class Stopped(Exception):
    pass


class Heartbeat:
    def __init__(self, connected: Callable[[], bool]) -> None:
        self._connected, self._last_beat = connected, time.monotonic()

    @classmethod
    def of_this_visitor(cls) -> "Heartbeat":
        """Call this from the page's script. The heartbeat can then be asked from any thread."""
        context = get_script_run_ctx()
        if context is None or not runtime.exists():  # no server, so no page to close
            return cls(lambda: True)
        server, session = runtime.get_instance(), context.session_id
        return cls(lambda: server.is_active_session(session))

    def lost(self) -> bool:
        """Ask every BEAT_SECONDS. True once the page has been out of touch for GRACE_SECONDS on end."""
        if self._connected():
            self._last_beat = time.monotonic()
        return time.monotonic() - self._last_beat > GRACE_SECONDS


@dataclass
class Run:
    """What the thread shares with the page. The thread makes no Streamlit call."""

    stop: threading.Event = field(default_factory=threading.Event)
    done: threading.Event = field(default_factory=threading.Event)
    items: list[Any] = field(default_factory=list)
    arrivals: list[float] = field(default_factory=list)  # when each item came
    extras: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    abandoned: bool = False  # stopped because its page was out of touch
    started: float = field(default_factory=time.monotonic)

    def progress(self, stage: str, share: float) -> None:
        """For the core's progress callback: ends a solve that is no longer wanted."""
        if self.stop.is_set():
            raise Stopped

    def work(self, produce: "Produce") -> None:
        try:
            for item in produce(self):
                self.progress("", 0)  # once stopped, the items are final
                self.arrivals.append(time.monotonic())
                self.items.append(item)
        except Stopped:
            pass
        except ParaScenError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger("parascen").exception("A background job failed")
            self.error = "ParaScen hit a fault of its own. What was finished is kept."
        finally:
            self.done.set()

    def stop_when_abandoned(self, heartbeat: Heartbeat) -> None:
        while not self.done.wait(BEAT_SECONDS) and not self.stop.is_set():
            if heartbeat.lost():
                self.abandoned = True
                self.stop.set()


Produce = Callable[[Run], Iterable[Any]]


class Job:
    """Work that goes on until it is done, stopped, replaced by a newer job, or its page is closed."""

    def __init__(self, about: Any, total: int, produce: Produce) -> None:
        self.about, self.total, self.run = about, total, Run()
        threading.Thread(target=self.run.work, args=(produce,), daemon=True).start()
        threading.Thread(target=self.run.stop_when_abandoned, args=(Heartbeat.of_this_visitor(),), daemon=True).start()

    @property
    def running(self) -> bool:
        """False from the moment of Stop, so that the page does not wait for the thread to wind down."""
        return not (self.run.done.is_set() or self.run.stop.is_set())


def current(slot: str) -> Job | None:
    return st.session_state.setdefault(_JOBS, {}).get(slot)


def start(slot: str, about: Any, total: int, produce: Produce) -> Job:
    if earlier := current(slot):
        earlier.run.stop.set()
    st.session_state[_JOBS][slot] = job = Job(about, total, produce)
    job.run.done.wait(0.15)  # quick work is then drawn once, with no flicker
    return job


def keep_current(
    slot: str, about: Any, total: int, produce: Produce, noun: str, draw: Callable[[list[Any]], None]
) -> None:
    """Follow a job that starts by itself, and afresh whenever `about` changes."""
    job = current(slot)
    if job is None or job.about != about:
        job = start(slot, about, total, produce)
    follow(job, noun, draw)
    if job.run.stop.is_set():
        st.button("Start again", on_click=st.session_state[_JOBS].pop, args=(slot,))


def follow(
    job: Job, noun: str, draw: Callable[[list[Any]], None], draw_empty: Callable[[], None] | None = None
) -> None:
    """Draw the items so far, again and again while the job runs. `draw_empty` holds their place until the first."""
    was_running = job.running

    @st.fragment(run_every=POLL_SECONDS if was_running else None)
    def panel() -> None:
        if was_running and not job.running:
            st.rerun()  # only a full run can end the polling
        items = list(job.run.items)
        with live_charts.status_row(noun):
            if job.running:
                st.progress(min(len(items) / job.total, 1.0), _status(job, len(items), noun))
                st.button("Stop", icon=":material/stop:", on_click=job.run.stop.set)
            elif job.run.error:
                text.error(job.run.error)
            elif len(items) < job.total:
                why = ", as this page had lost its connection" if job.run.abandoned else ""
                st.caption(f"Stopped after {len(items):,} of {job.total:,} {noun}{why}.")
        if items:
            draw(items)
        elif draw_empty:
            draw_empty()

    with live_charts.area(noun):
        panel()


def _status(job: Job, done: int, noun: str) -> str:
    if not done:
        return "Starting…"
    so_far, now = f"{done:,} of {job.total:,} {noun}", time.monotonic()
    if now - job.run.started < SETTLING_SECONDS:
        return so_far
    # The pace of the later half, which owes nothing to starting up.
    earlier = done // 2
    since = job.run.arrivals[earlier - 1] if earlier else job.run.started
    left = (now - since) * (job.total - done) / (done - earlier)
    return f"{so_far}, about {_roughly(left)} left"


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    minutes = seconds / 60
    return f"{minutes:.0f} min" if minutes < 90 else f"{minutes / 60:,.0f} hours"
