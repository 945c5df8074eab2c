"""Questions that need no algebra. Each is one file, with its fields, its model, its words and its rounding."""

from importlib import import_module
from pkgutil import iter_modules

from parascen_core.questions.base import QUESTIONS, Question

__all__ = ["QUESTIONS", "Question"]

# A question joins QUESTIONS when its class is defined. These come first in every menu, and any other file follows.
_FIRST = ("capacity", "floor", "order", "reorder", "staffing", "portfolio", "blend", "production")
_ON_TABLES = ("posing", "rounding", "suggestion")  # they define no question, and would make --help wait for pandas
for _name in (*_FIRST, *(module.name for module in iter_modules(__path__) if module.name not in _ON_TABLES)):
    import_module(f"{__name__}.{_name}")
