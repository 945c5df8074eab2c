"""Many zeros: a chance p of a value that is not zero, and a shape for those values."""

from functools import lru_cache

import numpy as np
from scipy import optimize, special

_SCORES = np.linspace(-6, 6, 49)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
MOST_RISK = 0.5  # the shapes' limits are made for tails, so they are never asked for less than the median
WIDEST_FACTOR = 1e6


def zeros_log_likelihood(rows: int, others: int) -> float:
    return float(special.xlogy(others, others / rows) + special.xlogy(rows - others, 1 - others / rows))


@lru_cache(maxsize=4096)
def levels_without_zeros(rows: int, others: int, epsilon: float, alpha: float) -> tuple[float, float]:
    """The (ε′, α′) at which a limit for the `others`, the rows that are not zero, serves the whole column at (ε, α).

    With p ~ Beta(others + ½, zeros + ½), a limit of mean + κ·sd misses with chance E_p[miss(κ, ε/p)], where `miss`
    is a noncentral t probability. Solve that for κ; take ε′ = ε/p at a high p, and α′ = miss(κ, ε′). This carries
    p's uncertainty exactly to Gaussian and lognormal shapes, and closely to the rest.
    """
    shape = others + 0.5, rows - others + 0.5
    risks = epsilon / special.betaincinv(*shape, special.ndtr(_SCORES))
    inner = min(epsilon / special.betaincinv(*shape, 0.75), MOST_RISK)
    root = np.sqrt(others)

    def miss(factor: float, risk: np.ndarray | float) -> np.ndarray:
        return np.nan_to_num(special.nctdtr(others - 1, special.ndtri(risk) * root, -factor * root))

    def excess(stretched: float) -> float:
        return float(_WEIGHTS[risks < 1] @ miss(np.sinh(stretched), risks[risks < 1])) - alpha

    if excess(0.0) <= 0:
        return inner, MOST_RISK / 2
    widest = np.arcsinh(WIDEST_FACTOR)
    factor = np.sinh(optimize.brentq(excess, 0.0, widest, xtol=1e-6)) if excess(widest) < 0 else WIDEST_FACTOR
    return inner, float(np.clip(miss(factor, inner), alpha / 100, MOST_RISK / 2))
