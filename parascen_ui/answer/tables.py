"""Every item, every promise, and the periods ahead."""

import re
from collections.abc import Sequence

import pandas as pd

from parascen_core.analysis.price import Price
from parascen_core.periods.dates import MONTHS, WEEKDAYS
from parascen_core.phrases import confidence, counted, risk_text
from parascen_ui.answer.sentences import Answer

ITEM = "Item"
MOST_ACROSS = 8  # items side by side in a table
_CALENDAR_WORD = re.compile("|".join([*WEEKDAYS, *MONTHS]))


def items_table(answer: Answer, price: Price | None = None) -> pd.DataFrame:
    """The decision, as rounded numbers. With `price`, the plan with no guarantee stands beside it."""
    items = answer.terms.items(answer.result)
    columns: dict[str, Sequence[float | str]] = {
        ITEM: [item.name for item in items],
        answer.terms.quantity: [item.value for item in items],
    }
    if any(item.unit for item in items) and not answer.terms.shares:
        columns["Unit"] = [item.unit for item in items]
    if price:
        believed = pd.Series(price.believed_decision, index=answer.result.trace.plan.program.names)
        columns["With no guarantee"] = [item.value for item in answer.terms.items(answer.result, believed)]
    return pd.DataFrame(columns)


def promises_table(answer: Answer) -> pd.DataFrame:
    """Empty unless there are several."""
    rows = [
        {
            "Promise": each.name,
            "Fails at most": "–" if each.confidence is None else risk_text(each.epsilon),
            "Confidence": "–" if each.confidence is None else confidence(each.confidence),
            "Guarantee": each.kind.value,
            f"Failures in {counted(answer.result.rows, 'row')}": each.past_failures,
        }
        for each in answer.result.promises
    ]
    return pd.DataFrame(rows if len(rows) > 1 and answer.result.decision is not None else [])


def ahead_table(answer: Answer) -> pd.DataFrame:
    """A row for each period and a column for each item; the other way round where the items are many."""
    plans = answer.result.plans_ahead
    if not plans:
        return pd.DataFrame()
    rounded = [[] if plan.decision is None else answer.terms.items(answer.result, plan.decision) for plan in plans]
    values = [{item.name: item.value for item in items} for items in rounded]
    table, heading = pd.DataFrame(values, index=[plan.label for plan in plans], dtype=float), "Period"
    if table.shape[1] > max(MOST_ACROSS, len(table)):
        table, heading = table.T.set_axis(_abbreviated(list(table.index)), axis=1), ITEM
    while heading in table.columns:
        heading += " "
    return table.rename_axis(heading).reset_index()


def _abbreviated(periods: list[str]) -> list[str]:
    """As "Sun 8 Nov", to head narrow columns. The year goes where a weekday stands, unless it tells them apart."""
    short = [_CALENDAR_WORD.sub(lambda word: word[0][:3], label.removeprefix("the week of ")) for label in periods]
    shorter = [re.sub(r"^(\w{3} \d+ \w{3}) \d+", r"\1", label) for label in short]
    return shorter if len(set(shorter)) == len(periods) else short
