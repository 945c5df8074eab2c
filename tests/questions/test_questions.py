"""Each template's answer, against a closed form, a published value or a program written out by hand."""

import itertools
from dataclasses import fields, replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.intake.reader import table_from_frame
from parascen_core.questions.base import QUESTIONS, input_faults
from parascen_core.questions.grid import Requirement
from parascen_core.questions.posing import Problem
from parascen_core.workspace import Workspace
from tests.support import AWKWARD_NAMES, from_template, normal_frame

DEMAND = normal_frame(40, a=(100, 10), b=(50, 8), c=(20, 3))
RETURNS = normal_frame(120, a=(0.004, 0.01), b=(0.008, 0.03), c=(0.012, 0.05))
Z95 = stats.norm.ppf(0.95)


def tolerance_factor(rows, epsilon=0.05, alpha=0.05):
    """The one-sided normal tolerance factor, from the noncentral t."""
    return stats.nct.ppf(1 - alpha, rows - 1, stats.norm.isf(epsilon) * np.sqrt(rows)) / np.sqrt(rows)


def with_grid(frame, template, *grid, **options):
    return replace(QUESTIONS[template]().with_requirements(grid), **options)


def exactly(means, variances, rows=50):
    """Uncorrelated columns whose maximum-likelihood fit is exactly this."""
    noise = np.random.default_rng(0).normal(size=(rows, len(means)))
    basis = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(rows)
    return pd.DataFrame(list(means.values()) + basis * np.sqrt(variances), columns=list(means))


@pytest.mark.parametrize(("template", "side"), [("capacity", 1), ("floor", -1)])
def test_a_promise_for_each_item_gives_each_its_tolerance_limit(template, side):
    result = ps.solve(DEMAND, from_template(DEMAND, template, each=True), epsilon=0.1)
    limits = DEMAND.mean() + side * tolerance_factor(40, 0.1) * DEMAND.std()
    assert result.decision.to_numpy() == pytest.approx(limits.to_numpy())
    assert [promise.name for promise in result.promises] == ["a", "b", "c"]
    together = ps.solve(DEMAND, from_template(DEMAND, template), epsilon=0.1)
    assert len(together.promises) == 1 and (side * (together.decision - limits) > 0).all()


def test_a_warranty_on_exponential_lifetimes_has_its_closed_form():
    hours = pd.DataFrame({"hours": np.random.default_rng(1).exponential(60, 24)})
    result = ps.solve(hours, from_template(hours, "floor"), family="exponential", epsilon=0.1)
    least_mean = 2 * hours["hours"].sum() / stats.chi2.ppf(0.95, 48)
    assert result.decision["hours"] == pytest.approx(-np.log(0.9) * least_mean)


def test_an_order_is_the_critical_quantile_and_a_service_promise_only_raises_it():
    frame = DEMAND.iloc[:39]
    costs = {"leftover": {"a": 2, "b": 5, "c": 1}, "shortage": {"a": 5, "b": 2, "c": 1}}
    free = ps.solve(frame, from_template(frame, "order", **costs))
    quantiles = [
        np.quantile(frame[name], q, method="inverted_cdf") for name, q in (("a", 5 / 7), ("b", 2 / 7), ("c", 0.5))
    ]
    assert free.decision.to_numpy() == pytest.approx(quantiles) and free.guarantee.kind == "none"
    gaps = frame - quantiles
    cost = (gaps.clip(lower=0) * [5, 2, 1] - gaps.clip(upper=0) * [2, 5, 1]).mean().sum()
    assert free.objective == pytest.approx(cost)
    served = ps.solve(frame, from_template(frame, "order", each=True, **costs), epsilon=0.45)
    limits = frame.mean() + tolerance_factor(39, 0.45) * frame.std()
    assert served.decision.to_numpy() == pytest.approx(np.maximum(quantiles, limits).to_numpy())
    assert served.decision["a"] == pytest.approx(quantiles[0]) and served.decision["b"] > quantiles[1]


@pytest.mark.parametrize("round_the_clock", [False, True])
def test_shifts_are_as_few_as_a_search_of_every_roster_finds(round_the_clock):
    work = normal_frame(40, h1=(30, 3), h2=(12, 2), h3=(8, 1), h4=(14, 2), h5=(33, 3))
    options = {"shift_length": 2, "per_person": 10.0, "each": True, "round_the_clock": round_the_clock}
    result = ps.solve(work, from_template(work, "staffing", **options))
    needed = ((work.mean() + tolerance_factor(40) * work.std()) / 10).to_numpy()
    covers = np.array([np.roll([1, 1, 0, 0, 0], start) for start in range(5 if round_the_clock else 4)])
    rosters = np.array(list(itertools.product(range(6), repeat=len(covers))))
    assert result.objective == rosters[(rosters @ covers >= needed).all(axis=1)].sum(axis=1).min()
    assert (result.decision.to_numpy() @ covers >= needed).all() and result.decision.index[0] == "From h1"


