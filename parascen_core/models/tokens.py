"""Cuts an expression into tokens, and points at a place in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from parascen_core.errors import ModelError

TextRange = tuple[int, int]

_NAME = r"[^\W\d]\w*"
_PERIOD = r"\[[0-9]+\]"  # as in Demand[3], one period of a span
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{_NAME}(?:{_PERIOD})?)"
    rf"|`(?P<quoted>(?:[^`]|``)++)`(?:{_PERIOD})?|(?P<symbol><=|>=|==|\*\*|\S))"
)
_TYPESET = {"≤": "<=", "≥": ">=", "−": "-", "×": "*", "·": "*"}
_CONTEXT = 36


class Token(NamedTuple):
    kind: str  # "number", "name", "symbol" or "end"
    text: str
    span: TextRange


@dataclass(frozen=True)
class Source:
    """One expression of a model. `place` says which, as in "chance row 2"."""

    text: str
    place: str

    def error(self, span: TextRange, message: str) -> ModelError:
        start = max(span[0] - _CONTEXT, 0)
        end = min(span[1], span[0] + _CONTEXT)
        lead = "…" if start else ""
        excerpt = re.sub(r"\s", " ", self.text[start : end + _CONTEXT]) + "…" * (end + _CONTEXT < len(self.text))
        pointer = " " * (len(lead) + span[0] - start) + "^" * max(end - span[0], 1)
        return ModelError(f"In {self.place}, at character {span[0] + 1}: {message}\n    {lead}{excerpt}\n    {pointer}")


def tokenize(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text.rstrip()):
        kind = str(match.lastgroup)
        found, (start, end) = match[kind], match.span(kind)
        if kind == "quoted":
            yield Token("name", found.replace("``", "`") + text[end + 1 : match.end()], (start - 1, match.end()))
        else:
            yield Token(kind, _TYPESET.get(found, found), (start, end))
    while True:
        yield Token("end", "", (len(text), len(text) + 1))


def quote_name(name: str) -> str:
    """The name as an expression must spell it. A backtick inside backticks is doubled."""
    return name if re.fullmatch(_NAME, name) else "`" + name.replace("`", "``") + "`"
