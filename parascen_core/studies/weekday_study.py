"""Stock for a Saturday, where Saturdays run 60% above an ordinary day: once allowing for that, and once not."""

import numpy as np

from parascen_core.families.normal_law import NormalLaw
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import write_model
from parascen_core.models.variable import Variable
from parascen_core.periods.patterns import WEEKDAY
from parascen_core.request import NEXT, Request
from parascen_core.settings import Settings
from parascen_core.studies.setups import SETUPS, WEEKDAY_IGNORED
from parascen_core.studies.study import Study

MEANS = np.array([100.0, 100, 100, 100, 110, 160, 100])  # Monday to Sunday
SATURDAY, SPREAD, CORRELATION = 5, 15.0, 0.4


def weekday_study(name: str, items: int, rows: int) -> Study:
    """The truth is a Saturday's law. The rows are of every day, up to the Friday before."""
    numbers = range(1, items + 1)
    model = write_model(
        [Variable(f"stock{number}", min=0) for number in numbers],
        minimize=" + ".join(f"stock{number}" for number in numbers),
        chance=[f"demand{number} <= stock{number}" for number in numbers],
    )
    covariance = SPREAD**2 * (CORRELATION + (1 - CORRELATION) * np.eye(items))
    return Study(
        name=name,
        model=model,
        program=compile_model(model, np.empty(0)),
        truth=NormalLaw(np.full(items, MEANS[SATURDAY]), covariance),
        rows=rows,
        settings=Settings(family=SETUPS[name].family, beta=SETUPS[name].beta),
        week=MEANS - MEANS[SATURDAY],
        request=Request() if name == WEEKDAY_IGNORED else Request(period=NEXT, patterns=(WEEKDAY,)),
    )
