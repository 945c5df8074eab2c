"""The numbers of How it works are those of `ps.solve`, of the full linear program, and of the truth itself."""

import numpy as np
import pytest
from scipy import optimize, stats

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.families.base import Support
from parascen_core.lessons.chain import CONTRASTED, MOST_MADE, PUBLISHED, Chain
from parascen_core.lessons.example_fit import why_not_drawn
from parascen_core.settings import Settings

KNOWN = "gaussian-known-covariance"
CHOICES = [{"family": KNOWN, "generator": each} for each in ("point", "sphere", "gaussian")]
CHOICES += [{"family": each} for each in ("gaussian", "lognormal", "exponential", "poisson")]


@pytest.mark.parametrize("choices", CHOICES, ids=str)
def test_every_step_has_the_numbers_of_a_solve(choices):
    chain = Chain(25, Settings(method=PUBLISHED, epsilon=0.1, **choices), draw=3)
    covariance = 9 * np.eye(2) if choices["family"] == KNOWN else None
    solved = ps.solve(
        chain.frame, chain.study.model, method=PUBLISHED, epsilon=0.1, seed=chain.seed, covariance=covariance, **choices
    )
    assert (chain.level.delta, len(chain.scenarios)) == (solved.delta, solved.scenarios)
    full = optimize.linprog([-1, -1], chain.scenarios, np.full(solved.scenarios, chain.hours), bounds=(0, MOST_MADE))
    cut = chain.cut_by(chain.scenarios)
    assert cut.plan.sum() == pytest.approx(solved.objective) == pytest.approx(-full.fun)
    assert cut.edge.sum(axis=1).max() == pytest.approx(solved.objective)
    assert (chain.scenarios @ cut.edge.T).max(axis=0) == pytest.approx(chain.hours)
    assert chain.true_risks() == pytest.approx({method: chain.true_risk(chain.plan(method)) for method in CONTRASTED})


def test_the_truth_is_drawn_as_it_is():
    chain = Chain(30, Settings(family=KNOWN, method=PUBLISHED))
    risks = [stats.norm.sf(chain.hours, 10 * plan.sum(), 3 * np.hypot(*plan)) for plan in chain.boundary]
    assert risks == pytest.approx([0.05] * len(risks)) and chain.oracle[0] == pytest.approx(chain.oracle[1])
    assert stats.binom.cdf(1, chain.classical_rows, 0.05) <= 0.01 < stats.binom.cdf(1, chain.classical_rows - 1, 0.05)
    skewed = Chain(30, Settings(family="exponential", method=PUBLISHED))
    assert stats.gamma.sf(skewed.hours / skewed.oracle[0], 2, scale=2) == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize("family", [name for name in FAMILIES if not why_not_drawn(FAMILIES[name])])
def test_every_family_has_a_workshop_whose_oracle_takes_just_the_allowed_risk(family):
    chain = Chain(30, Settings(family=family, method=PUBLISHED))
    slack = 0.03 if FAMILIES[family].support is Support.COUNT else 0.008  # counts tie
    assert chain.true_risk(chain.oracle) == pytest.approx(0.05, abs=slack)
