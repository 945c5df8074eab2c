"""The columns that say whose a line is: naming items by them, and keeping the lines of one shop."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError, did_you_mean
from parascen_core.intake.columns.draft import AnyDraft, Column, Draft
from parascen_core.intake.dating.timeline import DatedDraft, period_starts
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.line_periods import combined_codes
from parascen_core.phrases import KEY_JOIN, quoted, shortened

PLACE_WORDS = {"shop", "store", "branch", "site", "location", "outlet", "warehouse", "depot", "region", "filiale"}
_MOST_PLACES = 500
_IS_CODE = re.compile(r".{0,2}|\w*\d{3}\w*").fullmatch  # in such as 'a' or '15056bl', the case may be all there is
_MARKUP = re.compile(r"</?[a-z]{1,6}>|\*\*")


def item_names(keys: Sequence[Sequence[str]]) -> list[str]:
    return [KEY_JOIN.join(filter(None, each)) for each in keys]


def matching_lines(draft: Draft, pairs: Iterable[str], notes: Notes) -> Array:
    """A mask, for entries such as Shop=North."""
    kept = np.ones(len(draft), dtype=bool)
    for name, _, typed in (entry.partition("=") for entry in pairs):
        codes, distinct = draft.column(name).coded
        spelt = folded if typed.strip() in distinct else lambda text: folded(text).casefold().removesuffix(".0")
        kept &= np.array([spelt(text) == spelt(typed.strip()) for text in distinct], dtype=bool)[codes]
        if not kept.any():
            raise DataError(
                f"No row has '{shortened(typed)}' in column {quoted([name])}. {did_you_mean(typed, distinct)}"
            )
        notes.add(f"Only the lines with {quoted([typed])} in {quoted([name])} were kept.")
    return kept


def places_in(draft: Draft) -> tuple[str, ...]:
    """Each shop or the like, as an entry for `matching_lines`."""
    columns = [column for column in draft.columns if column.keys is None and PLACE_WORDS & set(column.words())]
    return tuple(
        f"{each.name}={text}"
        for each in columns
        if len(each.coded[1]) <= _MOST_PLACES
        for text in each.coded[1]
        if text
    )


def chosen_lines(draft: AnyDraft, pairs: Sequence[str], notes: Notes) -> AnyDraft:
    return draft.take(np.flatnonzero(matching_lines(draft, pairs, notes))) if pairs else draft


def choices_before_gathering(draft: DatedDraft, options: ReadOptions) -> list[str]:
    """Those of `only` that choose lines. The others choose whole periods, as by the weather, once those are made."""
    known, timeline = {column.name for column in draft.columns}, draft.timeline

    def is_of_lines(name: str) -> bool:
        if timeline is None or name in options.keys or name not in known:
            return name in known
        ranks = period_starts(timeline.ranks, options.add_up) if options.add_up else timeline.ranks
        periods = pd.factorize(ranks, use_na_sentinel=False)[0]
        return bool(combined_codes([periods, draft.column(name).coded[0]]).max() > periods.max())

    return [entry for entry in options.only if not options.gathers or is_of_lines(entry.partition("=")[0])]


def one_spelling_each(column: Column, notes: Notes) -> tuple[Array, Array]:
    """As `Column.coded`, but names that differ only in case, spaces, markup or a last full stop are one."""
    codes, distinct = column.coded
    commonest: dict[str, int] = {}
    usual = np.arange(len(distinct))
    for code in np.argsort(-np.bincount(codes), kind="stable").tolist():
        usual[code] = commonest.setdefault(folded(distinct[code]), code)
    if len(variants := np.flatnonzero(usual != np.arange(len(distinct)))):
        notes.add(
            f"Other spellings of an item were counted with it: {quoted(distinct[variants])}, "
            f"as {quoted(dict.fromkeys(distinct[usual[variants]]))}. To keep them apart, rename them.",
            warn=True,
        )
    return usual[codes], distinct


def folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", _MARKUP.sub("", html.unescape(name))).casefold()
    same = " ".join(plain.split()).removesuffix(".")
    return name if _IS_CODE(same) else same
