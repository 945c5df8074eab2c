"""The settings and printed figures of Tables 3 to 8 of Lam and Li."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from parascen_core.studies.paper_studies import published_study
from parascen_core.studies.study import Study


class Printed(NamedTuple):
    scenarios: int | None
    mean_violation: float
    q95_violation: float
    mean_objective: float


@dataclass(frozen=True)
class Preset:
    table: int
    study_name: str
    variables: int
    rows: int
    epsilon: float
    beta: float
    printed: dict[str, Printed]  # by method

    @property
    def title(self) -> str:
        return f"Table {self.table}: {self.study_name}, ε = {self.epsilon:.0%}, d = {self.variables}, n = {self.rows}"

    @property
    def comparable(self) -> bool:
        """The other outcomes rest on matrices that the paper does not give, so only their counts compare."""
        return self.study_name == "exponential"

    def study(self) -> Study:
        study = published_study(self.study_name, variables=self.variables, rows=self.rows)
        return replace(study, settings=replace(study.settings, epsilon=self.epsilon, beta=self.beta))


def _three(*figures: tuple[int | None, float, float, float]) -> dict[str, Printed]:
    return dict(zip(("robust", "extended-so", "extended-fast"), (Printed(*each) for each in figures), strict=True))


# fmt: off
PRESETS = (
    Preset(3, "gaussian", 5, 50, 0.1, 0.01, {"extended-so": Printed(449, 0.0050, 0.0136, -0.7577)}),
    Preset(3, "gaussian", 10, 80, 0.1, 0.01, {"extended-so": Printed(743, 0.0041, 0.0103, -0.7447)}),
    Preset(3, "gaussian", 20, 200, 0.1, 0.01, {"extended-so": Printed(1016, 0.0041, 0.0088, -0.7360)}),
    Preset(3, "gaussian", 5, 50, 0.05, 0.01, {"extended-so": Printed(1443, 0.0015, 0.0045, -0.7353)}),
    Preset(3, "gaussian", 10, 80, 0.05, 0.01, {"extended-so": Printed(2349, 0.0015, 0.0037, -0.7243)}),
    Preset(3, "gaussian", 20, 200, 0.05, 0.01, {"extended-so": Printed(3118, 0.0014, 0.0031, -0.7128)}),
    Preset(4, "gaussian", 10, 80, 0.05, 0.001, _three(
        (None, 0.0180, 0.0272, -0.8008), (2887, 0.0011, 0.0029, -0.7212), (1079, 0.00069, 0.0019, -0.7093))),
    Preset(5, "exponential", 10, 80, 0.05, 0.001, _three(
        (None, 0.0045, 0.0094, -0.6978), (2887, 0.0047, 0.0100, -0.6981), (1079, 0.0016, 0.0050, -0.6701))),
    Preset(6, "joint", 5, 80, 0.05, 0.001, _three(
        (None, 0.0003, 0.0007, -0.6448), (2388, 0.0012, 0.0033, -0.6626), (1214, 0.0226, 0.0564, -0.6466))),
    Preset(7, "quadratic-objective", 10, 200, 0.05, 0.001, _three(
        (None, 0.0, 0.0, -0.4800), (3888, 0.0006, 0.0017, -0.5547), (1384, 0.0096, 0.0253, -0.5476))),
    Preset(8, "quadratic-constraint", 5, 80, 0.1, 0.01, {"extended-fast": Printed(154, 0.0092, 0.0263, -0.8393)}),
    Preset(8, "quadratic-constraint", 10, 200, 0.05, 0.01, {"extended-fast": Printed(334, 0.0050, 0.0133, -0.8576)}),
    Preset(8, "quadratic-constraint", 15, 300, 0.05, 0.01, {"extended-fast": Printed(422, 0.0048, 0.0128, -0.8672)}),
)
# fmt: on


def preset_matching(study: Study) -> Preset | None:
    """The paper's table that has exactly this study's settings."""
    for preset in PRESETS:
        if (preset.study_name, preset.variables, preset.rows) != (study.name, study.program.size, study.rows):
            continue
        own = preset.study()
        settings = replace(study.settings, seed=own.settings.seed, method=own.settings.method)
        if type(own.truth) is type(study.truth) and settings == own.settings:
            return preset
    return None
