"""The forecast: real tables in time order, simulations with a known truth, and each rule turned off in turn."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.common import find_table, table
from benchmarks.forecast_trials import SKEWED_SATURDAY, SPANS, TO_A_SATURDAY, WORLDS, outcomes
from parascen_core.arrays import Array
from parascen_core.calendar import frequency_of
from parascen_core.uncertainty.design import Known
from parascen_core.uncertainty.forecast import blend, breaks, cycles, factors, forecaster, tail

RISK, TEXTBOOK_SCORE = 0.05, 1.645
SAMPLES = 2000


class Case(NamedTuple):
    file: str
    columns: str  # a regular expression
    window: int
    span: int
    side: int = 1
    drivers: tuple[str, ...] = ()


CASES = {
    "Restaurant": Case("restaurant_with_weather.csv", "chicken|lamb|steak|koefte", 120, 7, drivers=("is_closed",)),
    "Bakeries": Case("bakery_chain.csv", r"s\d+_p", 120, 7),
    "Electricity": Case("victoria_electricity_daily.csv", "Demand", 90, 7, drivers=("WorkDay", "Temperature")),
    "Lakes": Case("nz_inflows_weekly.csv", "Lake", 260, 4),
    "Car parts": Case("carparts_monthly.csv", r"p\d", 36, 3),
    "Pharmacy": Case("pharmacy_daily.csv", r"[MNR]\d", 365, 14),
    "Walmart": Case("walmart_weekly.csv", "store", 104, 4),
    "Bicycle hires": Case("bicimad_daily.csv", "users", 365, 7),
    "Web visits": Case("web_visits_daily.csv", "users", 120, 7),
    "Taxis": Case("taxi_hourly.csv", "passengers", 672, 24),
    "Air pollution": Case("valencia_air_daily.csv", "no2|pm10|o3", 730, 7),
    "Fuel": Case("spain_fuel_monthly.csv", "[GQF]", 60, 3),
    "Flu": Case("flu_weekly.csv", "ILI", 260, 4),
    "Index returns": Case("us_index_returns_daily.csv", "sp500|nasdaq", 1000, 10, side=-1),
    "Train stations*": Case("chicago_weekday_ridership.csv", "[A-Z]", 120, 5),
    "Bank calls*": Case("bank_calls_hourly.csv", r"h\d", 60, 5),
    "Wind*": Case("wind_daily.csv", "(?!date)", 365, 7),
}


def _without_cycles(unwanted: Callable[[cycles.Cycle], bool]) -> Callable[..., list[cycles.Cycle]]:
    return lambda *given: [each for each in cycles.cycles_of(*given) if not unwanted(each)]


# Each rule, with the module, the name and the value that turn it off.
RULES: dict[str, tuple[Any, str, Any]] = {
    "Rare cycles: peaks, days of the month, a day's own hours": (
        forecaster,
        "cycles_of",
        _without_cycles(lambda each: not each.common),
    ),
    "The smooth season": (factors, "is_coarse", lambda frequency: True),
    "A second pass over the factors": (factors, "PASSES", 1),
    "Far-off rows count for less": (factors, "FAR_OFF", 1e9),
    "A common cycle is paid for even if unseen": (factors, "ROWS_TO_HINT", np.inf),
    "A driver may bend": (factors, "BEND_DOUBT", 1e12),
    "An item starts at its first sale": (breaks, "BY_CHANCE", 0.0),
    "A clear step rescales the past": (breaks, "CLEAR", np.inf),
    "A hinted step raises the limit": (breaks, "HINTED", breaks.CLEAR),
    "Damped trends": (blend, "TREND_RATES", ()),
    "The plain mean, unless the blend beats it": (blend, "FOLLOWS", -np.inf),
    "Weights are shrunk toward equal": (blend, "TOWARD_EQUAL", 1e-4),
    "Wild rows pull less on the blend": (blend, "WILD", 1e9),
    "The power of the scale is learnt": (forecaster, "POWERS", np.array([forecaster.LIKELY_POWER])),
    "The power is steeper on busy periods": (forecaster, "FLATTENED", 0.0),
    "Volatility": (forecaster, "VOLATILE", 1e9),
    "The blend's weights are paid for": (forecaster, "BLEND_PARAMETERS", 0.0),
    "Overlapping spans count as fewer": (forecaster, "OVERLAP", 1e9),
    "A short tail borrows from the Gaussian": (tail, "GAUSSIAN_ROWS", 0),
    "A tail may be heavier than exponential": (tail, "HEAVIEST", 0.0),
}


def _figures(folder: Path, origins: int, case: Case) -> Array:
    """Failures and loss: for one period and then totals, under `certified`, `average` and the textbook's formula."""
    frame = pd.read_csv(find_table(folder, case.file), parse_dates=["date"]).dropna(subset=list(case.drivers))
    values = frame.filter(regex=f"^(?:{case.columns})").select_dtypes("number").dropna(axis=1, how="all")
    frame, rows = frame.loc[values.dropna().index], values.dropna().to_numpy(dtype=float).T
    drivers = {name: frame[name].to_numpy(dtype=float) for name in case.drivers}
    known, found = Known(len(frame), frame.date.to_numpy().astype("datetime64[s]"), drivers), []
    assert known.dates is not None
    # Steps of the golden ratio never fall in with the week.
    places = np.arange(origins) * (5**0.5 - 1) / 2 % 1 * (len(frame) - case.span - case.window + 1)
    for end in case.window + np.unique(places.astype(int)):
        past, frequency = rows[:, end - case.window : end], frequency_of(known.dates[end - case.window : end])
        fit = forecaster.Forecaster(past, known.take(np.arange(end - case.window, end + case.span)), frequency)
        for span in (1, case.span):
            prediction = fit.predict(blend.Target(count=span))
            textbook = span * past.mean(axis=1) + case.side * TEXTBOOK_SCORE * past.std(axis=1, ddof=1) * np.sqrt(span)
            limits = [*(tail.forecast_limit(prediction, RISK, alpha, case.side) for alpha in (0.05, None)), textbook]
            found += [(each, rows[:, end : end + span].sum(axis=1)) for each in limits]
    limit, actual = np.array(found).reshape(-1, 6, 2, len(rows)).transpose(2, 0, 1, 3)
    spare, size = case.side * (limit - actual), np.abs(actual).mean(axis=0)
    loss = np.maximum(RISK * spare, (RISK - 1) * spare).mean(axis=0) / np.where(size > 0, size, np.nan)
    return np.array([(spare < -1e-9).mean(axis=(0, 2)), np.nanmean(loss, axis=1)])


