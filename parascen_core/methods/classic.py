"""The classical scenario approach: the data rows are the scenarios, and no family is assumed."""

from parascen_core.bounds.counts import risk_interval, scenario_count
from parascen_core.methods.base import Dimensions, Method, ScenarioNeed, Solution, with_one_fit
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.models.program import Program, Typical
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.row_generation import Pool, RowGeneration
from parascen_core.solvers.scenarios import Given
from parascen_core.status import Kind
from parascen_core.uncertainty.fitted import Assumption, Fitted

MAY_BIND, STILL_HOLDS = 1e-4, 1e-7  # in spreads of a row: well over a solver's error, and just over it
CLEARLY_BETTER = 1e-6  # of the objective: more than a solver's error


@with_one_fit
def run(program: Program, fit: Fitted, settings: Settings, monitor: Monitor) -> Solution:
    """With N_exact rows a promise is kept as asked (Campi and Garatti, 2008); with fewer, at the risk they support."""
    risks = program.risks
    needed = {promise: scenario_count(risk, settings.beta, program.size) for promise, risk in risks.items()}
    generation = RowGeneration(program, Given(fit.recorded), Typical.of(fit.recorded), monitor)
    outcome = generation.solve()
    working = [Fact(Quantity.ROWS_AS_SCENARIOS, fit.rows)]
    working += [Fact(Quantity.ROWS_NEEDED, needed[promise], {"risk": risk}) for promise, risk in risks.items()]
    if outcome.decision is None:
        return Solution(outcome, working=tuple(working), scenarios=fit.rows)

    support = _support_size(generation.pool, outcome)
    low, high = risk_interval(fit.rows, support, settings.beta)
    working += [Fact(Quantity.DECIDING_ROWS, support), Fact(Quantity.RISK_INTERVAL, high, {"low": low})]
    # The theory takes the program as fixed before the rows are seen.
    assumptions = dict.fromkeys(risks, (Assumption.AVERAGED_ROWS,)) if program.averages_data else {}
    supported = {promise: high for promise in risks if fit.rows < needed[promise]}
    return Solution(outcome, tuple(working), assumptions, supported, scenarios=fit.rows)


def _scenario_need(size: Dimensions, settings: Settings) -> ScenarioNeed:
    return ScenarioNeed(scenario_count(settings.epsilon, settings.beta, size.variables))


def _support_size(pool: Pool, solved: Outcome) -> int:
    """The size of a set of rows that gives the same solution, and from which none can be removed.

    The optimum is unique, so a set gives the same one exactly if its solution holds in all the other rows too. That is
    judged in spreads of the data, wherever their centre lies, and any doubt counts a row in.
    """

    def value(outcome: Outcome) -> float:
        assert outcome.z is not None
        return pool.program.objective.value(outcome.z)

    def gives_the_same(indices: list[int]) -> bool:
        pool.monitor.tick("Finding the deciding rows")
        part = Pool(pool.program, pool.typical, pool.monitor, pool.scenarios[indices])
        outcome = part.solve()
        if outcome.decision is None or value(outcome) < value(solved) - CLEARLY_BETTER * abs(value(solved)):
            return False  # without the rule for ties, which is dear in a large program
        outcome = part.solve(unique=True)
        return outcome.decision is not None and pool.rows_at(outcome).worst(pool.scenarios, STILL_HOLDS).max() <= 0

    excess = pool.rows_at(solved).worst(pool.scenarios, -MAY_BIND)
    support = sorted({scenario for scenario, _ in pool.given if excess[scenario] > 0})
    if not gives_the_same(support):
        support = sorted({scenario for scenario, _ in pool.given})
    for scenario in list(support):
        if gives_the_same(rest := [other for other in support if other != scenario]):
            support = rest
    return len(support)


CLASSIC = Method(
    name="classic",
    title="Classic",
    summary="Holds in every row of your data and assumes no family, but needs hundreds of rows.",
    run=run,
    kind=Kind.EXACT,
    spends=("beta",),
    scenario_need=_scenario_need,
    heeds_risk=False,
    uses_family=False,
    fits_all_rows=False,
)
