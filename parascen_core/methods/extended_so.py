"""Extended SO (Lam and Li): draw N_exact(δ, β, d) scenarios and enforce them all."""

from functools import partial

from parascen_core.bounds.counts import scenario_count
from parascen_core.calibration.asymptotic import undefined_reason
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Method
from parascen_core.methods.extended import extended_plan, scenario_need, sizing_for
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream
from parascen_core.watch import Watch


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    sizing = sizing_for(program, fit, settings, scenario_count)
    scenarios = Drawn(sizing.sampler, len(fit.columns), sizing.scenarios, settings.seed, Stream.SCENARIOS)
    outcome = RowGeneration(program, scenarios, fit.typical, watch).solve()
    return extended_plan(program, fit, settings, sizing, outcome, Fact(Quantity.ALL_SCENARIOS, sizing.scenarios))


EXTENDED_SO = Method(
    name="extended-so",
    title="Extended SO",
    summary="The published method: holds in every synthetic scenario. Cautious, and its confidence needs many rows.",
    run=run,
    scenario_need=partial(scenario_need, scenario_count),
    unsuited=undefined_reason,
    uses_ball=True,
)
