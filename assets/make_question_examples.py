"""Simulates a table in assets/examples for each further question. Run it from the repository's root. None is real."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "examples"
SEED = 5


def save(name: str, table: pd.DataFrame) -> None:
    table.to_csv(FOLDER / f"{name}.csv", float_format="%g", index=table.index.name is not None)


def normal(labels: pd.Index, columns: dict[str, tuple[float, float]], digits: int, shared: float = 0) -> pd.DataFrame:
    """Columns of given mean and sd, every pair with correlation `shared`."""
    rng, (mean, sd) = np.random.default_rng(SEED), np.transpose(list(columns.values()))
    common, own = rng.normal(size=(len(labels), 1)), rng.normal(size=(len(labels), len(columns)))
    values = mean + sd * (np.sqrt(shared) * common + np.sqrt(1 - shared) * own)
    return pd.DataFrame(values.round(digits), labels, list(columns))


def florist() -> None:
    weeks = pd.date_range("2024-03-04", periods=78, freq="7D", name="Week")
    save("florist", normal(weeks, {"Roses": (64, 13), "Tulips": (45, 11), "Lilies": (22, 5)}, digits=0, shared=0.3))


def pumps() -> None:
    """Weibull lifetimes of parts that wear out."""
    hours = 9000 * np.random.default_rng(SEED).weibull(3, 60)
    save("pumps", pd.DataFrame({"Hours": hours.round()}))


def river() -> None:
    """Gumbel yearly peaks."""
    peaks = np.random.default_rng(SEED).gumbel(420, 130, 70)
    save("river", pd.DataFrame({"Peak flow (m³/s)": peaks.round()}, pd.RangeIndex(1955, 2025, name="Year")))


def calls() -> None:
    """A morning peak and a smaller one after lunch, on days that are busier or quieter as a whole."""
    days = pd.bdate_range("2025-05-05", periods=80, name="Day")
    usual = [60, 130, 170, 160, 120, 125, 145, 130, 100, 70, 50, 35]
    hours = {f"{hour:02}:00": (mean, 0.12 * mean) for hour, mean in enumerate(usual, start=8)}
    save("calls", normal(days, dict(hours), digits=0, shared=0.5))


def reserves() -> None:
    months = pd.period_range("2017-01", periods=96, freq="M", name="Month")
    assets = {
        "Short bonds": (0.003, 0.011),
        "Long bonds": (0.004, 0.02),
        "Gold": (0.005, 0.035),
        "Shares": (0.008, 0.04),
    }
    save("reserves", normal(months, assets, digits=4, shared=0.05))


def ration() -> None:
    contents = {
        "Maize protein": (9, 0.5),
        "Maize fat": (3.9, 0.3),
        "Soya protein": (46, 1.3),
        "Soya fat": (1.8, 0.3),
        "Linseed protein": (23, 1.4),
        "Linseed fat": (34, 2.0),
    }
    save("ration", normal(pd.RangeIndex(1, 49, name="Batch"), dict(contents), digits=1))


def pottery() -> None:
    weeks = pd.date_range("2025-01-06", periods=45, freq="7D", name="Week")
    hours = {
        "Bowls wheel": (0.3, 0.04),
        "Bowls glazing": (0.12, 0.02),
        "Vases wheel": (0.5, 0.07),
        "Vases glazing": (0.45, 0.06),
    }
    save("pottery", normal(weeks, hours, digits=3, shared=0.1))


def hardware(weeks: int = 110) -> None:
    """Forty items with the weeks across, of which one is new and one has stopped; and their stock."""
    generator = np.random.default_rng(SEED)
    kinds = ("Screws", "Hinges", "Sealant", "Gloves", "Hose", "Paint", "Brushes", "Tape", "Bulbs", "Twine")
    items = pd.Index(
        [f"{kind}, {size}" for kind in kinds for size in ("small", "medium", "large", "trade")], name="Item"
    )
    dates = pd.date_range("2023-08-07", periods=weeks, freq="7D")
    year = 1 + generator.uniform(0.1, 0.4, (len(items), 1)) * np.sin(
        2 * np.pi * (dates.day_of_year.to_numpy() - 80) / 365
    )
    due = (
        generator.lognormal(2.3, 1, (len(items), 1))
        * year
        * np.exp(generator.normal(0, 0.02, year.shape).cumsum(axis=1))
    )
    sales = generator.poisson(generator.gamma(12, due / 12))
    sales[items.get_loc("Bulbs, trade"), :-3] = sales[items.get_loc("Hose, large"), -7:] = 0
    save("hardware", pd.DataFrame(sales, items, dates.strftime("%Y-%m-%d")))
    stock = {
        "On hand": generator.poisson(due[:, -1] * generator.uniform(1, 4, len(items))),
        "On order": generator.poisson(due[:, -1]) * (generator.random(len(items)) < 0.6),
        "Pack size": generator.choice([1, 6, 12], len(items)),
        "Cost": generator.lognormal(1.2, 0.6, len(items)).round(2),
    }
    save("hardware_stock", pd.DataFrame(stock, items))


def till() -> None:
    """A line for each sale of a market stall, which is busiest on Saturdays and closed on Mondays."""
    rng, lines = np.random.default_rng(SEED), []
    week = [0, 0.8, 0.8, 0.9, 1.1, 1.9, 1.3]
    for day in pd.date_range("2025-06-03", "2025-08-24"):
        for item, usual, price in (("Pies", 6, 4.5), ("Pasties", 8, 3.8), ("Tarts", 4, 2.9)):
            for _ in range(rng.poisson(usual * week[day.day_of_week])):
                time = day + pd.Timedelta(minutes=int(rng.integers(9 * 60, 16 * 60)))
                lines.append((time.strftime("%Y-%m-%d %H:%M"), item, 1 + rng.poisson(0.6), price))
    save("till", pd.DataFrame(sorted(lines), columns=["Time", "Item", "Quantity", "Price"]))


def cash() -> None:
    """Payments less receipts. Wages go out on Fridays, and the rent on the first of the month."""
    rng, days = np.random.default_rng(SEED), pd.date_range("2023-09-01", "2025-08-31", name="Day")
    payments = rng.gamma(4, 150, len(days)) + 4200 * (days.day_of_week == 4) + 3000 * (days.day == 1)
    save("cash", pd.DataFrame({"Net outflow": (payments - rng.gamma(3, 440, len(days))).round()}, days))


if __name__ == "__main__":
    for make in (florist, pumps, river, calls, reserves, ration, pottery, hardware, till, cash):
        make()
