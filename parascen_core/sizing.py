"""How many scenarios a problem of a given size needs, without any data."""

import math
from dataclasses import dataclass
from typing import Any

from parascen_core import limits
from parascen_core.bounds.counts import scenario_count
from parascen_core.errors import SettingError, quoted
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.methods.base import Dimensions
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
    method = METHODS[settings.method]
    if method.scenario_need is None:
        others = quoted(each.name for each in METHODS.values() if each.scenario_need)
        raise SettingError(f"The method '{method.name}' has no scenario count. These have one: {others}.")
    classical = scenario_count(settings.epsilon, settings.beta, variables)
    need = method.scenario_need(Dimensions(rows, columns, variables), settings)
    if not method.uses_family:
        return Size(method.name, classical, scenarios=need.scenarios)
    family, warnings = FAMILIES[settings.family], []
    if rows < family.rows_needed(columns):
        warnings.append(f"The '{family.name}' family needs at least {family.rows_needed(columns)} rows to be fitted.")
    if need.scenarios is None:
        warnings.append(
            "No number of scenarios is enough. Add rows, allow more risk, or change the ball or divergence."
        )
    parameters = family.parameter_count(columns)
    return Size(method.name, classical, parameters, need.d_data, need.delta, need.scenarios, tuple(warnings))
