"""Simulates the example tables in assets/examples. Run it from the repository's root. No figure here is real."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "examples"


def gaussian(name: str, labels: pd.Index, columns: dict[str, tuple[float, float]], shared: float, digits: int) -> None:
    """Columns of given mean and sd, every pair with correlation `shared`. The true covariance is written too."""
    mean, sd = np.transpose(list(columns.values()))
    covariance = (shared + (1 - shared) * np.eye(len(sd))) * np.outer(sd, sd)
    values = np.random.default_rng(3).multivariate_normal(mean, covariance, len(labels), method="cholesky")
    pd.DataFrame(values.round(digits), labels, list(columns)).to_csv(FOLDER / f"{name}.csv", float_format="%g")
    pd.DataFrame(covariance, columns=list(columns)).to_csv(
        FOLDER / f"{name}_covariance.csv", index=False, float_format="%g"
    )


def cafe(weeks: int = 20, coming: int = 7) -> None:
    """Lognormal demand that follows the weekday and the temperature. The last rows hold only the weather forecast."""
    rng = np.random.default_rng(3)
    days = pd.date_range(end="2025-09-19", periods=7 * weeks + coming, name="Day")
    summer = 15 + 8 * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 200) / 365)
    temperature = (summer + rng.normal(0, 3, len(days))).round()
    # The usual demand at 20 degrees, its factor from Monday to Sunday, and its change for each degree.
    items = {
        "Croissants": (80, [0.9, 0.9, 0.95, 0.95, 1.05, 1.65, 1.4], 0.0),
        "Sandwiches": (110, [1.05, 1.1, 1.1, 1.1, 1.0, 0.75, 0.55], 0.0),
        "Soup": (45, [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0], -0.04),
        "Iced coffee": (60, [0.9, 0.9, 0.9, 0.95, 1.05, 1.45, 1.3], 0.05),
    }
    footfall = rng.normal(0, 0.06, len(days))
    table = pd.DataFrame({"Temperature": temperature}, days)
    for name, (usual, week, per_degree) in items.items():
        logs = per_degree * (temperature - 20) + footfall + rng.normal(0, 0.1, len(days))
        demand = usual * np.take(week, days.day_of_week) * np.exp(logs)
        table[name] = pd.Series(demand.round(), days).iloc[:-coming]
    table.to_csv(FOLDER / "cafe.csv", float_format="%g")


def main() -> None:
    cafe()

    days = pd.date_range("2025-03-03", periods=60, name="Day")
    loaves = {"Sourdough": (120, 18), "Baguette": (85, 16), "Rye": (42, 7), "Brioche": (30, 8)}
    gaussian("bakery", days, dict(loaves), shared=0.4, digits=0)

    months = pd.period_range("2018-01", periods=84, freq="M", name="Month")
    funds = {
        "Bonds": (0.004, 0.012),
        "Property": (0.007, 0.03),
        "Home shares": (0.009, 0.04),
        "World shares": (0.012, 0.05),
    }
    gaussian("funds", months, funds, shared=0.25, digits=4)

    deliveries = pd.date_range("2025-01-06", periods=40, freq="7D", name="Delivery")
    protein = {"Barley": (11.5, 0.7), "Peas": (22, 1.8), "Rapeseed meal": (35, 3.5), "Soya meal": (46, 1.2)}
    gaussian("feed", deliveries, dict(protein), shared=0.0, digits=1)

    weeks = pd.date_range("2025-01-06", periods=50, freq="7D", name="Week")
    hours = {"Tables": (6.0, 1.1), "Chairs": (2.5, 0.45)}
    gaussian("workshop", weeks, hours, shared=0.1, digits=2)


if __name__ == "__main__":
    main()
