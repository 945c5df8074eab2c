"""What a result was made from."""

import pandas as pd

from parascen_core.errors import quoted
from parascen_core.explain.patterns import listed
from parascen_core.explain.period import allowed_for
from parascen_core.methods import METHODS
from parascen_core.phrases import counted, percent
from parascen_core.request import Request
from parascen_ui.answer.cells import ALL_DIGITS, cell_text
from parascen_ui.answer.sentences import Answer
from parascen_ui.answer.tables import ITEM


def inputs_of(answer: Answer, data_name: str) -> list[tuple[str, str]]:
    result, sample = answer.result, answer.result.trace.plan.fits.sample
    used = f"{data_name}, {counted(result.rows, 'row')} used"
    if sample.dates is not None and len(dates := pd.DatetimeIndex(sample.dates).dropna()):
        used += f", from {dates.min().date()} to {dates.max().date()}"
    found = [("Question", answer.terms.title), ("Data", used), *answer.terms.inputs()]
    found += [("Planned for", result.period_label)] if result.period_label else []
    found += [("Allowed for", allowed)] if (allowed := allowed_for(result.trace.plan.fits)) else []
    found += [(name, cell_text(value)) for name, value in result.drivers.items()]
    return found + [("Rows", words) for words in row_choices(sample.request, most=None).values()]


def inputs_table(answer: Answer) -> pd.DataFrame:
    """The costs and bounds of each item; empty if there are none."""
    by_item = answer.terms.item_inputs()
    return by_item.rename_axis(ITEM).reset_index(allow_duplicates=True) if by_item.size else pd.DataFrame()


def settings_of(answer: Answer) -> list[tuple[str, str]]:
    result, settings = answer.result, answer.result.trace.plan.settings
    return [
        ("Method", METHODS[result.method].title),
        ("Shape of the data (family)", settings.family if result.family else "none assumed"),
        ("Allowed risk, ε", percent(settings.epsilon, ALL_DIGITS)),
        ("Chance the data mislead, α", percent(settings.alpha, ALL_DIGITS)),
        ("Chance the simulation misleads, β", percent(settings.beta, ALL_DIGITS)),
        ("Seed", str(result.seed)),
    ]


def row_choices(request: Request, most: int | None = 3) -> dict[str, str]:
    """Whatever narrows the rows, in words, by its field of the request. At `most` so many names are listed."""
    found = {}
    if request.recent:
        found["recent"] = f"Only the last {request.recent:,} rows"
    if request.where:
        found["where"] = "Only where " + listed([f"{name} is {value}" for name, value in request.where.items()])
    if request.capped:
        found["capped"] = f"Capped: {quoted(request.capped, most or len(request.capped))}"
    if request.failed:
        found["failed"] = f"Still running unless {quoted([request.failed])} says yes"
    if left_out := request.leave_out:
        numbers = f"row{'s' * (len(left_out) > 1)} {listed([str(row) for row in left_out])}"
        found["leave_out"] = f"Without {counted(len(left_out), 'row') if most and len(left_out) > most else numbers}"
    return found
