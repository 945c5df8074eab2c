"""The laws on which the procedure is rehearsed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from parascen_core.families.base import Law
from parascen_core.families.normal_law import NormalLaw
from parascen_core.families.student_law import FittedStudent
from parascen_core.fitting.fit import Fit


def truths_for(fit: Fit) -> Iterator[Law]:
    """The fit of each plausible family, and the main one again with weaker correlations.

    A sample covariance is more lopsided than the true one, so plans made under it spread over fewer columns and have
    less noise to lean on. Alone, it gives too small a margin. The fit is rehearsed too, as a model that rests on a
    close hedge may be infeasible without it, and so pass for safe.
    """
    law = fit.law
    if isinstance(law, NormalLaw) and not law.known and len(fit.columns) > 1:
        yield _with_weaker_correlations(law, fit.rows)
    elif isinstance(law, FittedStudent) and len(fit.columns) > 1:
        yield replace(law, normal=_with_weaker_correlations(law.normal, fit.rows))
    yield law
    yield from (rival.fit(fit.values) for rival in fit.rivals)


def _with_weaker_correlations(law: NormalLaw, rows: int) -> NormalLaw:
    """Shrunk toward the diagonal by k/n, the variance that sampling adds to the eigenvalues of a correlation matrix."""
    share = len(law.mean) / rows
    return replace(law, covariance=(1 - share) * law.covariance + share * np.diag(np.diag(law.covariance)))
