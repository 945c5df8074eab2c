"""The sizes and families of the ready-made studies. Free of NumPy, so that `--help` can list them."""

from dataclasses import dataclass

KNOWN = "gaussian-known-covariance"
WEEKDAY_IGNORED, WEEKDAY_ALLOWED_FOR = "weekday-ignored", "weekday"


@dataclass(frozen=True)
class Setup:
    title: str
    family: str
    variables: int
    rows: int
    chance_rows: int = 1
    beta: float = 0.001
    most_variables: int = 100


SETUPS = {
    "gaussian": Setup("One linear row, Gaussian with known covariance", KNOWN, 10, 80),
    "exponential": Setup("One linear row, exponential", "exponential", 10, 80),
    "joint": Setup("Three linear rows that must hold together", KNOWN, 5, 80, chance_rows=3),
    "quadratic-objective": Setup("Five linear rows, quadratic objective", KNOWN, 10, 200, 5, most_variables=50),
    "quadratic-constraint": Setup("One quadratic row", KNOWN, 10, 200, beta=0.01, most_variables=22),
    "unknown-covariance": Setup("One linear row, Gaussian with estimated covariance", "gaussian", 10, 60),
    WEEKDAY_IGNORED: Setup("Stock for a busy Saturday, planned as if all days were alike", "gaussian", 1, 56),
    WEEKDAY_ALLOWED_FOR: Setup("Stock for a busy Saturday, allowing for the weekday", "gaussian", 1, 56),
}