def test_the_least_loss_and_a_full_investment_match_cvxpy():
    mean, root = RETURNS.mean().to_numpy(), np.linalg.cholesky(RETURNS.cov(ddof=0))
    weights = cp.Variable(3, nonneg=True)
    at_risk = Z95 * cp.norm(root.T @ weights) - mean @ weights
    least = cp.Problem(cp.Minimize(at_risk), [cp.sum(weights) == 1]).solve()
    result = ps.solve(RETURNS, from_template(RETURNS, "portfolio", least_loss=True), method="plug-in")
    assert result.objective == pytest.approx(least, rel=1e-5)
    assert result.decision.to_numpy()[:3] == pytest.approx(weights.value, abs=1e-3)

    best = cp.Problem(cp.Maximize(mean @ weights), [cp.sum(weights) == 1, at_risk <= 0.02]).solve()
    full = ps.solve(RETURNS, from_template(RETURNS, "portfolio", limit=0.02, fully_invested=True), method="plug-in")
    assert full.objective == pytest.approx(best, rel=1e-5)
    too_tight = {"limit": least / 2}
    assert ps.solve(RETURNS, from_template(RETURNS, "portfolio", **too_tight)).decision.sum() < 0.5
    assert (
        ps.solve(RETURNS, from_template(RETURNS, "portfolio", fully_invested=True, **too_tight)).status == "infeasible"
    )


def test_a_grid_gives_the_published_cattle_feed():
    """Hock and Schittkowski, problem 73."""
    items = ["barley", "oats", "sesame", "groundnut"]
    frame = exactly(
        {f"{item} %": mean for item, mean in zip(items, [12, 11.9, 41.8, 52.1], strict=True)}, [0.28, 0.19, 20.5, 0.62]
    )
    protein = Requirement(name="protein", cells=dict(zip(items, frame, strict=True)), least=21)
    fat = Requirement(name="fat", cells=dict(zip(items, [2.3, 5.6, 11.1, 1.3], strict=True)), least=5)
    prices = dict(zip(items, [24.55, 26.75, 39, 40.5], strict=True))
    result = ps.solve(frame, with_grid(frame, "blend", protein, fat, cost=prices), method="plug-in")
    assert result.objective == pytest.approx(29.8943, abs=1e-3)
    assert result.decision.to_numpy() == pytest.approx([0.6355, 0, 0.3127, 0.0518], abs=2e-4)


def test_several_resources_with_a_promise_each_match_cvxpy():
    frame = exactly({"p": 2.0, "q": 1.0, "r": 3.0}, [0.09, 0.04, 0.25])
    saw = Requirement(name="saw", cells={"x": "p", "y": "q"}, most=100)
    paint = Requirement(name="paint", cells={"x": 0.5, "y": "r"}, most=120)
    model = with_grid(frame, "production", saw, paint, profit={"x": 3, "y": 4}, each=True)
    x, y = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    within = [2 * x + y + Z95 * cp.norm(cp.hstack([0.3 * x, 0.2 * y])) <= 100, 0.5 * x + (3 + Z95 * 0.5) * y <= 120]
    result = ps.solve(frame, model, method="plug-in")
    assert result.objective == pytest.approx(cp.Problem(cp.Maximize(3 * x + 4 * y), within).solve(), rel=1e-5)
    assert [promise.name for promise in result.promises] == ["saw", "paint"]


@pytest.mark.parametrize("template", sorted(QUESTIONS.keys() - {"reorder"}))  # which writes no model
def test_any_name_can_be_a_column(template):
    names = [*AWKWARD_NAMES, "loss", "level_class", "max", "mean"]
    frame = normal_frame(30, **dict.fromkeys(names, (10, 1)))
    options = {"least_loss": True} if template == "portfolio" else {"each": True}
    assert set(from_template(frame, template, **options).columns) == set(names)


FAT = {"require": {"fat": (1.0, 200.0)}, "cell": {"fat": {"x": "a", "y": 2.0}}}
GRID = (Requirement(name="fat", cells={"x": "a", "y": 2.0}, least=1.0, most=200.0),)


