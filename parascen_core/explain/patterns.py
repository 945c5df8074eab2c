"""Patterns in plain words."""

from collections.abc import Sequence
from itertools import groupby, zip_longest

from parascen_core.errors import quoted, shortened
from parascen_core.periods.effects import DRIVER, Effect, strongest
from parascen_core.periods.evidence import STRETCH, Bunch
from parascen_core.periods.patterns import HOUR_OF_DAY, RECENT, SEASON, TREND, WEEKDAY
from parascen_core.phrases import counted, figure, percent
from parascen_core.uncertainty.sample import Sample
from parascen_core.verdict.timing import IgnoredPattern

MOST_SENTENCES = 4
SLIGHT = 0.02  # recent rows that move the plan by less than this share are not worth a sentence
UNKNOWN_SIZE = 0.1  # where an effect is no share of anything, it ranks as a modest one
ALL_OF_IT = -0.995  # a fall that rounds to 100%


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def effect_sentences(effects: Sequence[Effect], *, named: bool, most: int = MOST_SENTENCES) -> tuple[str, ...]:
    """The strongest effect of each pattern and driver, then the runners-up. `named` puts the column's name first."""
    by_cause: dict[tuple[str, str | None], list[Effect]] = {}
    for _, group in groupby(effects, lambda effect: (effect.column, effect.pattern, effect.driver)):
        effect = strongest(list(group))
        if effect and not (effect.pattern == RECENT and _size(effect) < SLIGHT):
            by_cause.setdefault((effect.pattern, effect.driver), []).append(effect)
    ranked = [sorted(each, key=_size, reverse=True) for each in by_cause.values()]
    in_turn = [each for turn in zip_longest(*ranked) for each in sorted(filter(None, turn), key=_size, reverse=True)]
    return tuple(_sentence(effect, named=named) for effect in in_turn[:most])


def _size(effect: Effect) -> float:
    return UNKNOWN_SIZE if effect.share is None else abs(effect.share)


def _sentence(effect: Effect, *, named: bool) -> str:
    clause = effect_clause(effect)
    return f"{shortened(effect.column)}: {clause}." if named else f"{clause[0].upper()}{clause[1:]}."


def effect_clause(effect: Effect) -> str:
    """Such as "Saturdays run 60% above other days"."""
    amount = figure(abs(effect.change), 2) if effect.share is None else percent(abs(effect.share), 2)
    up = effect.change > 0
    gap = f"{amount} {'above' if up else 'below'}"
    nothing = effect.share is not None and effect.share < ALL_OF_IT
    if effect.pattern == WEEKDAY:
        return f"{effect.level}s have next to none" if nothing else f"{effect.level}s run {gap} other days"
    if effect.pattern == HOUR_OF_DAY:
        return f"the hour from {effect.level} " + ("has next to none" if nothing else f"runs {gap} other hours")
    if effect.pattern == SEASON:
        return f"{effect.level} " + ("has next to none" if nothing else f"runs {gap} the rest of the year")
    if effect.pattern == TREND:
        if effect.share is not None and effect.share < ALL_OF_IT:  # no level falls by more than all of it
            amount = figure(abs(effect.change), 2)
        step = "an hour" if effect.level == "hour" else f"a {effect.level}"
        return f"the level {'rises' if up else 'falls'} by {amount} {step}"
    if effect.pattern == RECENT:
        return f"the latest rows point to {gap} the usual"
    assert effect.pattern == DRIVER
    driver = quoted([effect.driver])
    if not effect.level:
        return f"each 1 more of {driver} {'adds' if up else 'takes off'} {amount}"
    rows = f"rows with {driver} at {shortened(effect.level)}"
    return f"{rows} have next to none" if nothing else f"{rows} run {gap} the others"


def ignored_pattern_text(ignored: IgnoredPattern) -> str:
    column, others = quoted(ignored.columns[:1]), len(ignored.columns) - 1
    if ignored.pattern == RECENT:
        seen = "high rows follow high rows, and low follow low" if ignored.persistent else "high and low rows alternate"
    elif ignored.effect is None:
        seen = (
            "the level moves with time" if ignored.pattern == TREND else f"the level depends on the {ignored.pattern}"
        )
    else:
        seen = effect_clause(ignored.effect)
    also = f" ({counted(others, 'other column')} {'has' if others == 1 else 'have'} such a pattern too)" * bool(others)
    return f"In {column}, {seen}{also}, and this plan does not allow for it."


def bunch_text(bunch: Bunch, sample: Sample) -> str:
    """`sample` is the fit's."""
    if bunch.pattern != STRETCH:
        when = {WEEKDAY: f"on {bunch.level}s", HOUR_OF_DAY: f"in the hour from {bunch.level}"}
        where = when.get(bunch.pattern, f"from {bunch.level}")
    elif sample.dates is None:
        where = f"in rows {sample.lines[bunch.first]} to {sample.lines[bunch.last]}"
    else:
        where = "from {} to {}".format(*sample.dates[[bunch.first, bunch.last]].astype("datetime64[D]"))
    return (
        f"Failures bunch {where}: the plan would have failed in {bunch.failures:,} of those "
        f"{counted(bunch.rows, 'row')}, and in {bunch.other_failures:,} of the other {bunch.other_rows:,}."
    )
