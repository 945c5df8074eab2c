"""The options of a solve, checked once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from parascen_core import limits
from parascen_core.errors import SettingError, did_you_mean

AUTO_FAMILY = "auto"
BALLS = ("divergence", "ellipsoid")
DIVERGENCES = ("chi2", "kl", "burg", "hellinger")
BOUNDS = ("divergence", "cauchy-schwarz", "neyman-pearson")
GENERATORS = ("point", "sphere", "gaussian", "solid-ball", "best")
SMALLEST_LEVEL = 1e-12


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Fail at most `epsilon` of the time, with confidence 1 − `alpha` − `beta`.

    `spread` is the radius R of a `sphere` or `solid-ball` generator, or the variance v of a `gaussian` one.
    `blend` is the generator's weight t against the point mass at the estimate.
    """

    family: str = "gaussian"
    method: str = "certified"
    epsilon: float = 0.05
    alpha: float = 0.05
    beta: float = 0.01
    seed: int = 0
    ball: str = "divergence"
    divergence: str = "chi2"
    bound: str = "divergence"
    generator: str = "point"
    spread: float | None = None
    blend: float = 1.0
    time_limit: float = limits.SOLVE_SECONDS

    def __post_init__(self) -> None:
        share = "a share above 0 and {}; write 5% as 0.05"
        self._number("epsilon", SMALLEST_LEVEL, 0.5, share.format("at most 0.5"))
        for name in ("alpha", "beta"):
            self._number(name, SMALLEST_LEVEL, math.nextafter(0.5, 0), share.format("below 0.5"))
        self._number("blend", 0, 1, "a weight from 0 to 1")
        self._number("time_limit", 1e-9, 86_400, "a number of seconds above 0 and at most a day")
        if self.spread is not None:
            self._number("spread", 1e-9, 100, "above 0 and at most 100")
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0, 2**63 - 1))
        for name, known in (("ball", BALLS), ("divergence", DIVERGENCES), ("bound", BOUNDS), ("generator", GENERATORS)):
            value = getattr(self, name)
            if value not in known:
                raise SettingError(f"There is no {name} called '{value}'. {did_you_mean(str(value), known)}")
        for name in ("family", "method"):
            if not isinstance(getattr(self, name), str):
                raise SettingError(f"Give the {name} by its name, not as {getattr(self, name)!r}.")

    def _number(self, name: str, low: float, high: float, wanted: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
            raise SettingError(f"{name} is {value!r}, but must be {wanted}.")
        object.__setattr__(self, name, float(value))


# The options that only the published procedures use.
DEFAULT_BALL = {
    name: getattr(Settings, name) for name in ("ball", "divergence", "bound", "generator", "spread", "blend")
}


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SettingError(f"{name} is {value!r}, but must be a whole number from {low:,} to {high:,}.")
    return int(value)
