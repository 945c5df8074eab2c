"""Did it hold? A plan that was made earlier, against the rows that have come since.

The plan comes as the plain data of `Result.to_dict`, so that a saved one is judged just as one in memory is.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, seconds
from parascen_core.errors import DataError, ParaScenError
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.table import Table
from parascen_core.items.ordering import Terms
from parascen_core.methods.failures import Exposure, Seen
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import point
from parascen_core.models.model import Model
from parascen_core.models.program import RowsAt, Typical
from parascen_core.phrases import quoted
from parascen_core.questions.posing import Problem
from parascen_core.settings import Request
from parascen_core.uncertainty.column_roles import dates_of
from parascen_core.uncertainty.sample import Sample, Span
from parascen_core.uncertainty.selection import censor_marks, rows_in_use

Record = Mapping[str, Any]

BY_CHANCE = 0.05  # that a plan which keeps its promise is said to fail too often
KNOWN_BY = 10  # first rows, by which a newer export with no dates is seen to begin with the old one
ON_THE_LEVEL = 1e-9  # of a level: a value that passes it by less has met it
_STOCK = ("lead_time", "review", "on_hand", "on_order")


def basis_of(problem: Problem, sample: Sample, terms: Terms | None) -> dict[str, Any]:
    """What a check needs beside the plan: which rows are later ones, and how they become the model's columns."""
    table, request, series, coming = problem.table, sample.request, sample.periods, sample.coming
    known = rows_in_use(table, series.columns, request)
    dates, frequency = dates_of(table), series.frequency
    last = None if dates is None or np.isnat(dates[known]).all() else str(np.nanmax(dates[known]))
    return {
        "dates": None if coming is None or coming.dates is None else list(map(str, coming.dates)),
        "step": frequency and (frequency.step or round(frequency.days * DAY)),
        "last": last,
        "rows": len(known),
        "start": None if last else _fingerprint(table, series.columns[:1], known[:KNOWN_BY]),
        "first_column": series.columns[0] if series.columns else None,
        "where": dict(request.where),
        "failed": request.failed,
        "caps": {name: float(table.numbers[name].iloc[known].max()) for name in request.capped},
        "spans": {} if problem.is_range else {name: list(span) for name, span in sample.spans.items()},
        "side": getattr(problem.question, "side", 1),
        "stock": terms and {name: getattr(terms, name).tolist() for name in _STOCK},
    }


def _fingerprint(table: Table, columns: Sequence[str], rows: Array) -> str:
    return hashlib.sha256(np.nan_to_num(table.values_of(columns)[rows]).tobytes()).hexdigest()[:16]


def reading_for(record: Record) -> ReadOptions:
    """That of the plan's own table, but for where that table ended."""
    _require_plan(record)
    try:
        return replace(ReadOptions(**record["reading"]), data_rows=None)
    except TypeError:
        raise _damaged() from None


def _require_plan(record: object) -> None:
    if not isinstance(record, Mapping) or "decision" not in record:
        raise DataError("This is not a result of ParaScen. Make one with 'parascen solve --json'.")
    if record["decision"] is None:
        raise DataError("This result has no decision, so there is no plan to check. Give one that has.")
    if not all(record.get(key) is not None for key in ("plan", "reading", "basis")):
        raise DataError(
            "This result does not hold its plan and its model, as those of older releases do not. Solve again on the "
            "same rows with 'parascen solve --json', and check that result."
        )


def _damaged() -> DataError:
    return DataError("This result is damaged. Solve again with 'parascen solve --json', and check that result.")


class _Occasions(NamedTuple):
    """Those on which one plan applies."""

    plan: Mapping[str, float | None]
    rows: Array  # occasions by periods: positions in the table, and −1 for a period that it lacks


class _Judged(NamedTuple):
    """Each array is by items and occasions. An item is a level, or a chance row of a model."""

    names: Sequence[str]
    owners: Sequence[str]  # each item's promise
    planned: Array
    happened: Array
    side: Array  # +1 where too much fails
    seen: Array


