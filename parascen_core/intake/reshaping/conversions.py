"""Changes of units, on request: prices into returns, per cent into fractions."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.tidying.prices import could_be_prices, could_be_returns, downloads, short_histories
from parascen_core.phrases import counted, quoted


def as_returns(
    draft: DatedDraft, quantities: tuple[str, ...], options: ReadOptions, notes: Notes
) -> tuple[DatedDraft, tuple[str, ...]]:
    """Each price over the one before, less 1, and the quantities that remain. A gap leaves two."""
    _warn_of_unclear_steps(draft, notes)
    numbers = {column.name: values for column, values in draft.numeric() if column.name in quantities}
    aside = set()
    for download in downloads(numbers):
        if others := [name for name in download.others if name not in options.quantities]:
            notes.add(f"A price download is one asset, so {quoted([download.price])} stands for {quoted(others)} too.")
            aside.update(others)
    columns, refusals = [], []
    for column in draft.columns:
        if column.name not in numbers:
            columns.append(column)
        elif not column.is_per_cent and could_be_prices(present(numbers[column.name])):
            columns.append(_returns_of(column, draft.lines, Notes() if column.name in aside else notes))
        else:
            columns.append(column)
            refusals.append(_why_no_price(column, draft.lines))
            if column.name not in aside and _set_aside_as_no_price(column, options, notes):
                aside.add(column.name)
    kept = tuple(name for name in quantities if name not in aside)
    if len(refusals) == len(numbers) or not kept:
        raise DataError(f"No column holds prices: {refusals[0]}. Leave out the conversion to returns.")
    converted = replace(draft, columns=columns).take(np.arange(1, len(draft)))
    returns = {column.name: values for column, values in converted.numeric() if column.name in kept}
    if sentence := short_histories(returns, ends_too=True)[1]:
        notes.add(sentence, warn=True)
    return converted, kept


def _returns_of(column: Column, lines: Array, notes: Notes) -> Column:
    assert column.values is not None
    unusable = (column.values <= 0) | (False if column.censored is None else column.censored != 0)
    if unusable.any():
        notes.about(
            column.name,
            f"In {{}}, a price that is zero, negative or only a bound was read as a gap "
            f"({rows_named(lines[unusable])}).",
            warn=True,
        )
    prices = np.where(unusable, np.nan, column.values)
    with np.errstate(over="ignore"):
        returns = np.append(np.nan, prices[1:] / prices[:-1] - 1)
    notes.about(column.name, "Prices were turned into returns, which uses up the first row: {}.")
    return Column(column.name, returns, named=column.named, is_asset=column.is_asset)


def _why_no_price(column: Column, lines: Array) -> str:
    assert column.values is not None
    reason = (
        "is in per cent" if column.is_per_cent else f"is not positive in row {lines[np.argmax(column.values <= 0)]}"
    )
    return f"{quoted([column.name])} {reason}"


def _set_aside_as_no_price(column: Column, options: ReadOptions, notes: Notes) -> bool:
    """Left among returns, a column of larger numbers would look like the best asset of all."""
    assert column.values is not None
    known = present(column.values)
    if column.name in options.quantities or (len(known) and could_be_returns(known)):
        notes.about(column.name, "Not turned into returns, as these cannot be prices: {}.", warn=True)
        return False
    notes.about(
        column.name, "Set aside, being neither prices nor returns: {}. To use one, list it as a quantity.", warn=True
    )
    return True


def _warn_of_unclear_steps(draft: DatedDraft, notes: Notes) -> None:
    if draft.timeline is None:
        notes.add("The rows have no dates, so the returns take the first row to be the oldest.", warn=True)
    elif repeats := draft.timeline.repeats():
        notes.add(
            f"The date is not new in {counted(repeats, 'row')}, so a return may compare two different items. "
            "If the data are in long form, give each item a column.",
            warn=True,
        )


def as_fractions(draft: DatedDraft, quantities: tuple[str, ...], notes: Notes) -> DatedDraft:
    changed = {}
    for column, values in draft.numeric():
        if column.name in quantities and column.is_per_cent:
            notes.about(column.name, "Not divided by 100 again, as the % signs had already been applied: {}.")
        elif column.name in quantities:
            changed[column.name] = values / 100
            notes.about(column.name, "Per cent was turned into fractions, by dividing by 100: {}.")
    return draft.with_values(changed)
