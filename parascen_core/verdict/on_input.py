"""Doubts that the table is what the question and the method need."""

from collections.abc import Iterator

import numpy as np

from parascen_core.intake.table import Table
from parascen_core.methods.base import Plan
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.tuned import TUNED
from parascen_core.models.model import Model
from parascen_core.models.templates.faults import input_faults
from parascen_core.selection.roles import status_column, statuses
from parascen_core.verdict.doubts import Doubt, FewRowsPerColumn, StatusIgnored, TunedOnOwnAverages
from parascen_core.verdict.remedy import Remedy
from parascen_core.verdict.safer import change


def input_doubts(plan: Plan, model: Model) -> Iterator[Doubt]:
    for fault in input_faults(model, plan.fits.sample.values):
        yield Doubt(fault, (Remedy(reading=fault.reading),) if fault.reading else (), refutes=fault.certain)
    # Only the columns of one promise are weighed against one another.
    widest = max(
        (
            len({each for row in part.chance_rows for each in row.columns})
            for part in plan.program.by_promise().values()
        ),
        default=0,
    )
    needed = plan.method.steady_rows_per_column * widest
    if plan.fits.rows < needed:
        yield Doubt(FewRowsPerColumn(widest, needed), (change(plan.settings, method=CERTIFIED.name),))
    elif plan.settings.method == TUNED.name and plan.program.averages_data and widest > 1:
        yield Doubt(TunedOnOwnAverages(), (change(plan.settings, method=CERTIFIED.name),))


def status_doubts(plan: Plan, table: Table) -> Iterator[Doubt]:
    if (
        plan.fits.sample.request.failed is None
        and (name := status_column(table))
        and name not in plan.fits.sample.columns
    ):
        running = int(np.count_nonzero(statuses(table, name) == 0))
        yield Doubt(StatusIgnored(name, running), (Remedy(request={"failed": name}),))
