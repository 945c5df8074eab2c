"""The user's data, question and settings together, and the file that keeps them."""

import base64
import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from parascen_core import limits
from parascen_core.errors import DataError, LimitError, ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.intake.formats.file_bytes import bundled_names
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.table import Table
from parascen_core.models.model import Model
from parascen_core.phrases import shortened
from parascen_core.questions.base import QUESTIONS, Question, finite
from parascen_core.questions.item_question import ItemSheet
from parascen_core.questions.reorder import Reorder
from parascen_core.questions.suggestion import starting_question, suggested_question
from parascen_core.settings import AUTO_FAMILY, Request, Settings
from parascen_core.uncertainty.selection import request_after_rereading, starting_request
from parascen_core.version import __version__

KIND = "parascen-workspace"
FORMAT = 3  # a question holds only its own fields, and earlier plans are kept
# Formats 1 and 2 held every question's fields in one record, under these names.
_FORMER_NAMES = {
    "cost": "prices",
    "profit": "prices",
    "min": "lows",
    "max": "highs",
    "leftover": "leftovers",
    "shortage": "shortages",
    "integer": "whole_units",
}
WORKSPACE_BYTES = 2 * limits.PLAIN_BYTES  # in base 64, with a smaller file or two and a model


@dataclass(frozen=True)
class Pinned:
    """A result as it was shown. It is not solved again, so it outlives newer rows."""

    facts: Mapping[str, str]  # by their titles
    decision: Mapping[str, float]
    inputs: Mapping[str, str] = field(default_factory=dict)
    total: Mapping[str, float] = field(default_factory=dict)  # the objective, by its title among the facts


@dataclass(frozen=True)
class Superseded:
    """The plan that stood when newer rows came."""

    shown: Pinned
    record: Mapping[str, Any]  # as `Result.to_dict` gave it


@dataclass(frozen=True, kw_only=True)
class Workspace:
    name: str
    data: bytes = field(repr=False)  # the file as it was given, so that every guess can still be overridden
    reading: ReadOptions = field(default_factory=ReadOptions)
    covariance: bytes | None = field(default=None, repr=False)
    question: Question
    unconfirmed: bool = False  # neither the table nor the user has said whether too much or too little is the danger
    model_text: str | None = None  # the user's own model, which stands in for the question
    settings: Settings = field(default_factory=Settings)
    request: Request = field(default_factory=Request)
    pinned: Pinned | None = None
    superseded: tuple[Superseded, ...] = ()  # the latest last
    news: tuple[str, ...] = ()  # what the latest export brought

    @property
    def setup(self) -> "Workspace":
        """Only what a solve depends on."""
        return replace(self, pinned=None, superseded=(), news=())

    @property
    def covariance_in_use(self) -> bytes | None:
        """A workspace keeps its covariance whatever the family, but only one family takes it."""
        family = self.settings.family
        return self.covariance if family != AUTO_FAMILY and FAMILIES[family].known_covariance else None

    @property
    def asked(self) -> Question | Model:
        return self.question if self.model_text is None else Model.from_toml(self.model_text)

    @property
    def sources(self) -> str | list[str]:
        """The names of the files that it was read from."""
        return self.name if self.name.lower().endswith(".zip") else bundled_names(self.data) or self.name

    def reread(self, reading: ReadOptions, old: Table, new: Table) -> "Workspace":
        """The same file, read in another way. The question stays, unless its columns or their units are gone."""
        changed = {name for name, value in vars(reading).items() if value != getattr(self.reading, name)}
        after = self.asking(new) if self.unconfirmed and not set(self.question.columns) <= set(new.numbers) else self
        question = _carried_over(after.question, old, new)
        if "convert" in changed and reading.convert == "returns" and not question.takes_returns:
            question, after = starting_question(new, "portfolio"), replace(after, unconfirmed=False)
        if changed & {"convert", "add_up", "combine", "frequency"} and "limit" in question.inputs():
            question = question.with_input("limit", None)
        request = request_after_rereading(self.request, old, new, question.columns)
        return replace(after, reading=reading, question=question, request=request)

    @classmethod
    def starting(cls, name: str, data: bytes, reading: ReadOptions, table: Table, settings: Settings) -> "Workspace":
        """For a table of which nothing is known yet."""
        question = starting_question(table, "capacity")
        new = cls(name=name, data=data, reading=reading, question=question, settings=settings).asking(table)
        return replace(new, request=starting_request(table, new.question.columns))

    def asking(self, table: Table) -> "Workspace":
        """With the question that its table seems to be for."""
        question = suggested_question(table)
        return replace(self, question=question or starting_question(table, "capacity"), unconfirmed=question is None)

    def to_file(self) -> bytes:
        content = asdict(self) | {"data": _packed(self.data), "covariance": _packed(self.covariance)}
        content |= {"question": {"template": self.question.template, **asdict(self.question)}}
        return json.dumps({"kind": KIND, "format": FORMAT, "written_by": __version__, **content}, indent=1).encode()

    @classmethod
    def from_file(cls, file: bytes) -> "Workspace":
        if len(file) > WORKSPACE_BYTES:
            raise LimitError(
                f"The workspace is over the limit of {WORKSPACE_BYTES // 10**6} MB. Load its data instead."
            )
        try:
            content = json.loads(file, parse_int=partial(_number, int), parse_float=partial(_number, float))
            if not isinstance(content, dict) or content.get("kind") != KIND:
                raise DataError("This is not a ParaScen workspace. Choose a file made with 'Save workspace'.")
            if content["format"] > FORMAT:
                raise DataError(
                    f"This workspace has format {content['format']}, from a newer ParaScen; this one reads format "
                    f"{FORMAT}. Upgrade ParaScen to open it."
                )
            return cls._from_content(content)
        except DataError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError) as error:
            detail = f" {error}" if isinstance(error, ParaScenError) else ""
            raise DataError(
                f"This workspace is damaged, or is not a workspace.{detail} Use another copy of it."
            ) from None

    @classmethod
    def _from_content(cls, content: dict[str, Any]) -> "Workspace":
        return cls(
            name=_typed(content["name"], str),
            data=_unpacked(content["data"]),
            reading=ReadOptions(**content["reading"]),
            covariance=None if content["covariance"] is None else _unpacked(content["covariance"]),
            question=_question(content["question"], content["format"]),
            unconfirmed=_typed(
                content["unconfirmed"] if content["format"] > 2 else content["question"].get("unconfirmed", False), bool
            ),
            model_text=None if content["model_text"] is None else _typed(content["model_text"], str),
            settings=Settings(**content["settings"]),
            request=Request(**content["request"]) if content["format"] > 1 else Request(),
            pinned=_pinned(content["pinned"]) if content.get("pinned") is not None else None,
            superseded=tuple(
                Superseded(_pinned(each["shown"]), _typed(each["record"], dict))
                for each in content.get("superseded", ())
            ),
            news=tuple(_typed(each, str) for each in content.get("news", ())),
        )


