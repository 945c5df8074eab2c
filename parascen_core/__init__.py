"""From a small table of data to a decision with a stated guarantee.

The names below are the public interface. Everything in the submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from parascen_core.errors import DataError, LimitError, ModelError, ParaScenError, SettingError
from parascen_core.version import __version__

if TYPE_CHECKING:
    from parascen_core.api import read_table, solve
    from parascen_core.models.from_cvxpy.atoms import chance, cvar, mean, uncertain
    from parascen_core.models.model import Model
    from parascen_core.result import Result
    from parascen_core.studies.backtest_result import BacktestResult, backtest

__all__ = [
    "BacktestResult",
    "DataError",
    "LimitError",
    "Model",
    "ModelError",
    "ParaScenError",
    "Result",
    "SettingError",
    "__version__",
    "backtest",
    "chance",
    "cvar",
    "mean",
    "read_table",
    "solve",
    "uncertain",
]

# Loaded on first use, so that importing the package costs no numerical import.
_HOMES = {
    "Model": "models.model",
    "Result": "result",
    **dict.fromkeys(("read_table", "solve"), "api"),
    **dict.fromkeys(("backtest", "BacktestResult"), "studies.backtest_result"),
    **dict.fromkeys(("chance", "cvar", "mean", "uncertain"), "models.from_cvxpy.atoms"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
