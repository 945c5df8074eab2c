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


def _code(text: str) -> str:
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}"


def error(problem: Exception | str) -> None:
    """A model's error ends with two lines that point at the place, which need fixed-width type."""
    message, _, pointer = str(problem).partition("\n    ")
    st.error(plain(message), icon=":material/error:")
    if pointer:
        st.code(pointer.replace("\n    ", "\n"), language=None)


def warnings(texts: Iterable[str]) -> None:
    if shown := [plain(each) for each in texts]:
        st.warning("\n\n".join(shown), icon=":material/warning:")


def bullets(texts: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {plain(each)}" for each in texts))
