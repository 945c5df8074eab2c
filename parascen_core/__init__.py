"""From a small table of data to a decision with a stated guarantee.

The names below are the public interface. Everything in the submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from parascen_core.errors import DataError, LimitError, ModelError, ParaScenError, SettingError
from parascen_core.version import __version__

__all__ = [
    "BacktestResult",
    "Blend",
    "Capacity",
    "CheckResult",
    "DataError",
    "Floor",
    "LimitError",
    "Model",
    "ModelError",
    "Order",
    "ParaScenError",
    "Portfolio",
    "Production",
    "Reorder",
    "Result",
    "SettingError",
    "SizeResult",
    "Staffing",
    "SweepResult",
    "TrialsResult",
    "__version__",
    "backtest",
    "chance",
    "cvar",
    "mean",
    "read_table",
    "size",
    "solve",
    "sweep",
    "trials",
    "uncertain",
]

# Loaded on first use, so that importing the package costs no numerical import.
_HOMES = {
    "Model": "models.model",
    "Result": "result",
    **dict.fromkeys(("backtest", "read_table", "size", "solve", "sweep", "trials"), "api"),
    **dict.fromkeys(("BacktestResult", "CheckResult", "SizeResult", "SweepResult", "TrialsResult"), "study_results"),
    **dict.fromkeys(("chance", "cvar", "mean", "uncertain"), "models.from_cvxpy.atoms"),
    **{
        name: f"questions.{name.lower()}"
        for name in ("Blend", "Capacity", "Floor", "Order", "Portfolio", "Production", "Reorder", "Staffing")
    },
}

if TYPE_CHECKING:
    from parascen_core.api import backtest, read_table, size, solve, sweep, trials
    from parascen_core.models.from_cvxpy.atoms import chance, cvar, mean, uncertain
    from parascen_core.models.model import Model
    from parascen_core.questions.blend import Blend
    from parascen_core.questions.capacity import Capacity
    from parascen_core.questions.floor import Floor
    from parascen_core.questions.order import Order
    from parascen_core.questions.portfolio import Portfolio
    from parascen_core.questions.production import Production
    from parascen_core.questions.reorder import Reorder
    from parascen_core.questions.staffing import Staffing
    from parascen_core.result import Result
    from parascen_core.study_results import BacktestResult, CheckResult, SizeResult, SweepResult, TrialsResult
else:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