def _carried_over(question: Question, old: Table, new: Table) -> Question:
    if not set(question.columns) <= set(new.numbers):
        fresh = starting_question(new, question.template)
        return question.with_columns(fresh.columns) if isinstance(question, Reorder) else fresh
    if question.columns == old.quantities != new.quantities:
        return question.with_columns(new.quantities)
    set_aside = set(old.quantities) - set(new.quantities)
    # A column that was left out for its gaps comes back once they are filled.
    filled = [name for name in old.blanks if name in new.quantities and new.blanks.get(name, 0) < old.blanks[name]]
    added = filled if new.guessed.blanks != old.guessed.blanks else []
    columns = tuple(name for name in dict.fromkeys([*question.columns, *added]) if name not in set_aside)
    return question if columns == question.columns else question.with_columns(columns or new.quantities)


def workspace_at(path: str) -> Workspace | None:
    """The workspace in this file; None if it holds anything else, or cannot be opened."""
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return None
        with Path(path).open("rb") as file:
            start = file.read(1024)
            if not start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
                return None
            content = start + file.read(WORKSPACE_BYTES)
    except OSError:
        return None
    return Workspace.from_file(content) if re.search(rf'"kind"\s*:\s*"{KIND}"'.encode(), content) else None


def _number(kind: type, text: str) -> Any:
    """JSON's numbers have no bound, but any of them may end up as a float."""
    if math.isinf(float(text)):
        raise DataError(
            f"This workspace holds the number {shortened(text, 20)}, which is too large to compute with. Correct it, "
            "or use another copy of the workspace."
        )
    return kind(text)


def _packed(file: bytes | None) -> dict[str, str] | None:
    return (
        None
        if file is None
        else {"sha256": hashlib.sha256(file).hexdigest(), "base64": base64.b64encode(file).decode()}
    )


def _unpacked(packed: dict[str, str]) -> bytes:
    file = base64.b64decode(packed["base64"], validate=True)
    if hashlib.sha256(file).hexdigest() != packed["sha256"]:
        raise DataError("This workspace is damaged: its data do not match their checksum. Use another copy of it.")
    return file


def _question(saved: dict[str, Any], version: int) -> Question:
    if _typed(saved["template"], str) not in QUESTIONS:
        raise DataError("This workspace has a question that this ParaScen does not know. Upgrade ParaScen.")
    kind, columns = QUESTIONS[saved["template"]], [_typed(name, str) for name in _typed(saved["columns"], list)]
    if version > 2:
        saved |= {} if saved.get("items") is None else {"items": _sheet(saved["items"])}
        return kind(**{name: value for name, value in saved.items() if name != "template"})
    grid = _typed(saved.get("requirements", []), list)
    former = {
        **{name: saved[_FORMER_NAMES[name]] for name in _FORMER_NAMES if _FORMER_NAMES[name] in saved},
        "require": {each["name"]: (each["least"], each["most"]) for each in grid},
        "cell": {each["name"]: each["cells"] for each in grid},
    }
    return kind(
        columns=columns,
        **{name: value for name, value in (saved | former).items() if name in kind.inputs().keys() - {"items"}},
    )


def _sheet(saved: dict[str, Any]) -> ItemSheet:
    """Never a file's name, which a question would open."""
    texts = {name: [_typed(cell, str) for cell in cells] for name, cells in saved["texts"].items()}
    numbers = {
        name: [cell if cell is None else finite(name, cell) for cell in cells]
        for name, cells in saved["numbers"].items()
    }
    if not texts or len(set(map(len, [*texts.values(), *numbers.values()]))) > 1:
        raise ValueError("its columns differ in length")
    return ItemSheet(texts, numbers, _typed(saved["name"], str))


def _pinned(saved: dict[str, Any]) -> Pinned:
    facts, inputs = (
        {title: _typed(text, str) for title, text in own.items()} for own in (saved["facts"], saved.get("inputs", {}))
    )
    decision, total = (
        {name: _number(float, str(value)) for name, value in own.items()}
        for own in (saved["decision"], saved.get("total", {}))
    )
    return Pinned(facts, decision, inputs, {title: total[title] for title in total if title in facts})


def _typed(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(kind)
    return value
