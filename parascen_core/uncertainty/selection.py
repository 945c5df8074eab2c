"""The rows and columns of a table that a model uses."""

import csv
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from os import PathLike

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import WEEKDAYS, Frequency, frequency_of
from parascen_core.errors import DataError, SettingError, did_you_mean
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.model import Model
from parascen_core.phrases import counted, quoted
from parascen_core.settings import NEXT, Request
from parascen_core.uncertainty.column_roles import (
    blank,
    column_of,
    dates_of,
    drivers_in,
    frequency_in,
    in_form_of,
    matching_rows,
    periods_given,
    statuses,
    still_to_come,
    time_order,
)
from parascen_core.uncertainty.design import Known, is_text
from parascen_core.uncertainty.public_holidays import holidays_in
from parascen_core.uncertainty.sample import Gaps, Sample, Span
from parascen_core.uncertainty.spans import closed_cells, over_spans, running_sides, span_named


def select(table: Table, model: Model, request: Request | None = None, covariance: object = None) -> Sample:
    """The observations, and the periods that the request plans for."""
    sample = select_past(table, model, request, covariance)
    request = sample.request
    if not request.is_for_period and not request.drivers:
        return sample
    return _with_coming(sample, table, request)


def series_of(table: Table, columns: Sequence[str], request: Request, ahead: int) -> Sample:
    """Every period of separate items, and so many to come. No gap or oddity in one item refuses the others."""
    spanning = replace(request, over=max(ahead, 1))
    series = _usable_periods(table, [[name] for name in columns], spanning, each_alone=True).periods
    return replace(_with_coming(series, table, spanning) if ahead else series, request=request)


def _with_coming(sample: Sample, table: Table, request: Request) -> Sample:
    rows = _matching(table, request)
    to_come = rows[still_to_come(table, sample.periods.columns, request.drivers)[rows]]
    return sample.planning_for(coming_periods(table, request, sample.frequency, rows, to_come))


def select_past(table: Table, model: Model, request: Request | None = None, covariance: object = None) -> Sample:
    """The observations alone, for a backtest, which finds its periods among them."""
    request = request or Request()
    known = [name for name in model.columns if source_of(name, table, request) in table.numbers]
    model.check_columns([*table.numbers.columns, *known], table.labels.columns)
    sample = usable_rows(table, model.column_groups, request)
    if request.running:
        sample = usable_rows(table, model.column_groups, request, running_sides(model, sample))
    if covariance is None:
        return sample
    if any(span != Span(name, 0, sample.length) for name, span in sample.spans.items()):
        raise SettingError("A known covariance serves only for whole totals. Leave it out, and use the family 'auto'.")
    return replace(sample, covariance=sample.length * covariance_of(covariance, model.chance_columns, table.quantities))


def source_of(column: str, table: Table, request: Request) -> str:
    """The table's column that a model's is made from."""
    return span_named(column, table.numbers, request.over).source


def complete_rows(table: Table, columns: Sequence[str], request: Request | None = None) -> Sample:
    return usable_rows(table, [columns], request)


def usable_rows(
    table: Table, groups: Sequence[Sequence[str]], request: Request | None = None, extremes: Mapping[str, int] = {}
) -> Sample:
    """The rows, or the spans of rows, that have all the columns of at least one group."""
    request = request or Request()
    spans = {
        name: span_named(name, table.numbers, request.over)._replace(extreme=extremes.get(name, 0))
        for group in groups
        for name in group
    }
    sample = _usable_periods(table, [[spans[name].source for name in group] for group in groups], request)
    if all(span == Span(name) for name, span in spans.items()):
        return sample
    sample = over_spans(sample.periods, spans)
    whole = [~np.isnan(sample.values[:, [sample.places[name] for name in group]]).any(axis=1) for group in groups]
    if min(map(np.count_nonzero, whole)) < 2:
        raise DataError(
            f"Gaps leave fewer than two whole spans of {request.over} periods. Fill them, or plan over fewer periods."
        )
    return sample.take(np.flatnonzero(np.any(whole, axis=0)))


