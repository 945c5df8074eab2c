"""The user's data, question and settings together, and the file that keeps them."""

import base64
import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from parascen_core import limits
from parascen_core.errors import DataError, LimitError, ParaScenError, shortened
from parascen_core.families import FAMILIES
from parascen_core.intake.options import ReadOptions
from parascen_core.models.templates.question import Question
from parascen_core.request import Request
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.version import __version__

KIND = "parascen-workspace"
FORMAT = 2  # adds `request`, `pinned`, and further options of reading and of questions
WORKSPACE_BYTES = 3 * limits.FILE_BYTES  # two files in base 64, and a model


@dataclass(frozen=True)
class Pinned:
    """A result as it was shown. It is not solved again, so it outlives a change of data."""

    facts: Mapping[str, str]  # by their titles
    decision: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Workspace:
    name: str
    data: bytes = field(repr=False)  # the file as it was given, so that every guess can still be overridden
    reading: ReadOptions = field(default_factory=ReadOptions)
    covariance: bytes | None = field(default=None, repr=False)
    question: Question
    model_text: str | None = None  # the user's own model, which stands in for the question
    settings: Settings = field(default_factory=Settings)
    request: Request = field(default_factory=Request)
    pinned: Pinned | None = None

    @property
    def covariance_in_use(self) -> bytes | None:
        """A workspace keeps its covariance whatever the family, but only one family takes it."""
        family = self.settings.family
        return self.covariance if family != AUTO_FAMILY and FAMILIES[family].known_covariance else None

    def to_file(self) -> bytes:
        content = asdict(self) | {"data": _packed(self.data), "covariance": _packed(self.covariance)}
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
            question=Question.from_saved(content["question"]),
            model_text=None if content["model_text"] is None else _typed(content["model_text"], str),
            settings=Settings(**content["settings"]),
            request=Request(**content["request"]) if content["format"] > 1 else Request(),
            pinned=_pinned(content["pinned"]) if content.get("pinned") is not None else None,
        )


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


def _pinned(saved: dict[str, Any]) -> Pinned:
    facts = {title: _typed(fact, str) for title, fact in saved["facts"].items()}
    return Pinned(facts, {name: _number(float, str(value)) for name, value in saved["decision"].items()})


def _typed(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(kind)
    return value
