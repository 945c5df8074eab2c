"""The rows and columns of a table that a model uses."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError, did_you_mean, quoted
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.model import Model
from parascen_core.periods.rhythm import rhythm_of
from parascen_core.phrases import counted
from parascen_core.request import Request
from parascen_core.selection.coming import coming_periods, require_dates
from parascen_core.selection.covariance import covariance_of
from parascen_core.selection.matching import blank, column_of, matching_rows
from parascen_core.selection.roles import dates_of, statuses, still_to_come, time_order
from parascen_core.uncertainty.sample import Gaps, Sample


def select(table: Table, model: Model, request: Request | None = None, covariance: object = None) -> Sample:
    """The observations, and the periods that the request plans for."""
    sample = select_past(table, model, request, covariance)
    request = sample.request
    if not request.is_for_period and not request.drivers:
        return sample
    rows = _matching(table, request)
    to_come = rows[still_to_come(table, model.columns, request.drivers)[rows]]
    return replace(sample, coming=coming_periods(table, request, sample.rhythm, rows, to_come))


def select_past(table: Table, model: Model, request: Request | None = None, covariance: object = None) -> Sample:
    """The observations alone, for a backtest, which finds its periods among them."""
    model.check_columns(table.numbers.columns, table.labels.columns)
    sample = usable_rows(table, model.column_groups, request)
    if covariance is None:
        return sample
    return replace(sample, covariance=covariance_of(covariance, model.chance_columns, table.quantities))


def complete_rows(table: Table, columns: Sequence[str], request: Request | None = None) -> Sample:
    return usable_rows(table, [columns], request)


def usable_rows(table: Table, groups: Sequence[Sequence[str]], request: Request | None = None) -> Sample:
    """The rows that have all the columns of at least one group, and the drivers, and a date if one is needed."""
    request, columns = request or Request(), tuple(dict.fromkeys(name for group in groups for name in group))
    require_dates(table, request)
    every_row = _every_row(table, tuple(columns), request)
    rows = _matching(table, request)
    rows = rows[~still_to_come(table, columns, request.drivers)[rows]]
    if every_row.dates is not None and request.is_for_period:
        rhythm = rhythm_of(every_row.dates[rows][~np.isnat(every_row.dates[rows])])
        every_row = replace(every_row, dates=rhythm.on_the_beat(every_row.dates), rhythm=rhythm)
    rows = rows[~_left_out(every_row.lines, request.leave_out)[rows]]

    missing = _missing(every_row, table)
    needed = [np.zeros(len(every_row.values), dtype=bool), *(missing[name] for name in missing if name not in columns)]
    by_group = [~np.any([*needed, *(missing[name] for name in group)], axis=0) for group in groups or [()]]
    complete = np.any(by_group, axis=0)
    if request.recent and complete[rows].sum() > request.recent:
        rows = rows[np.flatnonzero(complete[rows])[-request.recent] :]
    counts = {name: int(gaps[rows].sum()) for name, gaps in missing.items()}
    with_gaps = tuple(sorted((name for name in counts if counts[name]), key=lambda name: -counts[name]))
    sample = every_row.take(rows[complete[rows]])
    for group, has in zip(groups or [()], by_group, strict=True):
        if (count := int(has[rows].sum())) < 2:
            raise _too_few_rows(count, [name for name in with_gaps if name in group or name not in columns], request)
    _check_sizes(sample.values, columns)
    gaps = Gaps(int((~np.all(by_group, axis=0))[rows].sum()), len(rows), with_gaps) if with_gaps else None
    return replace(sample, gaps=gaps, censored=_with_caps(sample, table))


def _every_row(table: Table, columns: tuple[str, ...], request: Request) -> Sample:
    if both := [name for name in request.drivers if name in columns]:
        raise SettingError(
            f"{quoted(both)} cannot be both a driver, which is known in advance, and a column to plan for. "
            "Choose other columns, or leave the driver out."
        )
    return Sample(
        table.values_of(columns),
        columns,
        table.numbers.index.to_numpy(),
        dates=dates_of(table),
        labels={name: texts.to_numpy() for name, texts in table.labels.items()},
        censored=_censored(table, columns, request.failed),
        drivers={name: column_of(table, name, "to use as a driver") for name in request.drivers},
        request=request,
        reader_notes=tuple(note for note in table.notes if note not in table.warnings),
        reader_warnings=table.warnings,
    )


def _censored(table: Table, columns: tuple[str, ...], status: str | None) -> Array | None:
    """The file's own marks, and "at least" in each row whose unit has not failed."""
    marks = None if table.censored is None else table.censored[list(columns)].to_numpy()
    if status is None:
        return marks
    if status in columns:
        raise SettingError(
            f"{quoted([status])} cannot both say which units failed and be a column to plan for. Choose other columns."
        )
    running = (statuses(table, status) == 0)[:, None]
    return np.where(running, 1, np.zeros((1, len(columns))) if marks is None else marks).astype(np.int8)


