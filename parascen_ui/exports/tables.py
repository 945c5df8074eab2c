"""CSV files."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from parascen_core.studies.trials import Trial
from parascen_ui.answer import Answer


def inert(cell: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula. A leading apostrophe makes it text."""
    risky = isinstance(cell, str) and (cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@")))
    return f"'{cell}" if risky else cell


def to_csv(frame: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads accents."""
    return frame.astype(object).map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")


def decision_csv(answer: Answer) -> bytes:
    """Rounded as on the page. The JSON has every digit."""
    items = answer.terms.items(answer.result)
    return to_csv(pd.DataFrame([(item.name, item.value) for item in items], columns=["name", "value"]))


def trials_csv(trials: Sequence[Trial]) -> bytes:
    frame = pd.DataFrame(trial.as_row() for trial in trials).astype({"scenarios": "Int64"})
    return to_csv(frame.sort_values("trial", kind="stable"))
