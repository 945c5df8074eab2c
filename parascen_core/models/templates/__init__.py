"""Questions that need no algebra: each writes a model, which the user can see and edit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from parascen_core.registry import Registry

if TYPE_CHECKING:
    from parascen_core.models.templates.base import Template

TEMPLATES: Registry[Template] = Registry(
    "template",
    __name__,
    {
        "capacity": "capacity:CAPACITY",
        "floor": "floor:FLOOR",
        "order": "order:ORDER",
        "staffing": "staffing:STAFFING",
        "portfolio": "portfolio:PORTFOLIO",
        "blend": "blend:BLEND",
        "production": "production:PRODUCTION",
    },
)
