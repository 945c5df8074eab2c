"""All the checks of a table against one family, with no model in view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.findings import FEWEST_ROWS, Finding, check_data
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.settings import AUTO_FAMILY
from parascen_core.uncertainty.family_choice import Ranked, outside_support, rank_families, varying


@dataclass(frozen=True, eq=False)
class Survey:
    """`family` is the one asked for; or the best, if that was "auto" or cannot apply."""

    family: Family
    obstacle: str | None
    values: Array  # the columns that vary
    columns: tuple[str, ...]
    findings: list[Finding]
    ranking: list[Ranked]

    @property
    def checked(self) -> bool:
        return len(self.values) >= FEWEST_ROWS

    @property
    def correlations(self) -> Array:
        return np.corrcoef(self.values, rowvar=False)


def survey(
    values: Array, columns: Sequence[str], lines: Array, family_name: str, censored: Array | None = None
) -> Survey:
    used = varying(values)
    values, names = values[:, used], tuple(name for name, kept in zip(columns, used, strict=True) if kept)
    marks = None if censored is None else censored[:, used]
    ranking = rank_families(values, names, lines, marks)
    family = ranking[0].family if family_name == AUTO_FAMILY else FAMILIES[family_name]
    if fault := outside_support(family, values, names, lines):
        fault = f"The family '{family.name}' cannot apply: {fault}. The best fit, '{ranking[0].family.name}', is shown."
        family = ranking[0].family
    return Survey(family, fault, values, names, check_data(family, values, names, censored=marks), ranking)
