"""What the server keeps for a reload: each visitor's work, in memory, under a secret that only their browser holds."""

import re
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

import streamlit as st

from parascen_ui.work import Work

KEPT_SECONDS, MOST_VISITORS, MOST_BYTES = 24 * 3600, 500, 10**9
SWEEP_SECONDS = 60
COOKIE = "parascen_visitor"
_WELL_FORMED = re.compile(r"[\w-]{43}", re.ASCII).fullmatch
_SECRET = "_secret"


class Shelf:
    """Work leaves it when its visitor has been away too long, or, the oldest first, when there is too much."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._kept: OrderedDict[str, tuple[float, Work]] = OrderedDict()

    def put(self, secret: str, work: Work | None) -> None:
        """With None, what is there counts as just used."""
        with self._lock:
            _, before = self._kept.pop(secret, (0.0, None))
            if kept := work.copy() if work else before:
                self._kept[secret] = self._clock(), kept
        self.sweep()

    def get(self, secret: str) -> Work | None:
        self.sweep()
        with self._lock:
            return self._kept[secret][1].copy() if secret in self._kept else None

    def sweep(self) -> None:
        with self._lock:
            size = sum(work.size for _, work in self._kept.values())
            for secret, (used, work) in list(self._kept.items()):
                if len(self._kept) <= MOST_VISITORS and size <= MOST_BYTES and self._clock() - used < KEPT_SECONDS:
                    return
                del self._kept[secret]
                size -= work.size


@st.cache_resource(show_spinner=False)
def shelf() -> Shelf:
    """It is swept on a server that nobody visits, too."""
    made = Shelf()

    def sweep() -> None:
        while True:
            time.sleep(SWEEP_SECONDS)
            made.sweep()

    threading.Thread(target=sweep, daemon=True).start()
    return made


def secret() -> str:
    if _SECRET not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        st.session_state[_SECRET] = sent if isinstance(sent, str) and _WELL_FORMED(sent) else secrets.token_urlsafe(32)
    return st.session_state[_SECRET]


def hand_over_secret() -> None:
    """As a cookie that ends when the browser closes. Streamlit can read cookies, but not set them."""
    cookie = f"'{COOKIE}={secret()}; path=/; SameSite=Strict' + (location.protocol == 'https:' ? '; Secure' : '')"
    st.html(f"<div></div><script>document.cookie = {cookie}</script>", unsafe_allow_javascript=True)
