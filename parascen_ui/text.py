"""Shows text that may hold the user's words. Streamlit would read them as Markdown, LaTeX, links and images."""

import re
from collections.abc import Iterable
from itertools import groupby

import streamlit as st

# A word with nothing that Markdown, autolinks, emoji codes or Streamlit's arrows and dashes could act on.
_HARMLESS = re.compile(
    r"""(?!.*(?:www\.|--|<=|>=))
    (?: [^\W_] | (?<=[^\W_])_(?=[^\W_]) | [-−–+'",.;()%=?/…·²<£€¥°]
      | (?<=\d):(?=\d\d(?![\w-]))  # as in 08:00; no emoji code is two digits
    )*:?""",
    re.IGNORECASE | re.VERBOSE,
)
_FLAG = re.compile(
    r"(?<!\w)'[^']*'|(?<![^\s(])--(?P<flag>[a-z-]+)(?: (?:[0-9][0-9,]*[0-9]|[0-9]|NAME|day|auto|next)\b)?"
)
_CONTROLS = {
    "over": "a choice of periods 'together', beside the date",
    "ahead": "a choice of periods 'ahead', beside the date",
    "running": "'Follow the running total'",
    "period": "a plan for one period",
    "family": "the shape 'auto'",
    "method": "under 'All methods'",
    "time-limit": "more time on the command line",
    "column": "'Columns'",
    "each": "the tick box for that",
    "cell": "the grid, as",
    "driver": "'Patterns'",
    "where": "'Rows'",
    "capped": "the capped columns under 'Rows'",
    "failed": "the column of failures",
    "cost": "'Cost per unit'",
    "leftover": "the cost of holding",
    "shortage": "the cost of a lost sale",
    "add-up": "'Add the rows up by' on the Data page",
    "combine": "'Merge them into their'",
    "day-starts": "'A day begins at'",
    **dict.fromkeys(("by", "pivot"), "'Long form' on the Data page"),
}
_LIST_MARK = re.compile(r"[-+]|\d+[.)]")


def plain(text: str) -> str:
    """Markdown that shows `text` as typed. Backslashes do not stop links, so risky words go into code spans."""
    words = text.split()
    risky = [not _HARMLESS.fullmatch(word) or ("<" in word and word != "<") for word in words]
    if words and _LIST_MARK.fullmatch(words[0]):
        risky[0] = True
    runs = groupby(zip(words, risky, strict=True), key=lambda pair: pair[1])
    pieces = ((" ".join(word for word, _ in run), is_risky) for is_risky, run in runs)
    return " ".join(_code(piece) if is_risky else piece for piece, is_risky in pieces)


def advice(text: str) -> str:
    """The core's messages name flags. Here each becomes its control, unless it stands in quotes as a user's name."""

    def control(found: re.Match[str]) -> str:
        return found[0] if found["flag"] is None else _CONTROLS.get(found["flag"], found[0])

    return plain(_FLAG.sub(control, text))


def _code(text: str) -> str:
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}"


def error(problem: Exception | str) -> None:
    """A model's error ends with two lines that point at the place, which need fixed-width type."""
    message, _, pointer = str(problem).partition("\n    ")
    st.error(advice(message), icon=":material/error:")
    if pointer:
        st.code(pointer.replace("\n    ", "\n"), language=None)


def warnings(texts: Iterable[str]) -> None:
    if shown := [advice(each) for each in texts]:
        st.warning("\n\n".join(shown), icon=":material/warning:")


def bullets(texts: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {advice(each)}" for each in texts))