def _usable_periods(
    table: Table, groups: Sequence[Sequence[str]], request: Request, *, each_alone: bool = False
) -> Sample:
    """Each must have the drivers too, and a date if one is needed."""
    columns = tuple(dict.fromkeys(name for group in groups for name in group))
    require_dates(table, request)
    every_row = _every_row(table, tuple(columns), request)
    rows = rows_in_use(table, columns, request)
    if every_row.dates is not None and request.is_for_period:
        frequency = frequency_of(every_row.dates[rows][~np.isnat(every_row.dates[rows])])
        every_row = replace(every_row, dates=frequency.on_the_beat(every_row.dates), frequency=frequency)

    missing, left_out = _missing(every_row, table), _left_out(every_row.lines, request.leave_out)
    unplaced = np.any([left_out & False, *(missing[name] for name in missing.keys() - columns)], axis=0)
    by_group = [~np.any([unplaced, left_out, *(missing[name] for name in group)], axis=0) for group in groups or [()]]
    complete = np.any(by_group, axis=0)
    if request.recent and complete[rows].sum() > request.recent:
        rows = rows[np.flatnonzero(complete[rows])[-request.recent] :]
    # A forecast counts the periods as they pass, so the series keeps those that have no value.
    placed = rows[~unplaced[rows]]
    series = every_row.take(placed)
    series.values[left_out[placed]] = np.nan
    closed = closed_cells(series)
    for name, cells in zip(columns, closed.T, strict=True):
        missing[name][placed[cells]] = False
    rows = rows[~left_out[rows]]
    counts = {name: int(gaps[rows].sum()) for name, gaps in missing.items()}
    with_gaps = tuple(sorted((name for name in counts if counts[name]), key=lambda name: -counts[name]))
    for group, has in [(columns, complete)] if each_alone else zip(groups or [()], by_group, strict=True):
        if (count := int(has[rows].sum())) < 2:
            raise _too_few_rows(
                count, [name for name in with_gaps if each_alone or name in group or name not in columns], request
            )
    if not each_alone:
        _check_sizes(series.values, columns)
    gaps = Gaps(int(np.any([*missing.values()], axis=0)[rows].sum()), len(rows), with_gaps) if with_gaps else None
    series = replace(series, gaps=gaps, censored=_with_caps(series, table))
    if request.holidays and series.dates is not None and series.frequency:
        series = replace(series, holidays=holidays_in(request.holidays, series.dates, series.frequency))
    sample = series.take(np.flatnonzero(complete[placed]))
    return replace(sample, series=series) if request.is_for_period or request.drivers else sample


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
        censored=censor_marks(table, columns, request.failed),
        drivers={name: column_of(table, name, "to use as a driver") for name in request.drivers},
        request=request,
        reader_notes=tuple(note for note in table.notes if note not in table.warnings),
        reader_warnings=table.warnings,
    )


def censor_marks(table: Table, columns: tuple[str, ...], status: str | None) -> Array | None:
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


def rows_in_use(table: Table, columns: Collection[str], request: Request) -> Array:
    """The positions of the rows that match the request, and have happened."""
    rows = _matching(table, request)
    return rows[~still_to_come(table, columns, request.drivers)[rows]]


def _matching(table: Table, request: Request) -> Array:
    """The positions of the rows that `where` keeps: in time order if time matters, and else in the file's."""
    rows = time_order(table) if request.is_for_period or request.recent else np.arange(len(table.numbers))
    for name, typed in request.where.items():
        if f"{name}={typed}" not in table.guessed.only:  # or else the reader has seen to it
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
    if sample.frequency is not None and sample.dates is not None:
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


