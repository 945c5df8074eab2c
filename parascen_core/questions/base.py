"""What a question is: its fields, the model that it writes, and the words for its answer."""

import math
import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import compress
from numbers import Real
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.models.document import Variable
from parascen_core.models.model import Model
from parascen_core.phrases import KEY_JOIN, quoted, shortened
from parascen_core.questions.algebra import weighted
from parascen_core.questions.amounts import Decision, amounts
from parascen_core.settings import whole_number

PerItem = float | Mapping[str, float] | str | None  # one number for all the items, one by name, or a sheet's column
InputKind = Literal["per item", "per period", "number", "count", "switch", "grid", "sheet"]
QUESTIONS: dict[str, type["Question"]] = {}
SHARE_STEP = 0.001
STRAY_NEGATIVES = 0.1  # a smaller share of cells below 0 may be refunds or corrections
# A comment carries the question's name, so that it travels with the text and earlier releases still read the model.
_SIGNATURE = '# From the template "{}": the data are checked to suit it while this line stands.\n'
_SIGNED = re.compile(r'^# From the template "(\w+)"', re.MULTILINE)


class Input(NamedTuple):
    """How a field is asked for. Its flag is its name, with dashes."""

    kind: InputKind
    label: str
    help: str | None = None
    noun: str = ""  # completes "placeholder ..."
    place: Literal["first", "usual", "last"] = "usual"  # in the form; "first" asks once for all the items
    per_cent: bool = False  # it is a fraction, which a form shows in per cent
    sides: tuple[str, str] | None = None  # for a switch that is a choice of two: off, then on


def asks(kind: InputKind, label: str, **more: Any) -> Any:
    """A field of a question. `more` are the other fields of `Input`."""
    return field(default=False if kind == "switch" else None, metadata={"input": Input(kind, label, **more)})


@dataclass(frozen=True, kw_only=True)
class Words:
    title: str  # the question, in the user's terms
    card: str  # the same in two or three words
    uses: str  # a few words on who asks it
    each_column: str  # what a column must hold
    failure: str  # completes "the plan fails when ..."
    quantity: str  # what is chosen for each item
    objective: str
    verb: str = "choose"  # opens the headline
    # These open the promise: where there is one row, where each has its own promise, and where they hold together.
    failures: tuple[str, str, str] = ("This plan fails", "Each part fails", "Some part fails")
    no_promise: str | None = None  # stands in place of the promise, where the question makes none
    unpriced_objective: str | None = None  # with no costs, where every unit then counts alike
    item: str = ""  # heads the items' names
    weighted_sum: str = "Total under this plan"  # what a chance row adds up


EACH_MEANS = (
    "Ticked, each may fail that often, on its own. Otherwise the risk is that any of them fails, which takes a wider "
    "margin."
)
RUNS_SHORT = ("This runs short", "Each item runs short", "Something runs short")


class InputFault(NamedTuple):
    """The columns look unlike what the question needs."""

    text: str  # with {} for their names
    columns: tuple[str, ...]
    certain: bool  # they cannot be what is needed
    convert: str | None = None  # the option of reading that mends it


class FormNumber(NamedTuple):
    """One number of a form, for What if to vary."""

    name: str  # its field, and in brackets its item
    label: str
    value: float
    with_value: Callable[[float], "Question"]
    is_share: bool = False
    whole: bool = False


