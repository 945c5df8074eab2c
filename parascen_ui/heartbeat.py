"""Whether a visitor's page is still open.

The pulse is the page's connection to the server. The browser keeps it up, and answers the server's pings, on every
page of the app and in a tab whose timers it has slowed or frozen; a timer in the page would take that tab for closed.
"""

import time
from collections.abc import Callable

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

BEAT_SECONDS = 0.5
GRACE_SECONDS = 10.0  # for a page whose connection dropped to make a new one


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