@dataclass(frozen=True, eq=False)
class Fared:
    items: pd.DataFrame
    promises: pd.DataFrame
    periods: int
    violations: int
    absent: tuple[str, ...]  # columns that the later rows lack

    @property
    def allowed(self) -> float:
        """The failures that the promises allow, on average."""
        return float(self.promises["epsilon"] @ self.promises["periods"])

    @property
    def too_many(self) -> bool:
        """A binomial test of all the promises together, at their mean risk."""
        failures, chances = (int(self.promises[name].sum()) for name in ("violations", "periods"))
        return bool(failures and special.bdtrc(failures - 1, chances, self.allowed / chances) < BY_CHANCE)


def check_plan(record: Record, table: Table) -> Fared:
    _require_plan(record)
    try:
        return _fared(record, table)
    except ParaScenError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError):
        raise _damaged() from None


def _fared(record: Record, table: Table) -> Fared:
    basis = record["basis"]
    model = None if record["model"] is None else Model.from_toml(record["model"])
    by_level = model is None or (not model.promises and set(record["plan"]) <= set(model.columns))
    columns = list(record["plan"]) if model is None or by_level else model.columns
    usual = Span("", 0, record["over"] or 1, basis["side"] * record["running"])
    spans = {name: Span(*basis["spans"].get(name, usual._replace(source=name))) for name in columns}
    cells = _Cells.of(table, list(dict.fromkeys(span.source for span in spans.values())), basis)
    groups = list(_occasions(record, table, [name for name in cells.columns if name in table.numbers]))
    if basis["stock"]:
        parts = [_of_orders(each, cells, basis["stock"]) for each in groups]
    elif model is None or by_level:
        parts = [_of_levels(each, *cells.over(spans, each.rows), columns, basis["side"]) for each in groups]
    else:
        parts = [_of_model(each, *cells.over(spans, each.rows), model) for each in groups]
    found = _Judged(*parts[0][:2], *(np.hstack(each) for each in list(zip(*parts, strict=True))[2:]))
    starts = np.concatenate([each.rows[:, 0] for each in groups])
    promises = _by_promise(found, record["promises"])
    return Fared(
        _by_item(found, [_label(table, row) for row in starts]).rename(index=basis.get("names", {})),
        promises,
        int(np.isin(found.seen, (Seen.HELD, Seen.FAILED)).any(axis=0).sum()),
        int((found.seen == Seen.FAILED).any(axis=0).sum()) if len(promises) else 0,
        cells.absent,
    )


class _Cells(NamedTuple):
    """The later table's values and marks of censoring. Each ends with a row of gaps, which position −1 then means."""

    columns: Sequence[str]
    values: Array
    marks: Array
    absent: tuple[str, ...]

    @classmethod
    def of(cls, table: Table, columns: Sequence[str], basis: Record) -> "_Cells":
        has = np.isin(columns, table.numbers.columns)
        present = tuple(compress(columns, has))
        if not present:
            raise DataError(
                f"These rows have no column {quoted(columns, 3)}. Give rows of the table that the plan was made from."
            )
        values, marks = (
            np.full((len(table.numbers) + 1, len(columns)), np.nan),
            np.zeros((len(table.numbers) + 1, len(columns))),
        )
        values[:-1, has] = table.values_of(present)
        if (own := censor_marks(table, present, basis["failed"])) is not None:
            marks[:-1, has] = own
        for name in basis["caps"].keys() & set(columns):
            marks[values[:, columns.index(name)] == basis["caps"][name], columns.index(name)] = 1
        if table.options.add_up and table.options.sums:  # an item with no line sold nothing
            values[:-1, ~has] = 0
            return cls(columns, values, marks, ())
        return cls(columns, values, marks, tuple(compress(columns, ~has)))

    def over(self, spans: Mapping[str, Span], rows: Array) -> tuple[Array, Array]:
        """By occasions and columns."""
        places = {name: place for place, name in enumerate(self.columns)}
        values, marks = np.empty((2, len(rows), len(spans)))
        for index, (source, first, length, extreme) in enumerate(spans.values()):
            own = rows[:, first : first + length], places[source]
            running = self.values[own].cumsum(axis=1)
            values[:, index] = extreme * (extreme * running).max(axis=1) if extreme else running[:, -1]
            marks[:, index] = np.sign(self.marks[own].sum(axis=1))
        return values, marks


