"""How many scenarios a problem of a given size needs, without any data."""

import math
from dataclasses import dataclass
from typing import Any

from parascen_core import limits
from parascen_core.bounds.counts import fast_counts, scenario_count
from parascen_core.calibration.any_event import any_event_level
from parascen_core.calibration.published import published_level
from parascen_core.errors import SettingError
from parascen_core.families import FAMILIES
from parascen_core.families.precision import Precision
from parascen_core.methods import METHODS
from parascen_core.methods.fixed_order import draws_for
from parascen_core.settings import Settings, whole_number


@dataclass(frozen=True)
class Size:
    method: str
    classical_rows: int
    parameters: int | None = None
    d_data: float | None = None
    delta: float | None = None
    scenarios: int | None = None
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        finite = self.d_data if self.d_data is None or math.isfinite(self.d_data) else None
        return vars(self) | {"d_data": finite, "warnings": list(self.warnings)}


def size(rows: int, columns: int, variables: int, settings: Settings) -> Size:
    """For `certified`, the figures are those of the widest class, "any event"."""
    rows = whole_number("rows", rows, 1, 10**9)
    columns = whole_number("columns", columns, 1, limits.MODEL_COLUMNS)
    variables = whole_number("variables", variables, 1, 10**6)
    method, epsilon, beta = METHODS[settings.method].name, settings.epsilon, settings.beta
    classical = scenario_count(epsilon, beta, variables)
    if method == "classic":
        return Size(method, classical, scenarios=classical)
    if method not in ("extended-so", "extended-fast", "certified"):
        raise SettingError(
            f"The method '{method}' has no scenario count. Use 'extended-so', 'extended-fast' or 'certified'."
        )
    family = FAMILIES[settings.family]
    warnings, d_data = [], None
    if rows < family.rows_needed(columns):
        too_few = f"The '{family.name}' family needs at least {family.rows_needed(columns)} rows to be fitted."
        if method == "certified":
            raise SettingError(f"{too_few} Add rows, or use fewer columns.")
        warnings.append(too_few)
    if method == "certified":
        if family.standard is None:
            raise SettingError(
                f"For '{family.name}', the δ of 'certified' depends on the data. Solve with the data instead."
            )
        delta = any_event_level(family, Precision.of_rows(rows), columns, epsilon, settings.alpha)
        count = draws_for(delta, variables, columns, beta).test if delta > 1e-280 else None
    else:
        level = published_level(family, rows, columns, settings)
        delta, d_data, count = level.delta, level.d_data, None
        if delta:
            count = (
                sum(fast_counts(delta, beta, variables))
                if method == "extended-fast"
                else scenario_count(delta, beta, variables)
            )
    if count is None:
        warnings.append(
            "No number of scenarios is enough. Add rows, allow more risk, or change the ball or divergence."
        )
    return Size(method, classical, family.parameter_count(columns), d_data, delta, count, tuple(warnings))
