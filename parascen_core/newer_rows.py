"""A newer export of the same table: the set-up that carries over to it, and what it brought."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.errors import ParaScenError
from parascen_core.intake.table import Table
from parascen_core.phrases import counted, percent, quoted
from parascen_core.questions.grid import GridQuestion
from parascen_core.questions.posing import Problem
from parascen_core.questions.reorder import Reorder
from parascen_core.settings import NEXT, Request
from parascen_core.uncertainty.column_roles import frequency_in, items_in
from parascen_core.uncertainty.selection import rows_in_use, source_of
from parascen_core.workspace import Workspace

MOSTLY_THE_SAME = 0.5  # of a range's items
FEWEST_COMPARED = 28  # earlier rows, beside which the new ones are said to run high or low
NOTICEABLE = 0.02


def carried_over(work: Workspace, old: Table, new: Table) -> Workspace | None:
    """The whole set-up for the new table, with its `news`; None if that is another table. The file is the caller's."""
    request, question = work.request, work.question
    named = {*request.drivers, *request.where, *request.capped, *filter(None, [request.failed])}
    if not named <= {*new.numbers, *new.labels} or (old.dates is None) != (new.dates is None):
        return None
    used = _columns_used(work, old)
    kept = [name for name in used if name in new.numbers]
    follows_table = (
        work.model_text is None and not isinstance(question, GridQuestion) and used == items_in(old, request)
    )
    if not kept or len(kept) < len(used) * (MOSTLY_THE_SAME if follows_table and old.keys else 1):
        return None
    news = list(_on_rows(old, new, kept, request))
    if follows_table and (old.keys or len(used) == len(kept)) and (items := items_in(new, request)) != used:
        question = question.with_columns(items)
        news += _on_items(used, items)
    if work.model_text is None and isinstance(question, Reorder):
        news.append("The stock is still as you last gave it: bring it up to date before you order.")
    request, lapsed = _request_for(request, old, new, kept)
    return replace(work, question=question, request=request, news=(*news, *lapsed))


def _columns_used(work: Workspace, table: Table) -> tuple[str, ...]:
    try:
        named = work.question.columns if work.model_text is None else Problem(table, work.asked).model.columns
        return tuple(dict.fromkeys(source_of(name, table, work.request) for name in named))
    except ParaScenError:  # the model has a fault, which may yet be mended
        return tuple(work.question.columns)


def _by_period(table: Table, columns: Sequence[str], request: Request) -> pd.DataFrame:
    """Indexed by date, or else by place. Rows that share a date are told apart by their order."""
    rows = rows_in_use(table, columns, request)
    frame = pd.DataFrame(table.values_of(columns)[rows])
    if table.dates is None:
        return frame
    dates = table.dates.iloc[rows].reset_index(drop=True)
    return frame.set_axis(
        pd.MultiIndex.from_arrays([dates, dates.groupby(dates, dropna=False).cumcount()])
    ).sort_index()


def _on_rows(old: Table, new: Table, columns: Sequence[str], request: Request) -> Iterator[str]:
    try:
        before, after = (_by_period(table, columns, request) for table in (old, new))
    except ParaScenError:  # no row matches any more, which the answer says
        return
    is_new = ~after.index.isin(before.index)
    same, added = after[~is_new], after[is_new]
    revised = int((~np.isclose(same, before.loc[same.index], equal_nan=True)).any(axis=1).sum())
    if len(added):
        usual = np.nanmean(same.tail(max(len(added), FEWEST_COMPARED)).sum(axis=1)) if len(same) else 0
        ratio = added.sum(axis=1).mean() / usual if usual > 0 and (after.fillna(0) >= 0).all(axis=None) else 1
        level = f", on average {percent(abs(ratio - 1), 2)} {'above' if ratio > 1 else 'below'} those just before"
        yield f"It has {counted(len(added), 'new row')}{level * bool(abs(ratio - 1) >= NOTICEABLE)}."
    if revised:
        yield f"{counted(revised, 'earlier row')} now {'has' if revised == 1 else 'have'} other values."
    if gone := len(before) - len(same):
        yield f"{counted(gone, 'earlier row')} {'is' if gone == 1 else 'are'} no longer in it."
    if not (len(added) or revised or gone):
        yield "It has the same rows as before."


def _on_items(before: Sequence[str], after: Sequence[str]) -> Iterator[str]:
    for lead, names, others in (("New items", after, set(before)), ("No longer in it", before, set(after))):
        if found := [name for name in names if name not in others]:
            yield f"{lead}: {quoted(found, 3)}."


def _request_for(request: Request, old: Table, new: Table, columns: Sequence[str]) -> tuple[Request, list[str]]:
    """And a sentence on each choice that could not stay as it was."""
    said, frequency = [], frequency_in(new, columns)
    if request.period not in (None, NEXT) and frequency and old.read_date(request.period) <= frequency.last:
        said.append(f"It now holds {request.period}, so the plan is for the next period.")
        request = replace(request, period=NEXT)
    if request.leave_out and old.dates is not None and new.dates is not None and new.dates.is_unique:
        dates = old.dates[old.dates.index.isin(request.leave_out)]  # a row's number may move, but not its date
        request = replace(request, leave_out=tuple(new.dates.index[new.dates.isin(dates)].tolist()))
    elif request.leave_out:
        request = replace(request, leave_out=tuple(row for row in request.leave_out if row in new.numbers.index))
    if typed := [name for name, value in request.drivers.items() if value is not None]:
        said.append(f"Check that what you gave for {quoted(typed)} holds for the new period too.")
    return request, said