def _occasions(record: Record, table: Table, columns: Sequence[str]) -> Iterator[_Occasions]:
    basis, length = record["basis"], record["over"] or 1
    rows = rows_in_use(table, columns, Request(where=basis["where"]))
    if basis["dates"] is None and record["period"] is None:
        yield _Occasions(record["plan"], _later(table, rows, basis)[:, None])
        return
    plans = [each["plan"] for each in record["plans_ahead"]] or [record["plan"]]
    if basis["dates"] is None:
        later = _later(table, rows, basis)
        by_period = [later[place : place + 1] for place in range(max(length, len(plans)))]
    else:
        by_period = _rows_by_period(table, rows, np.array(basis["dates"], dtype="datetime64[s]"), basis["step"])
    if length > 1 or basis["stock"]:
        yield _Occasions(plans[0], np.array([[own[-1] if len(own) else -1 for own in by_period]]))
    else:
        yield from (_Occasions(plan, own[:, None]) for plan, own in zip(plans, by_period, strict=False) if plan)


def _later(table: Table, rows: Array, basis: Record) -> Array:
    dates = dates_of(table)
    if basis["last"] and dates is not None:
        return rows[dates[rows] > np.datetime64(basis["last"])]
    first, count = basis["first_column"], min(basis["rows"], KNOWN_BY)
    is_longer = first in table.numbers and _fingerprint(table, [first], rows[:count]) == basis["start"]
    return rows[basis["rows"] :] if is_longer else rows


def _rows_by_period(table: Table, rows: Array, planned: Array, step: int) -> list[Array]:
    dates = dates_of(table)
    if dates is None:
        raise DataError(
            "These rows have no dates, so it cannot be told which were planned for. Keep their column of dates (in "
            "the library, with read_table(keep_labels=True))."
        )
    rows, grain = rows[~np.isnat(dates[rows])], "datetime64[D]" if step >= DAY else "datetime64[s]"
    when = seconds(dates[rows].astype(grain))
    inside = [np.abs(when - start) < step / 2 for start in seconds(planned.astype(grain))]
    if any(len(np.unique(when[own])) > 1 for own in inside):
        raise DataError("These rows are of shorter periods than the plan is. Add them up as its own table's were.")
    return [rows[own] for own in inside]


def _label(table: Table, row: int) -> str:
    return table.periods[row] if table.periods else f"row {table.numbers.index[row]}"


def _against(names: Sequence[str], planned: Array, happened: Array, marks: Array, side: int) -> _Judged:
    failed = side * (happened - planned) > ON_THE_LEVEL * np.abs(planned)
    unsure = np.where(failed, side * marks < 0, side * marks > 0)
    seen = np.select(
        [np.isnan(happened + planned), unsure, failed], [Seen.MISSING, Seen.HIDDEN, Seen.FAILED], Seen.HELD
    )
    return _Judged(names, names, np.broadcast_to(planned, seen.shape), happened, np.full(seen.shape, side), seen)


def _of_levels(occasions: _Occasions, values: Array, marks: Array, names: Sequence[str], side: int) -> _Judged:
    return _against(names, np.array([[occasions.plan[name]] for name in names], dtype=float), values.T, marks.T, side)


