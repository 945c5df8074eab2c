"""The former home of `Outcome`."""

from parascen_core.solvers.outcome import Outcome

__all__ = ["Outcome"]