def _simulated(samples: int, name: str, epsilon: float = RISK, days: int = TO_A_SATURDAY) -> Array:
    """For each span: the share of histories that miss ε, the mean risk under `average`, and the mean margin."""
    found = outcomes(name, samples, days, epsilon)
    pairs = ((found[span, 0.05], found[span, None]) for span in SPANS)
    return np.array([(np.mean(sure.risks > epsilon), usual.risks.mean(), sure.margin) for sure, usual in pairs])


def _measured(folder: Path, origins: int, samples: int, rule: str | None) -> tuple[Array, Array, float]:
    off: AbstractContextManager[Any] = nullcontext() if rule is None else patch.object(*RULES[rule])
    with off, threadpool_limits(1):
        real = np.array([_figures(folder, origins, case) for case in CASES.values()])
        return (
            real,
            np.array([_simulated(samples, name) for name in WORLDS]),
            _simulated(samples, "Very skewed noise", 0.002)[0, 0],
        )


def _rule_row(name: str, off: tuple[Array, Array, float], on: tuple[Array, Array, float]) -> list[str]:
    ratios = off[0][:, 1] / on[0][:, 1]
    typical = np.exp(np.log(ratios[:, [0, 1, 3, 4]]).mean())
    worst = ratios[:, [0, 1, 3, 4]].max(axis=1)
    rises = (off[1] - on[1])[..., 0].max(axis=1)
    margins = (off[1][..., 2] / on[1][..., 2]).max(axis=1)
    world = f"{list(WORLDS)[rises.argmax()]}, {rises.max():+.0%}" if rises.max() >= 0.005 else "–"
    world = (
        f"Very skewed noise at ε = 0.2%, {off[2] - on[2]:+.0%}" if off[2] - on[2] > max(rises.max(), 0.005) else world
    )
    return [
        name,
        f"{typical - 1:+.1%}",
        f"{list(CASES)[worst.argmax()]}, {worst.max() - 1:+.0%}",
        world,
        f"{list(WORLDS)[margins.argmax()]}, {margins.max() - 1:+.0%}" if margins.max() > 1.05 else "–",
    ]


def run(folder: Path) -> str:
    with ProcessPoolExecutor() as pool:
        whole = pool.submit(_measured, folder, 300, SAMPLES, None)
        on, *offs = pool.map(partial(_measured, folder, 60, 400), [None, *RULES])
        real, simulated, _ = whole.result()

    def cells(failures: Array, loss: Array) -> list[str]:
        return [f"{failures[at]:.1%}, {loss[at] / loss[at // 3 * 3 + 2]:.2f}" for at in (0, 1, 3, 4)] + [
            f"{failures[5]:.1%}"
        ]

    by_table = [[name, case.span, *cells(*own)] for (name, case), own in zip(CASES.items(), real, strict=True)]
    by_table.append(["**All**", "", *cells(real[:, 0].mean(axis=0), np.exp(np.log(real[:, 1]).mean(axis=0)))])
    worlds = dict(zip(WORLDS, simulated, strict=True))
    worlds[f"{SKEWED_SATURDAY}; a year of rows"] = _simulated(SAMPLES, SKEWED_SATURDAY, days=TO_A_SATURDAY + 35 * 7)
    by_world = [[name, *(f"{missed:.1%}, {risk:.1%}" for missed, risk, _ in own)] for name, own in worlds.items()]
    by_rule = [_rule_row(name, off, on) for name, off in zip(RULES, offs, strict=True)]
    tables = (
        (["Table", "K", "One period", "`average`", "Total of K", "`average`", "The textbook's total fails"], by_table),
        (["Simulated", *(f"{span} day{'s' * (span > 1)}" for span in SPANS)], by_world),
        (
            ["Without this rule", "Typical loss", "Worst table's loss", "Largest rise in misses", "In the margin"],
            by_rule,
        ),
    )
    return "\n\n".join(table(*each) for each in tables)