def _of_orders(occasions: _Occasions, cells: _Cells, stock: Record) -> _Judged:
    """What is planned is the stock for the periods in which this order is the newest. Earlier sales may be lost."""
    lead, review, left, arrivals = (np.array(stock[name], dtype=float) for name in _STOCK)
    demand = cells.values[occasions.rows[0]].T.clip(0)
    arrivals, periods = (
        np.pad(arrivals, ((0, 0), (0, demand.shape[1])))[:, : demand.shape[1]],
        np.arange(demand.shape[1]),
    )
    for period in range(int(lead.max())):
        left = np.where(period < lead, (left + arrivals[:, period] - demand[:, period]).clip(0), left)
    in_cycle = (periods >= lead[:, None]) & (periods < (lead + review)[:, None])
    sold, arrived = (np.where(in_cycle, each, 0).cumsum(axis=1) for each in (demand, arrivals))
    tightest = np.where(in_cycle, sold - arrived, -np.inf).argmax(axis=1)[:, None]
    ordered = np.array(list(occasions.plan.values()), dtype=float)
    planned = (left + ordered)[:, None] + np.take_along_axis(arrived, tightest, axis=1)
    happened = np.take_along_axis(sold, tightest, axis=1)
    return _against(cells.columns, planned, happened, np.zeros(happened.shape), 1)


def _of_model(occasions: _Occasions, values: Array, marks: Array, model: Model) -> _Judged:
    filled = np.nan_to_num(values) if len(values) else np.zeros((1, values.shape[1]))
    program = compile_model(model, filled)
    x, rows, width = (
        np.array([occasions.plan[name] for name in program.names]),
        program.chance_rows,
        len(program.columns),
    )
    typical, values, marks = Typical.of(filled[:, :width]), values[:, :width], marks[:, :width]
    units = np.array([row.unit_at(x) for row in rows]).reshape(-1, 1)
    planned = np.array([row.level_at(x) for row in rows]).reshape(-1, 1) + np.zeros(len(values))
    happened = RowsAt(program, point(x), typical).values(np.nan_to_num(values)) / units + planned
    seen = Exposure.of(program, x, values, marks, typical).seen if happened.size else planned.astype(int)
    return _Judged(
        program.row_labels,
        [program.promises[row.promise].name for row in rows],
        planned,
        happened,
        np.sign(units) + 0 * planned,
        seen,
    )


def _by_promise(found: _Judged, promises: Sequence[Record]) -> pd.DataFrame:
    """In one period a promise fails once, however many of its rows do."""
    risks = pd.Series({each["name"]: each["epsilon"] for each in promises}, dtype=float)
    owners = risks.index[:1].repeat(len(found.owners)) if len(risks) == 1 else pd.Index(found.owners)
    seen = pd.DataFrame(found.seen, owners).groupby(level=0)
    failed = pd.DataFrame(found.seen == Seen.FAILED, owners).groupby(level=0).any()
    judged = failed | (seen.max() == Seen.HELD)
    counts = {"periods": judged.sum(axis=1), "violations": failed.sum(axis=1)}
    return pd.DataFrame(
        {"epsilon": risks, **{name: own.reindex(risks.index, fill_value=0) for name, own in counts.items()}}
    ).rename_axis("name")


def _by_item(found: _Judged, labels: Sequence[str]) -> pd.DataFrame:
    """Of several periods, the one in which the item came nearest to failing, or failed by most."""
    judged = np.isin(found.seen, (Seen.HELD, Seen.FAILED))
    items = np.flatnonzero(judged.any(axis=1))
    excess = np.where(judged, found.side * (found.happened - found.planned), -np.inf)[items]
    worst = excess.argmax(axis=1) if len(items) else items
    columns = {
        "Planned": found.planned[items, worst],
        "Happened": found.happened[items, worst],
        "When": [labels[place] for place in worst.tolist()],
        "Periods": judged[items].sum(axis=1),
        "Failures": (found.seen[items] == Seen.FAILED).sum(axis=1),
    }
    return pd.DataFrame(columns, index=pd.Index([found.names[item] for item in items.tolist()], name="Item"))