@dataclass(frozen=True, kw_only=True)
class Question(ABC):
    """A question stands wherever a `Model` does. Its fields are named as its flags are, and only they are public.

    Attributes:
        columns: Those to plan for. By default, every column of quantities.
        min, max: Bounds on what is chosen: one number for all the items, or a mapping from an item to its own.
    """

    template: ClassVar[str]  # as in --template
    words: ClassVar[Words]
    levels: ClassVar[bool] = False  # each variable is a level of the column of its name
    shares: ClassVar[bool] = False  # the variables are shares of a whole
    takes_returns: ClassVar[bool] = False
    yearly_extreme: ClassVar[str | None] = None  # "max" or "min", if its level can be a return level
    takes_totals: ClassVar[bool] = True  # its columns make sense added up over several periods
    takes_amounts: ClassVar[bool] = False  # its columns cannot be below 0
    usual_settings: ClassVar[tuple[tuple[str, str], ...]] = ()  # its own defaults

    columns: Sequence[str] = ()
    min: PerItem = asks("per item", "Least")
    max: PerItem = asks("per item", "Most")

    def __init_subclass__(cls) -> None:
        if "template" in vars(cls):
            QUESTIONS[cls.template] = cls

    def __post_init__(self) -> None:
        if isinstance(self.columns, Mapping) or not isinstance(self.columns, Iterable):
            raise SettingError(f"columns is {self.columns!r}, but must be a list of names.")
        names = [self.columns] if isinstance(self.columns, str) else self.columns
        object.__setattr__(self, "columns", tuple(dict.fromkeys(map(str, names))))
        for name, asked in self.inputs().items():
            object.__setattr__(self, name, self._checked(name, asked.kind, getattr(self, name)))

    # What every question writes for itself.

    @abstractmethod
    def compose(self) -> Model:
        """From a question with no blanks."""

    def check(self) -> None:  # noqa: B027
        """Refuse what only this question can know to be wrong."""

    def with_starting_values(self, values: Array) -> Self:
        """Placeholders in its blanks, at which the data make sense. `values` are the observations of `columns`."""
        return self

    def over_periods(self, names: Sequence[str]) -> Self:
        """The question to put to a span of periods, which have these short names."""
        if not self.takes_totals:
            raise SettingError(
                f"In the question '{self.template}' a column is an amount for each unit, which cannot be added up over "
                "periods. Plan for one period, without --over."
            )
        return self

    def needs(self) -> tuple[str, ...]:
        """The fields that the answer turns on."""
        return ()

    def headline(self, decision: Decision) -> str:
        """It begins in lower case, to follow "For Saturday, "."""
        return f"{self.words.verb} {amounts(decision.chosen) if decision.chosen else 'nothing'}"

    def failure(self, promises: int, decision: Decision) -> str:
        """It is followed by "on at most 1 day in 20"."""
        return self._one_of(self.words.failures, promises)

    def step(self, variable: str) -> float | None:
        """What a variable is rounded to. None leaves that to its column, or to its size."""
        return SHARE_STEP if self.shares else None

    def shown(self, variables: Sequence[str]) -> Sequence[str]:
        """The variables that the user acts on. They come first."""
        return variables

    def row_names(self) -> tuple[Sequence[str], Sequence[str]]:
        """Plain names for the model's chance rows and for its certain ones, in the order in which it writes them."""
        return self.columns, ()

    def fixed_rows(self) -> int:
        """How many of the first certain rows nobody can loosen."""
        return 0

    @property
    def objective(self) -> str:
        return (self.words.unpriced_objective if self.is_unpriced else None) or self.words.objective

    @property
    def has_total(self) -> bool:
        """Not where the objective would add up unlike things, or rests on placeholders."""
        return not self.is_unpriced

    @property
    def makes_promise(self) -> bool:
        return True

    @property
    def chance_rows(self) -> int:
        return len(self.columns)

    def occasion(self, dated: str | None) -> str:
        """What one row is called, given what its dates would call it."""
        return dated or "case"

    def asks_for(self, name: str) -> bool:
        """Whether a field has a say, given the others."""
        return name != "each" or self.chance_rows > 1

    def with_input(self, name: str, value: Any) -> Self:
        return replace(self, **{name: value})

    @classmethod
    def suggested(cls, columns: Sequence[str]) -> Self:
        """A blank form, set as most who ask this question want it."""
        return cls(columns=columns)

    @classmethod
    def faults(cls, columns: tuple[str, ...], values: Array) -> list[InputFault]:
        """`values` are in time order."""
        negative = np.mean(values < 0, axis=0) * cls.takes_amounts
        if not (names := tuple(compress(columns, negative > STRAY_NEGATIVES))):
            return []
        text = "Many values of {} are below 0, but this question needs amounts. Choose other columns."
        return [InputFault(text, names, certain=bool(negative.max() > 0.5))]

    # What follows from its fields.

    @classmethod
    def inputs(cls) -> dict[str, Input]:
        """In the order of a form, which ends with the bounds."""
        asked = {each.name: each.metadata["input"] for each in fields(cls) if "input" in each.metadata}
        bounds = {name: asked.pop(name)._replace(per_cent=cls.shares) for name in ("min", "max")}
        return asked | bounds

    @property
    def item_names(self) -> tuple[str, ...]:
        return tuple(self.columns)

    def by_item(self, name: str) -> dict[str, float]:
        """A field's number for each item that has one."""
        given = getattr(self, name)
        if isinstance(given, str):  # until it is looked up
            return {}
        return (
            dict(given or {}) if given is None or isinstance(given, Mapping) else dict.fromkeys(self.item_names, given)
        )

    def with_defaults(self, name: str, defaults: Mapping[str, float] | float) -> Self:
        """The items that have no number in this field get theirs."""
        each = defaults if isinstance(defaults, Mapping) else dict.fromkeys(self.item_names, defaults)
        return self.with_input(name, {**each, **self.by_item(name)})

    def with_columns(self, columns: Iterable[str]) -> Self:
        """An item for each of these columns."""
        return replace(self, columns=tuple(columns))._without_strays()

    def on_table(self, items: Sequence[str]) -> Self:
        """With its columns named, where it left them to the table."""
        return self if self.columns else replace(self, columns=items)

    def is_blank(self, name: str) -> bool:
        """Whether any part of this field is still to be filled in."""
        if self.inputs()[name].kind == "per item" and not isinstance(getattr(self, name), str):
            return bool(set(self.item_names) - set(self.by_item(name)))
        return getattr(self, name) is None

    @property
    def placeholders(self) -> tuple[str, ...]:
        """The fields that the answer turns on and that the user has not filled in."""
        return tuple(filter(self.is_blank, self.needs()))

    @property
    def placeholder_nouns(self) -> tuple[str, ...]:
        inputs = self.inputs()
        return tuple(dict.fromkeys(inputs[name].noun or inputs[name].label.lower() for name in self.placeholders))

    @property
    def price_field(self) -> str | None:
        return next((name for name in ("cost", "profit") if hasattr(self, name)), None)

    @property
    def is_unpriced(self) -> bool:
        return self.price_field is not None and self.is_blank(self.price_field)

    def completed(self, values: Array) -> Self:
        """With no blanks. `values` are the observations of `columns`. A price is 1 as a last resort."""
        self.check_items()
        self.check()
        filled = self.with_starting_values(values)
        return filled.with_defaults(self.price_field, 1.0) if self.price_field else filled

    def check_items(self) -> None:
        items = set(self.item_names)
        for name in self._per_item_fields():
            for item in (item for item in self.by_item(name) if item not in items):
                kind = "a column of the question" if self.item_names == self.columns else "an item of the grid"
                raise SettingError(f"{quoted([item])} is not {kind}. {did_you_mean(item, self.item_names)}")

    def sheet_column(self, name: str, column: str) -> str:
        """A field's text, if it names a column of the question's sheet."""
        raise _not_a_number(name, column)

    def model(self) -> Model:
        """From a question with no blanks. It names this question if that has a check of the data."""
        model = self.compose()
        if not (self.takes_amounts or self.takes_returns):
            return model
        format_line, _, rest = model.text.partition("\n")
        return replace(model, text=f"{format_line}\n{_SIGNATURE.format(self.template)}{rest}")

    def numbers(self) -> Iterator[FormNumber]:
        """The limits first, then the costs and bounds of each item."""
        for name, asked in self.inputs().items():
            if asked.kind in ("number", "count") and (value := getattr(self, name)) is not None:
                whole = asked.kind == "count"
                yield FormNumber(
                    name, asked.label, value, partial(self._with_number, name, None), asked.per_cent, whole
                )
        for name in self._per_item_fields():
            asked = self.inputs()[name]
            for item, value in self.by_item(name).items():
                label, turn = f"{asked.label}: {shortened(item)}", partial(self._with_number, name, item)
                yield FormNumber(f"{name}[{item}]", label, value, turn, asked.per_cent)

    def variables(self, prefix: str, least: float) -> list[Variable]:
        """One for each item, and shown under its name."""
        while any(prefix + item in self.columns for item in self.item_names):
            prefix += "_"
        low, high, whole = self.by_item("min"), self.by_item("max"), getattr(self, "integer", False)
        return [
            Variable(prefix + item, min=low.get(item, least), max=high.get(item, math.inf), integer=whole, label=item)
            for item in self.item_names
        ]

    def priced(self, variables: Sequence[Variable]) -> str:
        prices = self.by_item(self.price_field or "")
        return weighted((prices[item] for item in self.item_names[: len(variables)]), variables)

    def _checked(self, name: str, kind: InputKind, value: Any) -> Any:
        if kind == "switch":
            if not isinstance(value, bool | np.bool_):
                raise SettingError(f"{name} is {value!r}, but must be True or False.")
            return bool(value)
        if value is None or kind in ("grid", "sheet"):
            return value
        if kind == "count":
            return whole_number(name, value, -limits.ROWS, limits.ROWS)
        if kind == "per period":
            periods = value if isinstance(value, list | tuple | np.ndarray) else [value]
            return tuple(self._checked(name, "per item", each) or 0.0 for each in periods) or None
        if kind == "per item" and isinstance(value, str):
            return self.sheet_column(name, value)
        if kind == "per item" and hasattr(value, "items"):  # a pandas Series too
            return {_item_name(item): finite(name, number) for item, number in value.items()} or None
        return finite(name, value)

    def _one_of(self, failures: tuple[str, str, str], promises: int) -> str:
        return failures[1 if promises > 1 else 2 if self.chance_rows > 1 else 0]

    def _per_item_fields(self) -> list[str]:
        return [name for name, asked in self.inputs().items() if asked.kind == "per item"]

    def _with_number(self, name: str, item: str | None, value: float) -> Self:
        if item is not None:
            return self.with_input(name, self.by_item(name) | {item: value})
        return self.with_input(name, round(value) if self.inputs()[name].kind == "count" else value)

    def _without_strays(self) -> Self:
        items = set(self.item_names)
        kept: dict[str, Any] = {
            name: {item: value for item, value in given.items() if item in items}
            for name in self._per_item_fields()
            if isinstance(given := getattr(self, name), Mapping)
        }
        return replace(self, **kept)


def _item_name(label: object) -> str:
    return KEY_JOIN.join(map(str, label)) if isinstance(label, tuple) else str(label)


def finite(name: str, value: Any) -> float:
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not is_number or not abs(value) <= sys.float_info.max:
        raise _not_a_number(name, value)
    return float(value)


def _not_a_number(name: str, value: Any) -> SettingError:
    return SettingError(
        f"Every cost, bound and limit must be a finite number, and {name} has {shortened(repr(value), 30)}. "
        "Leave a bound out to have none."
    )


def input_faults(model: Model, values: Array) -> list[InputFault]:
    """`values` are of `model.columns`, in time order. A model that no question wrote has no such faults."""
    signature = _SIGNED.search(model.text)
    return QUESTIONS[signature[1]].faults(model.columns, values) if signature and signature[1] in QUESTIONS else []
