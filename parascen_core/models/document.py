"""A model file as TOML: its keys, its lists of rows, and what to say when the text is not TOML at all."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from parascen_core import limits
from parascen_core.errors import LimitError, ModelError, did_you_mean, shortened

FORMATS = (1, 2)
KEYS = ("format", "minimize", "maximize", "constraints", "chance", "promise", "variables")

# tomllib takes quadratic time and memory over a key of very many dotted parts.
_MANY_DOTS = re.compile(r"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""")
_BARE_OBJECTIVE = re.compile(r"(?i)(?P<sense>max|min)(?:imi[sz]e)?\b\s*[:=]?\s*(?P<text>[^\s\"'{:=][^\"']*)")
_BARE_ROW = re.compile(
    r"(?i)(?:(?:subject to|s\.t\.|such that|chance|constraints?)\s*[:=]?\s+)?\[?"
    r"(?P<text>[^\"'{]*(?:<=|>=|==|≤|≥)[^\"'{]*?)[\s,\]]*"
)
_LONGEST_ECHO = 200  # characters of the user's line that a message repeats
_SMALLEST_MODEL = """A whole model looks like this:
    minimize = "stock"
    chance = ["Demand <= stock"]
    [variables]
    stock = { min = 0 }"""


def load_document(text: str) -> dict[str, Any]:
    if not isinstance(text, str):
        raise ModelError(f"A model is read from its text, not from a {type(text).__name__}. Read the file first.")
    if len(text) > limits.MODEL_CHARACTERS:
        raise LimitError(f"The model has {len(text):,} characters; the limit is {limits.MODEL_CHARACTERS:,}.")
    if _MANY_DOTS.search(text):
        raise ModelError("The model has a key with too many dots. Write each variable as x = { min = 0 }.")
    text = text.removeprefix("\ufeff")
    try:
        document = tomllib.loads(text)
        repr(document)  # as messages will: Python refuses to read or write an integer of thousands of digits
    except RecursionError:
        raise ModelError("The model is not valid TOML: its brackets nest too deeply. Remove some.") from None
    except tomllib.TOMLDecodeError as error:
        raise ModelError(_right_form(text, str(error))) from None
    except ValueError:
        raise ModelError("The model holds a number of thousands of digits. Correct it, or use larger units.") from None
    version = document.get("format", FORMATS[0])
    if version not in FORMATS:
        raise ModelError(
            f"The model has format {shortened(repr(version))}, but this ParaScen reads formats 1 and 2. Upgrade it."
        )
    for key in document:
        if key not in KEYS:
            raise ModelError(f"The model has an unknown key '{shortened(key)}'. {did_you_mean(key, KEYS)}")
    return document


def row_texts(table: Mapping[str, Any], key: str) -> list[str]:
    """The list of rows under `key`. A single row may stand without its brackets."""
    rows = table.get(key, [])
    rows = [rows] if isinstance(rows, str) else rows
    if not isinstance(rows, list) or not all(isinstance(row, str) for row in rows):
        raise ModelError(f"'{key}' must be a list of quoted rows, as in {key} = [\"x + y <= 1\"].")
    return rows


def _right_form(text: str, complaint: str) -> str:
    """Mathematics typed as on paper is answered with the line as the file wants it."""
    lines = text.split("\n")
    place = re.search(r"at line (\d+)", complaint)
    number = int(place[1]) if place else len(lines)
    line = lines[number - 1].strip()
    if len(line) <= _LONGEST_ECHO:
        if found := _BARE_ROW.fullmatch(line):
            row = json.dumps(found["text"], ensure_ascii=False)
            return (
                f"Line {number} of the model must stand in quotes, in a list above [variables]: chance = [{row}] "
                f"if it uses data, and otherwise constraints = [{row}]. {_SMALLEST_MODEL}"
            )
        if found := _BARE_OBJECTIVE.fullmatch(line):
            objective = f"{found['sense'].lower()}imize = {json.dumps(found['text'], ensure_ascii=False)}"
            return f"Write line {number} of the model as {objective}, with the = and the quotes. {_SMALLEST_MODEL}"
    return (
        f"The model is not valid TOML: {shortened(complaint, _LONGEST_ECHO)}. "
        f"Check the quotes, commas and brackets there. {_SMALLEST_MODEL}"
    )
