"""A country's public holidays, from the `holidays` package."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, Frequency, weekday
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.phrases import shortened

WEEK_ENDS = (4, 5)  # a week or more that is dated by a Friday or a Saturday ends on that day


def countries() -> dict[str, list[str]]:
    """Each one's code, and those of its regions."""
    import holidays  # slow to import, and seldom needed

    return holidays.list_supported_countries(include_aliases=False)


def holidays_in(code: str, dates: Array, frequency: Frequency) -> Array:
    """For each period, the names of its holidays, or "". `code` is such as GB, or GB-SCT for a region."""
    import holidays

    days, length = dates.astype("datetime64[D]"), max(round(frequency.step / DAY), 1)
    if frequency.months:
        starts = days.astype("datetime64[M]")
        starts, ends = (each.astype("datetime64[D]") for each in (starts, starts + frequency.months))
    else:
        starts = days - (length - 1) * np.isin(weekday(days), WEEK_ENDS) * (not frequency.month_days)
        ends = starts + length
    country, _, region = code.partition("-")
    years = np.unique(np.concatenate([starts, ends]).astype("datetime64[Y]").astype(int) + 1970)
    try:
        found = holidays.country_holidays(country, region or None, years.clip(1, 9998).tolist(), language="en_US")
    except (NotImplementedError, TypeError):
        known = [f"{country}-{each}" for each in countries().get(country, ())] or list(countries())
        raise SettingError(
            f"There are no holidays for '{shortened(code)}'. Give a country's two letters, as in GB, or a region, as "
            f"in GB-SCT. {did_you_mean(code, known)}"
        ) from None
    when = sorted(found)
    first, last = (np.searchsorted(np.array(when, dtype="datetime64[D]"), each) for each in (starts, ends))
    names = np.full(len(days), "", dtype=object)
    for place in np.flatnonzero(last > first):
        names[place] = ", ".join(dict.fromkeys(found[day] for day in when[first[place] : last[place]]))
    return names
