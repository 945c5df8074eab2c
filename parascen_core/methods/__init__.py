"""The ways from data to a decision: one file a method, each a short composition of the packages below."""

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
        "holdout": "holdout:HOLDOUT",
        "holdout-free": "holdout_free:HOLDOUT_FREE",
        "extended-so": "extended_so:EXTENDED_SO",
        "extended-fast": "extended_fast:EXTENDED_FAST",
        "robust": "robust:ROBUST",
        "classic": "classic:CLASSIC",
        "plug-in": "plug_in:PLUG_IN",
        "tuned": "tuned:TUNED",
    },
)
