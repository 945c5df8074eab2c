"""Writing to the terminal and to files."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parascen_core import SettingError
from parascen_core.monitor import Progress
from parascen_core.phrases import cell_text

if TYPE_CHECKING:
    import pandas as pd

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _harmless(text: str) -> str:
    """A column's name must not be able to drive the terminal."""
    return _CONTROL.sub("\ufffd", text)


def say(*lines: str) -> None:
    for line in lines:
        print(_harmless(line), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    say(*(f"Warning: {warning}" for warning in warnings))


def show(*lines: str) -> None:
    print(_harmless("\n".join(lines)))


def show_json(content: dict[str, Any]) -> None:
    print(to_json(content))


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column is set left, the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip())


def show_frame(frame: "pd.DataFrame", *, shares: bool = False) -> None:
    if len(frame):
        cells = [[cell_text(cell, shares=shares) for cell in row] for row in frame.to_numpy(dtype=object)]
        show_table([list(frame.columns), *cells])
        show("")


def check_writable(path: str | None, *inputs: str | None) -> None:
    """Before the work, so that a slip neither wastes it nor overwrites an input."""
    if path is None:
        return
    target = Path(path).resolve()
    if target.is_dir() or not target.parent.is_dir():
        raise SettingError(f"Cannot write to '{path}'. Name a file in a folder that exists.")
    if any(name and Path(name).resolve() == target for name in inputs):
        raise SettingError(f"'{path}' is one of the inputs, and would be overwritten. Choose another name.")


def write(path: str, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise SettingError(f"Cannot write to '{path}': {error.strerror}. Choose another place.") from None
    say(f"Wrote {path}")


@contextmanager
def stage_bar() -> Iterator[Progress]:
    """On a terminal, a bar for any stage of a solve that takes a while."""
    if not sys.stderr.isatty():
        yield lambda stage, share: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% {bar:30}"
    with tqdm(total=1.0, delay=0.5, leave=False, bar_format=layout, miniters=0) as bar:

        def report(stage: str, share: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.n = share
            bar.update(0)

        yield report


def to_json(content: dict[str, Any]) -> str:
    """NaN is refused, as strict readers would refuse it."""
    return json.dumps(content, indent=2, allow_nan=False)
