import pandas as pd
import pytest

from parascen_core.calendar import frequency_of, weekday
from parascen_core.errors import DataError

DAYS = pd.date_range("2024-01-01", "2024-03-29")  # Monday to Friday
HOURS = pd.date_range("2024-01-01", "2024-01-26 23:00", freq="h")
OFFICE = HOURS[(HOURS.day_of_week < 5) & (HOURS.hour >= 9) & (HOURS.hour <= 17)]
SHORT_SATURDAYS = OFFICE.union(HOURS[(HOURS.day_of_week == 5) & HOURS.hour.isin([10, 11])])
BERLIN = pd.date_range("2023-10-01", "2023-10-29 05:00", freq="h", tz="Europe/Berlin").tz_localize(None)
SPRING = pd.date_range("2024-03-01", "2024-04-07 01:00", freq="h", tz="Europe/Berlin").tz_localize(None)


def array(dates):
    return pd.DatetimeIndex(dates).to_numpy().astype("datetime64[s]")


@pytest.mark.parametrize(
    ("dates", "name", "coming"),
    [
        (DAYS, "daily", ["2024-03-30", "2024-03-31"]),
        (DAYS.delete([3, 4, 5, 30, 31, 50]), "daily", ["2024-03-30"]),
        (DAYS.repeat(3), "daily", ["2024-03-30"]),
        (DAYS[DAYS.day_of_week < 5], "working days", ["2024-04-01", "2024-04-02"]),
        (DAYS[DAYS.day_of_week < 5].union(["2024-03-10"]), "working days", ["2024-04-01"]),
        (DAYS[DAYS.day_of_week < 6], "daily", ["2024-03-30", "2024-04-01"]),
        (DAYS[DAYS.day_of_week.isin([0, 2, 4])], "daily", ["2024-04-01", "2024-04-03"]),
        (DAYS[DAYS.day_of_week >= 5], "daily", ["2024-03-30", "2024-03-31", "2024-04-06"]),
        (DAYS[::2], "every 2 days", ["2024-03-31"]),
        (DAYS[::7], "weekly", ["2024-04-01"]),
        (DAYS[::14], "every 2 weeks", ["2024-04-08"]),
        (pd.date_range("2024-01-05", periods=9, freq="28D"), "every 4 weeks", ["2024-09-13"]),
        (pd.date_range("2022-01", "2023-12", freq="MS"), "monthly", ["2024-01-01", "2024-02-01"]),
        (pd.date_range("2022-01", "2024-01-31", freq="ME"), "monthly", ["2024-02-29", "2024-03-31"]),
        (pd.date_range("2022-01", "2023-12-31", freq="BME"), "monthly", ["2024-01-31"]),
        (pd.date_range("2020-01", "2023-10", freq="QS"), "quarterly", ["2024-01-01", "2024-04-01"]),
        (pd.date_range("2000", "2020", freq="YS").delete([4, 9]), "yearly", ["2021-01-01"]),
        (["2001-03-04", "2002-01-20", "2002-12-11", "2004-04-02", "2005-02-15"], "yearly", ["2006-02-15"]),
        (HOURS, "hourly", ["2024-01-27T00:00"]),
        (OFFICE, "hourly", ["2024-01-29T09:00", "2024-01-29T10:00"]),
        (OFFICE[:27], "hourly", ["2024-01-04T09:00"]),
        (SHORT_SATURDAYS, "hourly", ["2024-01-27T10:00", "2024-01-27T11:00", "2024-01-29T09:00"]),
        (BERLIN, "hourly", ["2023-10-29T06:00"]),
        (SPRING, "hourly", ["2024-04-07T02:00"]),
        (pd.date_range("2024-01-01", periods=200, freq="15min"), "every 15 minutes", ["2024-01-03T02:00"]),
    ],
)
def test_what_comes_next(dates, name, coming):
    frequency = frequency_of(array(dates))
    following = frequency.after(frequency.last, len(coming))
    assert (frequency.name, [frequency.text(date) for date in following]) == (name, coming)
    assert [frequency.lead(frequency.last, date, 100) for date in following] == list(range(1, len(coming) + 1))
    assert frequency.lead(frequency.last, frequency.last, 100) == 0


def test_midnight_in_utc_keeps_its_weekday_across_a_clock_change():
    local = pd.date_range("2023-10-02", "2023-11-30", tz="Europe/London")
    dates = array(local.tz_convert(None))
    assert list(weekday(frequency_of(dates).on_the_beat(dates))) == list(local.day_of_week)


def test_one_date_has_no_rhythm():
    with pytest.raises(DataError, match="fewer than two dates"):
        frequency_of(array(["2024-01-01"] * 5))
