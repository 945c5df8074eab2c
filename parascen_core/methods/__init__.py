"""The ways from data to a decision: each is a short composition of the packages below."""

from __future__ import annotations

from typing import TYPE_CHECKING

from parascen_core.registry import Registry

if TYPE_CHECKING:
    from parascen_core.methods.base import Method

METHODS: Registry[Method] = Registry(
    "method",
    __name__,
    {
        "certified": "certified:CERTIFIED",
        "holdout": "held_out:HOLDOUT",
        "holdout-free": "held_out:HOLDOUT_FREE",
        "extended-so": "extended:EXTENDED_SO",
        "extended-fast": "extended:EXTENDED_FAST",
        "robust": "robust:ROBUST",
        "classic": "classic:CLASSIC",
        "plug-in": "plug_in:PLUG_IN",
        "tuned": "tuned:TUNED",
        "average": "average:AVERAGE",
    },
)
