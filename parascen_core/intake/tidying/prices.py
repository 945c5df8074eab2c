"""Tables of prices: which columns describe one asset, which can be prices at all, and whose history is short."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.columns.draft import name_words, present
from parascen_core.phrases import quoted

# The first two are the price to use, in order of preference: an adjusted close allows for dividends and splits.
_FIELDS = {
    field: re.compile(rf"\b(?:{words})\b")
    for field, words in {
        "adjusted": "adj ?close|adjusted close|close adj(?:usted)?",
        "close": "close last|close|closing|last|settle|schluss(?:kurs)?|zuletzt|dernier|clôture|cierre|último",
        "open": "open(?! int)|opening|eröffn(?:ung|ungskurs)?|erster|ouverture|ouv|apertura",
        "high": "high|hoch|höchstkurs|plus haut|máximo",
        "low": "low|tief|tiefstkurs|plus bas|mínimo",
        "other": "(?:tick|real|total)? ?vol(?:ume|umen)?|change|chg|dividends?(?: amount)?|(?:stock )?splits?"
        "(?: coefficient)?|capital gains|open int(?:erest)?|openint|spread|vwap|turnover|market cap|trades",
        "price": "price",
    }.items()
}
_NO_PART_OF_A_NAME = re.compile(r"\b(?:price|adj|adjusted|prev|previous|\d)\b")
_NUMBERED = re.compile(r"Column \d+").fullmatch
_LARGEST_USUAL_RETURN = 0.25
_FEW = 0.05  # the share of a price's rows that can be negative by mistake
_ABOUT_AS_LONG = 0.97


@dataclass(frozen=True)
class Download:
    """The columns that a price download has for one asset."""

    price: str
    others: tuple[str, ...]


def downloads(columns: Mapping[str, Array]) -> list[Download]:
    """Open, high, low and close: by their names, which may also hold the asset's; or, with none, by their values."""
    assets: dict[str, dict[str, list[str]]] = {}
    for name in columns:
        text = " ".join(name_words(name))
        if field := next((field for field, words in _FIELDS.items() if words.search(text)), None):
            asset = " ".join(_NO_PART_OF_A_NAME.sub("", _FIELDS[field].sub("", text)).split())
            is_earlier = bool(re.search(r"\bprev", text))
            assets.setdefault(asset, {}).setdefault("other" if is_earlier else field, []).append(name)
    found = []
    for fields in assets.values():
        prices = [name for field in ("adjusted", "close", "price") for name in fields.get(field, [])]
        if prices and {"high", "low"} <= fields.keys() and ("open" in fields or "other" in fields):
            every = {name for names in fields.values() for name in names}
            found.append(Download(prices[0], tuple(name for name in columns if name in every - {prices[0]})))
    return found or _unnamed_download(columns)


def _unnamed_download(columns: Mapping[str, Array]) -> list[Download]:
    names = list(columns)
    if len(names) < 4 or not all(map(_NUMBERED, names)):
        return []
    first, high, low, last = (columns[name] for name in names[:4])
    bracketed = (high >= np.maximum(first, last)) & (low <= np.minimum(first, last)) & (low > 0)
    is_download = len(first) >= 10 and bracketed.mean() > 1 - _FEW and drifts(present(last))
    return [Download(names[3], tuple(name for name in names if name != names[3]))] if is_download else []


def could_be_prices(known: Array) -> bool:
    """Positive, but for days without a price, which sources write as 0."""
    positive = known[known > 0]
    if len(positive) == len(known):
        return len(known) > 0
    if len(positive) < 3 or np.mean(known < 0) > _FEW:
        return False
    return drifts(positive) or bool(np.mean(known <= 0) <= _FEW)


def could_be_returns(known: Array) -> bool:
    return bool(known.min() >= -1 and known.max() <= 5 and np.median(np.abs(known)) <= _LARGEST_USUAL_RETURN)


def drifts(known: Array) -> bool:
    """Prices move in small steps, whereas per-cent figures and counts jump about."""
    known = known.clip(-1e100, 1e100)
    return len(known) > 1 and bool(np.median(np.abs(np.diff(known))) < 0.1 * np.median(known))


def short_histories(columns: Mapping[str, Array], *, ends_too: bool) -> tuple[list[str], str]:
    """The columns that start last (or, with `ends_too`, span least), if they cut the others short; and a sentence."""
    spans = {}
    for name, values in columns.items():
        if len(rows := np.flatnonzero(~np.isnan(values))):
            spans[name] = int((rows[-1] + 1 if ends_too else len(values)) - rows[0])
    longest, shortest = max(spans.values(), default=0), min(spans.values(), default=0)
    if shortest >= min(_ABOUT_AS_LONG * longest, longest - 1):
        return [], ""
    names = [name for name, span in spans.items() if span * _ABOUT_AS_LONG <= shortest]
    return names, (
        f"The history of {quoted(names)} spans only {shortest:,} rows, against {longest:,} for the longest. "
        f"A question that uses {'it' if len(names) == 1 else 'them'} loses the other {longest - shortest:,}."
    )