def coming_periods(table: Table, request: Request, frequency: Frequency | None, rows: Array, to_come: Array) -> Known:
    """`rows` are the table's rows that match the request, in time order. `to_come` are those of them still to come."""
    count, row_dates = request.ahead or request.over or 1, dates_of(table)
    if frequency is None or row_dates is None:
        dates, sources = None, [to_come[index : index + 1] for index in range(count)]
    else:
        row_dates = frequency.periods_of(row_dates)
        listed = np.unique(row_dates[to_come]) if None in request.drivers.values() else row_dates[:0]
        dates = _dates(table, request, frequency, listed, count)
        sources = [rows[row_dates[rows] == date] for date in dates]
    drivers = {}
    for name, typed in request.drivers.items():
        values = column_of(table, name, "to use as a driver")
        if typed is not None:
            each = (typed,) * count if isinstance(typed, str | float | int) else typed
            if len(each) < count:
                raise SettingError(
                    f"The driver {quoted([name])} has {counted(len(each), 'value')} for {counted(count, 'period')}. "
                    "Give one for each period, or a single one for them all."
                )
            drivers[name] = np.array([in_form_of(values, name, own) for own in each[:count]], dtype=values.dtype)
            continue
        found = [values[source][~blank(values[source])] for source in sources]
        if (missing := next((index for index, own in enumerate(found) if not len(own)), None)) is not None:
            when = (
                f"row {missing + 1} after the last"
                if dates is None or frequency is None
                else frequency.text(dates[missing])
            )
            raise _no_value(name, values, when, missing)
        drivers[name] = np.array([own[-1] for own in found], dtype=values.dtype)
    if request.holidays and dates is not None and frequency:
        return Known(count, dates, drivers, holidays_in(request.holidays, dates, frequency))
    return Known(count, dates, drivers)


def period_names(table: Table, columns: Sequence[str], request: Request) -> list[str]:
    """Short ones for the periods of a span: the time of day, or the weekday, where those tell them apart."""
    count, frequency = request.over or 1, frequency_in(table, [source_of(name, table, request) for name in columns])
    if frequency is None:
        return [f"row {place + 1}" for place in range(count)]
    dates = pd.DatetimeIndex(_dates(table, request, frequency, np.empty(0, "datetime64[s]"), count))
    days = [WEEKDAYS[day] for day in dates.day_of_week]
    times = [f"{date.hour:02}:{date.minute:02}" for date in dates]
    choices = (
        (times, [f"{day[:3]} {time}" for day, time in zip(days, times, strict=True)])
        if frequency.within_day
        else (days,)
    )
    distinct = (names for names in choices if frequency.within_week and len(set(names)) == count)
    return next(distinct, [frequency.text(date) for date in dates.to_numpy()])


def _dates(table: Table, request: Request, frequency: Frequency, listed: Array, count: int) -> Array:
    """The `listed` dates, which the file gives drivers for, come first; the frequency takes over where they end."""
    if request.period in (None, NEXT):
        dates = listed[:0]
    else:
        dates = np.array(
            [frequency.starting_at(table.read_date(request.period).to_datetime64().astype("datetime64[s]"))]
        )
    dates = np.concatenate([dates, listed[listed > (dates[-1] if len(dates) else frequency.last)]])
    return np.concatenate([dates, frequency.after(dates[-1] if len(dates) else frequency.last, count)])[:count]


def _no_value(name: str, values: Array, when: str, covered: int) -> Exception:
    seen = values[~blank(values)][-1]
    example = f"{name}={seen}" if is_text(values) else f"{name}={seen:g}"
    fewer = f", plan for at most {counted(covered, 'period')}," if covered else ","
    return SettingError(
        f"The driver {quoted([name])} has no value for {when}. Give one, as in {quoted([example])}{fewer} or add a "
        "last row to the table that has the drivers but no quantities."
    )


def require_dates(table: Table, request: Request) -> None:
    """Without dates, the next row is still a period if something is named by which it differs."""
    if table.dates is not None or not request.is_for_period:
        return
    differs = request.patterns is not None or request.drivers or request.over
    if request.period not in (None, NEXT) or request.holidays or not differs:
        raise DataError(
            "The table has no dates, so there is no period to plan for. Add a column of dates (in the library, keep it "
            "with read_table(keep_labels=True)). If the rows are in time order, you can instead name the pattern "
            "'trend' or 'recent' for the next row, or a driver."
        )


def starting_request(table: Table, columns: Collection[str]) -> Request:
    """For the next period if there are dates, with the drivers whose coming values the table gives.

    Yearly rows start with no period: a 100-year level is for any year, and should not follow the last few.
    """
    columns = [name for name in columns if name in table.numbers]
    given = [name for name in drivers_in(table) if name not in columns and periods_given(table, columns, name)]
    frequency = frequency_in(table, columns)
    return Request(period=NEXT if frequency and frequency.months < 12 else None, drivers=dict.fromkeys(given))


