"""The laws that data may follow: one file a family."""

from __future__ import annotations

from typing import TYPE_CHECKING

from parascen_core.registry import Registry

if TYPE_CHECKING:
    from parascen_core.families.base import Family

FAMILIES: Registry[Family] = Registry(
    "family",
    __name__,
    {
        "gaussian": "gaussian:GAUSSIAN",
        "gaussian-known-covariance": "gaussian:GAUSSIAN_KNOWN_COVARIANCE",
        "gaussian-independent": "gaussian:GAUSSIAN_INDEPENDENT",
        "lognormal": "lognormal:LOGNORMAL",
        "exponential": "exponential:EXPONENTIAL",
        "gamma": "gamma:GAMMA",
        "weibull": "weibull:WEIBULL",
        "gumbel": "gumbel:GUMBEL",
        "poisson": "poisson:POISSON",
        "negative-binomial": "negative_binomial:NEGATIVE_BINOMIAL",
        "student-t": "student_t:STUDENT_T",
        "gev": "three_parameter:GEV",
        "shifted-lognormal": "three_parameter:SHIFTED_LOGNORMAL",
    },
    synonyms={
        **dict.fromkeys(("normal", "norm", "multivariatenormal", "mvn", "bell"), "gaussian"),
        **dict.fromkeys(("t", "student", "studentst"), "student-t"),
        **dict.fromkeys(("nb", "nbinom", "negbin"), "negative-binomial"),
        **dict.fromkeys(("extremevalue", "genextreme"), "gev"),
        **dict.fromkeys(("exp", "expon"), "exponential"),
    },
)
