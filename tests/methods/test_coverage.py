"""How often a promise is missed. Every gate catches a method that misses twice as often as it may: see `keeps_to`.

The power comes from arrays where a limit has a closed form, and otherwise from a large α, which few tables can tell.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import parascen_core as ps
from tests.support import keeps_to, model, normal_frame

ALPHA, TABLES = 0.25, 75


def tables(law, rows, count):
    return pd.DataFrame(law.rvs((rows, count), random_state=np.random.default_rng(0))).add_prefix("table ")


def misses(law, rows, count, question=ps.Capacity, **options):
    """Each column is a table of its own, as under `each` no other can move it."""
    levels = ps.solve(tables(law, rows, count), question(each=True), **options).decision.to_numpy()
    return (law.sf(levels) if question is ps.Capacity else law.cdf(levels)) > 0.05


def missed_in_trials(study, method, alpha=ALPHA, **options):
    found = ps.trials(*study, method=method, trials=TABLES, alpha=alpha, workers=1, **options).trials
    assert found.violation.notna().mean() > 0.9
    return found.violation > options.get("epsilon", 0.05)


@pytest.mark.parametrize("rows", [3, 10, 60])
@pytest.mark.parametrize(
    ("family", "law", "limit"),
    [
        ("gaussian", stats.norm(8, 2), lambda x, factor: x.mean() + factor * x.std()),
        ("lognormal", stats.lognorm(0.7), lambda x, factor: np.exp(np.log(x).mean() + factor * np.log(x).std())),
        ("exponential", stats.expon(), lambda x, factor: factor * x.mean()),
    ],
)
def test_an_exact_limit_misses_in_just_alpha_of_the_tables(family, law, limit, rows):
    """A few solves show that the limit has this form, and give its factor. The rest is arithmetic."""
    many = tables(law, rows, 20_000)
    few = many.iloc[:, :5]
    solved = ps.solve(few, ps.Capacity(each=True), family=family).decision
    factor = optimize.brentq(lambda factor: (limit(few, factor) - solved).iloc[0], 0, 50)
    assert limit(few, factor).tolist() == pytest.approx(solved.tolist())
    assert np.mean(law.sf(limit(many, factor)) > 0.05) == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize("question", [ps.Capacity, ps.Floor])
def test_a_range_that_is_planned_as_arrays(question):
    assert misses(stats.norm(50, 2), 10, 10_000, question).mean() == pytest.approx(0.05, abs=0.007)


@pytest.mark.parametrize(
    ("family", "law", "rows", "question"),
    [
        ("gamma", stats.gamma(3), 10, ps.Capacity),
        ("weibull", stats.weibull_min(2), 10, ps.Floor),
        ("gumbel", stats.gumbel_r(10), 10, ps.Capacity),
        ("poisson", stats.poisson(20), 10, ps.Capacity),
        ("auto", stats.lognorm(0.8, 50, 10), 20, ps.Capacity),
        ("auto", stats.gumbel_r(30, 10), 20, ps.Capacity),
        ("auto", stats.beta(30, 1, scale=100), 20, ps.Floor),
        ("auto", stats.nbinom(6, 0.5), 20, ps.Capacity),
    ],
)
def test_one_tail_of_any_other_family(family, law, rows, question):
    assert keeps_to(misses(law, rows, TABLES, question, family=family, alpha=ALPHA), ALPHA)


@pytest.mark.parametrize(
    ("study", "method", "options"),
    [
        ("unknown-covariance", "holdout", {"variables": 50, "rows": 36}),
        ("joint", "holdout", {"variables": 2}),
        ("unknown-covariance", "holdout-free", {"variables": 3, "rows": 300, "student_t": 3}),
    ],
)
@pytest.mark.slow
def test_the_held_out_methods(study, method, options):
    assert keeps_to(missed_in_trials([study], method, **options), ALPHA)


@pytest.mark.slow
def test_holdout_under_auto_on_skewed_rows():
    law = stats.lognorm(0.6, scale=50)
    options = {"family": "auto", "method": "holdout", "alpha": ALPHA}
    levels = [
        ps.solve(column.to_frame(), ps.Capacity(), **options).objective for _, column in tables(law, 60, TABLES).items()
    ]
    assert levels.count(None) < 8 and keeps_to([level is not None and level < law.ppf(0.95) for level in levels], ALPHA)


@pytest.mark.slow
def test_any_event():
    band = normal_frame(15, a=(0, 1)), model("min c", "(a - x)^2 <= c", x="", c="")
    assert keeps_to(missed_in_trials(band, "certified", epsilon=0.4), ALPHA + 0.01)


@pytest.mark.parametrize(
    "twice_as_often",
    [
        lambda: (misses(stats.norm(50, 2), 10, 2000, alpha=0.1), 0.05),
        lambda: (misses(stats.gumbel_r(10), 10, TABLES, family="gumbel", alpha=0.499), ALPHA),
        lambda: (missed_in_trials(["unknown-covariance"], "holdout", 0.499, variables=3), ALPHA),
    ],
    ids=["gaussian", "gumbel", "holdout"],
)
def test_the_gate_catches_a_method_that_misses_twice_as_often(twice_as_often):
    assert not keeps_to(*twice_as_often())
