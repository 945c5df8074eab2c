"""The fewest people, in shifts of one length, who cover the work in each period of a day."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.model import Model, write_model
from parascen_core.models.tokens import quote_name
from parascen_core.phrases import quoted, shortened
from parascen_core.questions.algebra import promised, times, total
from parascen_core.questions.amounts import LONGEST_NAME, Decision, in_one_line
from parascen_core.questions.base import EACH_MEANS, PerItem, Question, Words, asks

USUAL_SHIFT = 8
HOURS_ROUND_THE_CLOCK = (24, 48, 96)  # columns
_CLOCK = r"(?:[01]?\d|2[0-4])(?:[:.h][0-5]\d(?::00)?)?\s*(?:am|pm|h)?"
_TIME_OF_DAY = re.compile(rf"(?:(?:h|hr|hour)[ _]?)?{_CLOCK}(?:\s*(?:-|–|to)\s*{_CLOCK})?", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Staffing(Question):
    """How many on each shift? The columns are the periods of a day, in order; or one series, with `over`.

    Attributes:
        cost: Of a shift, for all or by the period in which it starts.
        shift_length: The number of columns that one shift covers.
        per_person: The work that one person does in one period.
        round_the_clock: A shift may run on from the last column to the first.
        each: A promise for each period, rather than one for the whole day.
    """

    template = "staffing"
    words = Words(
        title="How many on each shift?",
        card="Staff shifts",
        uses="People for each hour",
        each_column="the work in one period of the day, in the day's order, with a row for each day",
        failure="the work in any period is more than the people on duty can handle",
        quantity="People",
        objective="Total cost",
        failures=("They fall behind", "Each period is short of people", "Some period is short of people"),
        unpriced_objective="People in all",
        item="Start",
    )
    takes_amounts = True

    cost: PerItem = asks("per item", "Cost of a shift", noun="costs")
    each: bool = asks("switch", "A promise for each period", help=EACH_MEANS)
    shift_length: int | None = asks(
        "count",
        "Periods in a shift",
        help="How many columns one shift covers: 8 for eight hours, if each column is an hour.",
        noun="shift length",
    )
    per_person: float | None = asks(
        "number",
        "Work per person in a period",
        help="Such as the calls that one person takes in an hour. Give 1 if the columns count people.",
        noun="work per person",
    )
    round_the_clock: bool = asks(
        "switch", "Shifts may run past midnight", help="The first column follows the last.", place="last"
    )

    @property
    def starts(self) -> Sequence[str]:
        """The periods in which a shift may start: it must end within the day, unless the work goes round the clock."""
        return (
            self.columns if self.round_the_clock else self.columns[: len(self.columns) - (self.shift_length or 1) + 1]
        )

    @property
    def period_names(self) -> Sequence[str]:
        return self.columns

    def over_periods(self, names: Sequence[str]) -> Self:
        if len(self.columns) != 1:
            raise SettingError(
                "A roster over a span takes one column, with a row for each period of work. Choose one with --column, "
                "or leave out --over if the columns are the periods of a day."
            )
        columns = [f"{self.columns[0]}[{place + 1}]" for place in range(len(names))]
        given = {name: getattr(self, name) for name in self.inputs()}
        for field in ("cost", "min", "max"):  # by the period's name, or for the whole series
            if isinstance(given[field], Mapping):
                meant = {self.columns[0]: columns} | {name: [own] for name, own in zip(names, columns, strict=True)}
                given[field] = {own: value for item, value in given[field].items() for own in meant.get(item, [item])}
        return cast(Self, _OverSeries(columns=columns, names=tuple(names), **given))

    def row_names(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.period_names, ()

    def compose(self) -> Model:
        periods, length = self.columns, self.shift_length
        assert length is not None and self.per_person is not None
        if late := [name for name, least in self.by_item("min").items() if least > 0 and name not in self.starts]:
            raise SettingError(
                f"A shift from {quoted(late)} would end after the last period. Leave out its least number."
            )
        shifts = [
            replace(shift, integer=True, label=f"From {name}")
            for shift, name in zip(self.variables("from_", 0)[: len(self.starts)], self.period_names, strict=False)
        ]
        rows = []
        for now, period in enumerate(periods):
            at_work = [shift for start, shift in enumerate(shifts) if (now - start) % len(periods) < length]
            rows.append(f"{quote_name(period)} <= {times(self.per_person, f'({total(at_work)})')}")
        return write_model(shifts, minimize=self.priced(shifts), **promised(rows, each=self.each))

    def check(self) -> None:
        length, periods = self.shift_length, len(self.columns)
        if length is not None and not 1 <= length <= periods:
            raise SettingError(
                f"A shift lasts {length:,} periods, but must last from 1 to {periods:,}: each column is one period. "
                "Change the length, or choose more columns."
            )
        if self.per_person is not None and self.per_person <= 0:
            raise SettingError("The work per person must be above 0. Give what one person handles in one period.")

    def with_starting_values(self, values: Array) -> Self:
        """With no rate of work, the columns are taken to count the people who are needed."""
        half_a_day = (len(self.columns) + 1) // 2
        length = self.shift_length or min(USUAL_SHIFT, half_a_day)
        return replace(self, shift_length=length, per_person=self.per_person or 1.0)

    def needs(self) -> tuple[str, ...]:
        return "shift_length", "per_person"

    def headline(self, decision: Decision) -> str:
        people = round(sum(item.value for item in decision.items))
        if not people:
            return "roster nobody"
        pairs = zip(decision.items, self.period_names, strict=False)
        shifts = [f"{item.text} from {shortened(start, LONGEST_NAME)}" for item, start in pairs if item.value]
        return f"roster {people:,} {'person' if people == 1 else 'people'}: {in_one_line(shifts, 'shift')}"

    def occasion(self, dated: str | None) -> str:
        return "day"

    @classmethod
    def suggested(cls, columns: Sequence[str]) -> Self:
        return cls(columns=columns, each=True, round_the_clock=len(times_of_day(columns)) in HOURS_ROUND_THE_CLOCK)


@dataclass(frozen=True, kw_only=True)
class _OverSeries(Staffing):
    """Its columns are the periods of one series."""

    names: tuple[str, ...]

    @property
    def period_names(self) -> Sequence[str]:
        return self.names

    def occasion(self, dated: str | None) -> str:
        return "roster"


def times_of_day(columns: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in columns if _TIME_OF_DAY.fullmatch(name))
