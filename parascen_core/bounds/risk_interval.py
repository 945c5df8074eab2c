"""What a scenario solution's support says about its risk (Garatti and Campi, 2022)."""

import numpy as np
from scipy import optimize, special

from parascen_core.arrays import Array


def risk_interval(rows: int, support: int, beta: float) -> tuple[float, float]:
    """max(0, 1 − t₂) ≤ V ≤ 1 − t₁ at confidence 1 − β, with n = `rows` and s = `support`. t₁ ≤ t₂ are the roots of

        C(n,s) t^(n−s) = β/(2n) Σ_{i=s..n−1} C(i,s) t^(i−s) + β/(6n) Σ_{i=n+1..4n} C(i,s) t^(i−s)

    The lower end needs a non-degenerate program.
    """

    def log_choose(total: Array | int) -> Array:
        return special.gammaln(total + 1) - special.gammaln(total - support + 1)

    index = np.concatenate([np.arange(support, rows), np.arange(rows + 1, 4 * rows + 1)])
    log_weights = np.log(beta / (np.where(index < rows, 2, 6) * rows)) + log_choose(index) - log_choose(rows)

    def excess(log_t: float) -> float:
        """log(right side / left side): convex in log t, and negative between the roots."""
        return float(special.logsumexp(log_weights + (index - rows) * log_t))

    far_left = np.log(beta) - 4 * np.log(rows + 1) - 5
    between = np.log1p(-support / rows) if support < rows else far_left
    lower = 0.0 if excess(0.0) <= 0 else -np.expm1(optimize.brentq(excess, between, 0.0))
    upper = 1.0 if support == rows else -np.expm1(optimize.brentq(excess, far_left, between))
    return float(lower), float(upper)