def request_after_rereading(request: Request, before: Table, after: Table, columns: Collection[str]) -> Request:
    """The same request, unless the new reading has other rows or dates, or lacks a column that it names."""
    named = {*request.drivers, *request.where, *request.capped, *filter(None, [request.failed])}
    same_rows = before.numbers.index.equals(after.numbers.index) and (before.dates is None) == (after.dates is None)
    return request if same_rows and named <= {*after.numbers, *after.labels} else starting_request(after, columns)


def read_covariance(source: str | PathLike[str] | bytes) -> pd.DataFrame:
    """A square table. Names across the top and down the side are both optional."""
    try:
        table = read_table(source)
    except DataError as error:
        if (variance := _lone_variance(source)) is not None:
            return variance
        raise DataError(f"The covariance file cannot be read. {error}") from None
    frame = table.numbers.reset_index(drop=True)
    if frame.shape[1] == len(frame) + 1:  # row numbers
        frame = frame.iloc[:, 1:]
    elif len(side := table.labels.columns.difference(frame.columns)):
        frame.index = pd.Index(table.labels[side[0]])
    if table.guessed.header_rows == 0:
        frame.columns = pd.RangeIndex(frame.shape[1])
    return frame


def _lone_variance(source: str | PathLike[str] | bytes) -> pd.DataFrame | None:
    """For one column the table has a single row, which the reader refuses as data."""
    try:
        if not isinstance(source, bytes):
            with open(source, "rb") as file:
                source = file.read(1000)
        *header, row = csv.reader(source.decode("utf-8-sig").strip().splitlines())
        if len(header) > 1 or len(row) > 2 or (len(row) == 2 and not (header and header[0][-1] == row[0])):
            return None
        return pd.DataFrame([[float(row[-1])]], columns=header[0][-1:] if header else None)
    except (OSError, ValueError, IndexError, csv.Error):
        return None


def covariance_of(given: object, columns: Sequence[str], all_columns: Sequence[str]) -> Array:
    """The covariance of `columns`, from a matrix whose columns are named, or else in the table's order."""
    try:
        frame = given if isinstance(given, pd.DataFrame) else pd.DataFrame(np.atleast_2d(np.asarray(given, float)))
        matrix, names = frame.to_numpy(dtype=float), [str(name) for name in frame.columns]
    except (TypeError, ValueError):
        raise DataError(
            "The covariance must be a square table of numbers, with a column for each data column."
        ) from None
    if len(matrix) != len(names) or not np.isfinite(matrix).all():
        raise DataError(f"The covariance is {len(matrix)} by {len(names)}. It must be square, with no gaps.")
    if sorted(map(str, frame.index)) == sorted(names) and len(set(names)) == len(names):
        matrix = matrix[[list(map(str, frame.index)).index(name) for name in names]]
    if not set(columns) <= set(names):
        unnamed = isinstance(frame.columns, pd.RangeIndex)
        in_order = [name for name in all_columns if len(names) == len(all_columns) or name in columns]
        if not unnamed or len(names) != len(in_order) or not set(columns) <= set(in_order):
            missing = quoted(name for name in columns if name not in names)
            raise DataError(f"The covariance has no column for {missing}. Head its columns with the data's names.")
        names = in_order
    chosen = [names.index(name) for name in columns]
    return _checked(matrix[np.ix_(chosen, chosen)])


def _checked(matrix: Array) -> Array:
    sd = np.sqrt(np.abs(np.diag(matrix)))
    unit = np.where(sd > 0, sd, 1)
    correlation = matrix / np.outer(unit, unit)
    if not np.allclose(correlation, correlation.T, atol=1e-6):
        raise DataError("The covariance is not symmetric. List its rows in the same order as its columns.")
    if np.any(np.linalg.eigvalsh(correlation) < -1e-9):
        raise DataError(
            "The covariance is not positive semidefinite: it gives some mix of the columns a negative variance. "
            "Check its entries, or give them with more digits."
        )
    return (matrix + matrix.T) / 2