@pytest.mark.parametrize(
    ("template", "options", "words"),
    [
        ("capacity", {"each": "yes"}, "True or False"),
        ("capacity", {"cost": "3"}, "finite number"),
        ("portfolio", {"least_loss": True, "limit": 0.0}, "found, not given"),
        ("order", {"leftover": {"a": -1}}, "costs less than 0"),
        ("order", {"shortage": {"d": 1}}, "'d' is not a column"),
        ("staffing", {"shift_length": 4}, "from 1 to 3"),
        ("staffing", {"shift_length": 0}, "from 1 to 3"),
        ("staffing", {"per_person": 0.0}, "above 0"),
        ("staffing", {"per_person": np.inf}, "finite"),
        ("staffing", {"shift_length": 2, "min": {"c": 1}}, "would end after"),
        ("blend", {**FAT, "limit": 3.0}, "its own bounds"),
        ("blend", {"require": ["fat=3"]}, "Write require="),
        ("blend", {"require": {"ash": 1}}, "No column is named for 'ash'"),
        ("blend", {"cell": FAT["cell"]}, "no such requirement"),
        ("blend", {"require": {"fat": 1, "ash": 2}, "cell": {**FAT["cell"], "ash": {"x": "b"}}}, "no 'ash' for 'y'"),
        ("blend", {**FAT, "require": {"fat": (300, 200)}}, "cannot be"),
    ],
)
def test_a_form_that_makes_no_sense_is_refused(template, options, words):
    with pytest.raises(ps.SettingError, match=words):
        from_template(DEMAND, template, **options)


@pytest.mark.parametrize("kind", QUESTIONS.values())
def test_every_field_survives_saving(kind):
    by_kind = {"per item": {"a": 1.5}, "number": 0.5, "count": 3, "switch": True, "per period": [2, "Due"]}
    by_kind["sheet"] = pd.DataFrame({"Name": ["a", "b"], "Due": [4, None]})
    given = {name: FAT[name] if asked.kind == "grid" else by_kind[asked.kind] for name, asked in kind.inputs().items()}
    full = kind(columns=["a"], **given)
    assert all(getattr(full, each.name) != each.default for each in fields(kind))
    assert Workspace.from_file(Workspace(name="a.csv", data=b"", question=full).to_file()).question == full


def test_columns_named_for_an_item_and_a_requirement_fill_the_grid():
    frame = normal_frame(40, **{"Oats fat": (5, 0.2), "Peas fat": (2, 0.1), "Unused": (1, 1)})
    short = ps.solve(frame, ps.Blend(cost={"Oats": 3, "Peas": 1}, require={"fat": 3}))
    cells = {"fat": {"Oats": "Oats fat", "Peas": "Peas fat"}}
    spelt_out = ps.solve(frame, ps.Blend(cost={"Oats": 3, "Peas": 1}, require={"fat": (3, None)}, cell=cells))
    assert short.decision.equals(spelt_out.decision) and 1 / 3 < short.decision["Oats"] < 0.5


def test_each_number_of_a_form_can_be_changed_alone():
    asked = ps.Blend(max={"y": 0.5}).with_requirements(GRID)
    numbers = list(Problem(table_from_frame(DEMAND), asked).filled.numbers())
    assert [number.label for number in numbers if number.is_share] == ["Most: y"] and len(numbers) == 6
    for number in numbers:
        changed = [each.value for each in number.with_value(7.0).numbers()]
        assert changed == [7.0 if each is number else each.value for each in numbers]


@pytest.mark.parametrize(
    ("template", "frame", "kind", "reading"),
    [
        ("portfolio", 100 * (1 + RETURNS).cumprod(), "look like prices", "returns"),
        ("portfolio", 0.4 * (1 + RETURNS / 10).cumprod(), "look like prices", "returns"),
        ("portfolio", 100 * RETURNS, "look like per cent", "fractions"),
        ("staffing", -DEMAND, "below 0", None),
    ],
)
def test_a_template_knows_input_that_cannot_suit_it_even_from_its_text(template, frame, kind, reading):
    text = from_template(frame, template).to_toml()
    (fault,) = input_faults(ps.Model.from_toml(text), frame.to_numpy())
    assert kind in fault.text and (fault.certain, fault.convert) == (True, reading)
    own = "\n".join(line for line in text.splitlines() if not line.startswith("#"))
    assert input_faults(ps.Model.from_toml(own), frame.to_numpy()) == []


def test_true_returns_are_never_ruled_out():
    model = from_template(RETURNS, "portfolio")
    assert input_faults(model, RETURNS.to_numpy()) == []
    wild = np.expm1(np.random.default_rng(0).normal(0.1, 0.7, (20, 3)))
    assert [fault.certain for fault in input_faults(model, wild)] == [False]