def _matching(table: Table, request: Request) -> Array:
    """The positions of the rows that `where` keeps: in time order if time matters, and else in the file's."""
    rows = time_order(table) if request.is_for_period or request.recent else np.arange(len(table.numbers))
    for name, typed in request.where.items():
        rows = rows[matching_rows(table, name, typed)[rows]]
    return rows


def _left_out(lines: Array, asked: tuple[int, ...]) -> Array:
    if asked and (unknown := np.setdiff1d(asked, lines).tolist()):
        raise SettingError(
            f"There is no row {unknown[0]} to leave out. The rows of data are numbered from {lines.min()} to "
            f"{lines.max()}."
        )
    return np.isin(lines, asked)


def _missing(sample: Sample, table: Table) -> dict[str, Array]:
    """A mask of the gaps in each column that a row must have."""
    missing = dict(zip(sample.columns, np.isnan(sample.values).T, strict=True))
    missing |= {name: blank(values) for name, values in sample.drivers.items()}
    if (status := sample.request.failed) is not None:
        missing[status] = np.isnan(statuses(table, status))
    if sample.rhythm is not None and sample.dates is not None:
        missing[table.date_columns[0] if table.date_columns else "the dates"] = np.isnat(sample.dates)
    return missing


def _too_few_rows(count: int, with_gaps: Sequence[str], request: Request) -> DataError:
    cause, remedy = "The table has", "Add rows."
    if with_gaps:
        cause, remedy = f"Gaps in {quoted(with_gaps)} leave", "Fill the gaps, or leave those columns out."
    elif request.where or request.leave_out:
        cause, remedy = "The choice of rows leaves", "Keep more of them."
    return DataError(f"{cause} {counted(count, 'complete row')}, and at least 2 are needed. {remedy}")


def _with_caps(sample: Sample, table: Table) -> Array | None:
    """The file's own marks, and "at least" on the largest value of each capped column. None if there is no mark."""
    marks = np.zeros(sample.values.shape, dtype=np.int8) if sample.censored is None else sample.censored.copy()
    for name in sample.request.capped:
        if name not in table.numbers:
            raise DataError(
                f"The table has no column of numbers called {quoted([name])} to take as capped. "
                f"{did_you_mean(name, table.quantities)}"
            )
        if name in sample.columns:
            index = sample.columns.index(name)
            marks[sample.values[:, index] == np.nanmax(sample.values[:, index]), index] = 1
    return marks if marks.any() else None


def _check_sizes(values: Array, columns: Sequence[str]) -> None:
    sizes = np.nanmax(np.abs(values), axis=0)
    extreme = (sizes > LARGEST_NUMBER) | ((sizes > 0) & (sizes < 1 / LARGEST_NUMBER))
    if extreme.any():
        names = quoted(compress(columns, extreme))
        raise DataError(f"The numbers in {names} are too large or too small to work with. Change their units.")
