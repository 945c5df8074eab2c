"""Which columns of a till's export, or of any log, name the item and give the amount."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from parascen_core import limits
from parascen_core.intake.cells.dates import MONTHS, WEEKDAYS, is_date, time_of_day
from parascen_core.intake.columns.draft import name_words
from parascen_core.intake.dating.timeline import DatedDraft, period_starts
from parascen_core.intake.options import COUNT_LINES, ReadOptions

ITEM_WORDS = {"item", "items", "product", "article", "artikel", "produkt", "produit", "sku", "dish", "description"}
AMOUNT_WORDS = {"qty", "quantity", "units", "sold", "count", "pieces", "pcs", "menge", "anzahl", "quantité", "cantidad"}
_NOT_THE_ITEM = {"category", "type", "group", "line", "price"}


def item_column(labels: Mapping[str, Sequence[str]]) -> str | None:
    """A column whose texts recur: one that is named as the item, and by its name rather than its code; or the first."""
    fit = [name for name, texts in labels.items() if _could_name_items(set(texts) - {""}, len(texts))]

    def merit(name: str) -> tuple[bool, bool, bool]:
        words = set(name_words(name))
        is_worded = not labels[name][0].isdigit()
        return bool(words & ITEM_WORDS), not words & _NOT_THE_ITEM, is_worded

    best = max(fit, key=merit, default=None)
    return best if best and (merit(best)[0] or merit(best)[2]) else None


def amount_column(names: Iterable[str]) -> str | None:
    return next((name for name in names if AMOUNT_WORDS & set(name_words(name))), None)


def with_lines_counted(draft: DatedDraft, options: ReadOptions) -> ReadOptions:
    """A log with dates and items but no numbers can mean only one thing: each line is one unit."""
    if options.pivot or any(draft.numeric()) or draft.timeline is None or draft.timeline.grain not in ("day", "time"):
        return options
    days = replace(draft.timeline, ranks=period_starts(draft.timeline.ranks, "day"))
    item = item_column({column.name: column.texts() for column in draft.columns if column.name not in days.columns})
    if item is None or not days.repeats() or COUNT_LINES in (item, days.columns[0]) or options.convert:
        return options
    return replace(options, pivot=(days.columns[0], item, COUNT_LINES), add_up=options.add_up or "day")


def _could_name_items(distinct: set[str], rows: int) -> bool:
    if not 1 < len(distinct) <= min(rows / 2, limits.PLAIN_COLUMNS - 1):
        return False
    sample = [text.lower() for text in sorted(distinct)[:50]]
    of_time = sum(text in MONTHS or is_date(text) or _is_weekday(text) or time_of_day(text) >= 0 for text in sample)
    return of_time < len(sample) / 2


def _is_weekday(text: str) -> bool:
    return text in WEEKDAYS or (text[:3] in WEEKDAYS and text.endswith("day"))
