"""Calibrations take seconds and depend on sizes alone, so they are kept: in memory, and in the user's cache folder."""

import hashlib
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import TypeVar

import numpy as np
import platformdirs
import scipy

from parascen_core.families.base import Family
from parascen_core.monitor import Monitor

Value = TypeVar("Value")

SLOT_DIGITS = 3  # of a key's hash name its file, so the folder never holds more than 4,096, and needs no sweeping
LONGEST_ENTRY = 200  # characters


def remembered(most: int) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Keep the last `most` values in memory, by the positional arguments alone, so that `monitor=` does not count."""

    def decorate(function: Callable[..., Value]) -> Callable[..., Value]:
        values: OrderedDict[Hashable, Value] = OrderedDict()
        lock = threading.Lock()

        @wraps(function)
        def cached(*key: Hashable, monitor: Monitor | None = None) -> Value:
            with lock:
                if key in values:
                    values.move_to_end(key)
                    return values[key]
            value = function(*key, monitor=monitor or Monitor())
            with lock:
                values[key] = value
                if len(values) > most:
                    values.popitem(last=False)
            return value

        return cached

    return decorate


def stored(function: Callable[..., float]) -> Callable[..., float]:
    """Keep a number on disk, sealed with a hash of itself, the arguments and the code that found it.

    An entry whose seal does not match is computed again. A folder that cannot be read or written is passed over.
    """

    @wraps(function)
    def cached(*arguments: Hashable, monitor: Monitor) -> float:
        folder = cache_folder()
        if folder is None:
            return function(*arguments, monitor=monitor)
        named = [each.name if isinstance(each, Family) else each for each in arguments]
        key = repr((_code_hash(), function.__module__, function.__name__, named))
        path = folder / "calibrations" / _hash(key)[:SLOT_DIGITS]
        value = _read(path, key)
        if value is None:
            value = float(function(*arguments, monitor=monitor))
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.unlink(missing_ok=True)  # so that a link is replaced, not followed
                path.write_text(_entry(key, value), encoding="ascii")
        return value

    return cached


def cache_folder() -> Path | None:
    """PARASCEN_CACHE names another folder, or none if it is empty. A user with no home folder has none."""
    named = os.environ.get("PARASCEN_CACHE")
    if named is not None:
        return Path(named) if named else None
    try:
        folder = platformdirs.user_cache_path("parascen", appauthor=False)
    except (RuntimeError, OSError, KeyError):
        return None
    return folder if folder.is_absolute() else None  # with no home, older releases leave the ~ in the path


def _read(path: Path, key: str) -> float | None:
    with suppress(OSError, ValueError, OverflowError):
        if path.is_file() and path.stat().st_size <= LONGEST_ENTRY:
            text = path.read_text(encoding="ascii")
            value = float.fromhex(text.partition(" ")[0])
            return value if text == _entry(key, value) else None
    return None


def _entry(key: str, value: float) -> str:
    return f"{value.hex()} {_hash(key + value.hex())}\n"


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _code_hash() -> str:
    """Of all that a calibration runs, so that no number outlives a change to it."""
    core, digest = Path(__file__).parent.parent, hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for pattern in ("calibration/*.py", "families/*.py", "bounds/counts.py", "streams.py", "version.py"):
        for path in sorted(core.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()
