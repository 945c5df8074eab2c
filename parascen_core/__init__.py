"""From a small table of data to a decision with a stated guarantee.

The names below are the public interface. Everything in the submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from parascen_core.errors import DataError, LimitError, ModelError, ParaScenError, SettingError
from parascen_core.version import __version__

if TYPE_CHECKING:
    from parascen_core.api import read_table, solve
    from parascen_core.models.model import Model
    from parascen_core.result import Result

__all__ = [
    "DataError",
    "LimitError",
    "Model",
    "ModelError",
    "ParaScenError",
    "Result",
    "SettingError",
    "__version__",
    "read_table",
    "solve",
]

# Loaded on first use, so that importing the package costs no numerical import.
_HOMES = {"Model": "models.model", "Result": "result", "read_table": "api", "solve": "api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
