"""The fewest people, in shifts of one length, who cover the work in each period of a day."""

from dataclasses import replace

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, quoted
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.algebra import priced, promised, times, total, variables_for
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question
from parascen_core.models.tokens import quote_name

USUAL_SHIFT = 8
SHIFT_LABEL = "From {}"


def starts(question: Question) -> tuple[str, ...]:
    """The periods in which a shift may start: it must end within the day, unless the work goes round the clock."""
    periods, length = question.columns, question.shift_length or 1
    return periods if question.round_the_clock else periods[: len(periods) - length + 1]


def compose(question: Question) -> Model:
    periods, length = question.columns, question.shift_length
    assert length is not None and question.per_person is not None
    by_start = question.with_columns(starts(question))
    if late := [name for name, least in question.lows.items() if least > 0 and name not in by_start.columns]:
        raise SettingError(f"A shift from {quoted(late)} would end after the last period. Leave out its least number.")
    shifts = [
        replace(shift, integer=True, label=SHIFT_LABEL.format(shift.label))
        for shift in variables_for(question, "from_", 0)[: len(by_start.columns)]
    ]
    rows = []
    for now, period in enumerate(periods):
        at_work = [shift for start, shift in enumerate(shifts) if (now - start) % len(periods) < length]
        rows.append(f"{quote_name(period)} <= {times(question.per_person, f'({total(at_work)})')}")
    return write_model(shifts, minimize=priced(by_start, shifts), **promised(rows, each=question.each))


def fill(question: Question, _: Array) -> Question:
    """With no rate of work, the columns are taken to count the people who are needed."""
    half_a_day = (len(question.columns) + 1) // 2
    length = question.shift_length or min(USUAL_SHIFT, half_a_day)
    return replace(question, shift_length=length, per_person=question.per_person or 1.0)


def check(question: Question) -> None:
    length, periods = question.shift_length, len(question.columns)
    if length is not None and not 1 <= length <= periods:
        raise SettingError(
            f"A shift lasts {length:,} periods, but must last from 1 to {periods:,}: each column is one period. "
            "Change the length, or choose more columns."
        )
    if question.per_person is not None and question.per_person <= 0:
        raise SettingError("The work per person must be above 0. Give what one person handles in one period.")


STAFFING = Template(
    name="staffing",
    title="How many on each shift?",
    card="Staff shifts",
    uses="People for each hour",
    each_column="the work in one period of the day, in the day's order, with a row for each day",
    failure="the work in any period is more than the people on duty can handle",
    quantity="People",
    objective="Total cost",
    fields={
        "prices": "Cost of a shift",
        "shift_length": "Periods in a shift",
        "per_person": "Work per person in a period",
        "round_the_clock": "Shifts may run past midnight",
        "each": "A promise for each period",
    },
    compose=compose,
    fill=fill,
    needs=lambda _: ("shift_length", "per_person"),
    check=check,
)
