"""The decision, in one line."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from parascen_core.errors import shortened
from parascen_core.models.templates.question import Question
from parascen_core.phrases import counted, figure
from parascen_ui.terms.items import ALL_DIGITS, Item

MOST_NAMED = 7
NAMED_OF_MANY = 4
LONGEST_NAME = 40
LONGEST_LIST = 90  # characters, so that the heading keeps to two or three lines


class Decision(NamedTuple):
    items: list[Item]
    question: Question | None
    promised: bool
    years: int | None  # the return period, where each level has a yearly promise of its own

    @property
    def chosen(self) -> list[Item]:
        """Without the items of which there is to be none."""
        return [item for item in self.items if item.value]


def clause_for(decision: Decision) -> str:
    """It begins in lower case, to follow "For Saturday, "."""
    return _CLAUSES[decision.question.template if decision.question else ""](decision)


def capitalised(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def is_stock(items: Sequence[Item]) -> bool:
    return all(item.column is not None and item.column.counts_things for item in items)


def _capacity(decision: Decision) -> str:
    if decision.years:
        return _return_levels(decision, "level")
    if not decision.chosen:
        return "nothing is needed"
    return f"{'prepare' if is_stock(decision.items) else 'allow for'} {_amounts(decision.chosen)}"


def _floor(decision: Decision) -> str:
    # A family with no lower end can put the level of a lifetime below 0, which says nothing.
    telling = [item for item in decision.items if item.value > 0 or not (item.column and item.column.never_negative)]
    if not telling:
        return "nothing above 0 can be counted on"
    if decision.years:
        return _return_levels(decision._replace(items=telling), "low")
    return f"{'count on at least' if decision.promised else 'plan on'} {_amounts(telling)}"


def _return_levels(decision: Decision, noun: str) -> str:
    if len(decision.items) == 1:
        return f"the {decision.years:,}-year {noun} is {decision.items[0].text}"
    levels = [f"{item.text} for {_name(item)}" for item in decision.items]
    return f"the {decision.years:,}-year {noun}s are {_listed(levels)}"


def _staffing(decision: Decision) -> str:
    people = round(sum(item.value for item in decision.items))
    shifts = [f"{item.text} f{_name(item)[1:]}" for item in decision.chosen]
    return (
        f"roster {people:,} {'person' if people == 1 else 'people'}: {_listed(shifts, 'shift')}"
        if people
        else "roster nobody"
    )


def _portfolio(decision: Decision) -> str:
    assert decision.question is not None
    count = len(decision.question.items)
    weights = _largest_first([item for item in decision.items[:count] if item.value])
    split = f"put {_listed([f'{item.text} in {_name(item)}' for item in weights])}"
    if decision.question.least_loss:
        loss = decision.items[count]
        if loss.value < 0:
            return f"{split}, for a gain of {'at least ' * decision.promised}{loss.text.removeprefix('-')}"
        return f"{split}, for a loss of {'at most ' * decision.promised}{loss.text}"
    if not weights:
        return "keep everything in cash"
    cash = round(100 * (1 - sum(item.value for item in weights)), 4)
    return f"{split}, and keep {figure(cash, ALL_DIGITS)}% in cash" if cash > 0 else split


def _blend(decision: Decision) -> str:
    return f"mix {_listed([f'{item.text} {_name(item)}' for item in _largest_first(decision.chosen)])}"


def _with_verb(verb: str) -> Callable[[Decision], str]:
    return lambda decision: f"{verb} {_amounts(decision.chosen) if decision.chosen else 'nothing'}"


def _own_model(decision: Decision) -> str:
    items = decision.items if len(decision.items) <= MOST_NAMED else decision.chosen
    if not items:
        return "set everything to 0"
    return f"set {_listed([f'{shortened(item.name, LONGEST_NAME)} to {item.text}' for item in items])}"


def _amounts(items: Sequence[Item]) -> str:
    as_counts = all((item.column is None or item.column.counts_things) and _name(item)[:1].isalpha() for item in items)
    return _listed([_amount(item, as_count=as_counts) for item in items])


def _amount(item: Item, *, as_count: bool) -> str:
    name = _name(item)
    if item.unit:
        link = "of" if item.text[0].isdigit() and item.unit != "%" else "for"
        return f"{item.text} {link} {name}" if item.column and item.column.name else item.text
    return f"{item.text} {name}" if as_count else f"{item.text} for {name}"


def _name(item: Item) -> str:
    return shortened((item.column and item.column.name) or item.name, LONGEST_NAME)


def _largest_first(items: Sequence[Item]) -> list[Item]:
    return sorted(items, key=lambda item: -item.value)


def _listed(phrases: Sequence[str], noun: str = "item") -> str:
    count = len(phrases) if len(phrases) <= MOST_NAMED else NAMED_OF_MANY
    while count > 1 and len(", ".join(phrases[:count])) > LONGEST_LIST:
        count -= 1
    shown = [*phrases[:count], counted(len(phrases) - count, f"other {noun}")] if count < len(phrases) else phrases
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


_CLAUSES: dict[str, Callable[[Decision], str]] = {
    "capacity": _capacity,
    "floor": _floor,
    "order": _with_verb("order"),
    "staffing": _staffing,
    "portfolio": _portfolio,
    "blend": _blend,
    "production": _with_verb("make"),
    "": _own_model,
}
