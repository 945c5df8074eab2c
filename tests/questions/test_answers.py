"""A result in the question's words."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.intake.reader import read_table, table_from_frame
from parascen_core.models.convex import point
from parascen_core.pipeline import solve_problem
from parascen_core.questions.amounts import name_and_unit
from parascen_core.questions.base import QUESTIONS
from parascen_core.questions.posing import Problem
from parascen_core.report.answer import Answer, odds
from parascen_core.report.tables import inputs_of, inputs_table
from parascen_core.settings import Settings
from parascen_core.status import Guarantee, Kind
from parascen_ui.examples import example, examples
from tests.support import model, normal_frame


def answered(workspace, **settings):
    problem = Problem(read_table(workspace.data, workspace.reading), workspace.question, workspace.request)
    result = solve_problem(problem, replace(workspace.settings, **settings))
    return Answer(result), result


def asked(frame, template, settings=None, **options):
    result = solve_problem(Problem(table_from_frame(frame), QUESTIONS[template](**options)), settings or Settings())
    return Answer(result), result


N, SHARE = r"[\d,]+", r"[\d.]+%"
WORDS = {
    "cafe": (
        rf"For Saturday 13 September 2025, prepare {N} Croissants, {N} Sandwiches, {N} Soup and {N} Iced coffee",
        "Each item runs short on at most 1 Saturday in 20 (about 94% confidence).",
    ),
    "bakery": (rf"Prepare {N} Sourdough, .* Brioche", "Something runs short on at most 1 day in 20 (94% confidence)."),
    "funds": (rf"Put {SHARE} in Bonds, .*", "The loss passes 3% in at most 1 month in 20 (94% confidence)."),
    "feed": (rf"Mix {SHARE} .*", "The mix misses its target in at most 1 batch in 20 (94% confidence)."),
    "workshop": ("Make .* Chairs", "The work overruns the capacity in at most 1 week in 20 (94% confidence)."),
    "florist": (rf"Order {N} Roses, {N} Tulips and {N} Lilies", None),
    "pumps": (rf"Count on at least {N} hours", "It falls below that in at most 1 case in 20"),
    "river": (rf"The 20-year level is {N} m³/s", "This level is exceeded in at most 1 year in 20"),
    "calls": (rf"Roster {N} people: {N} from 08:00, .*", "Each period is short of people on at most 1 day in 20"),
    "reserves": (rf"Put .*, for a loss of at most {SHARE}", "It does worse than that in at most 1 month in 20"),
    "ration": (
        rf"Mix {SHARE} Maize, {SHARE} Soya and {SHARE} Linseed",
        "One target or more is missed in at most 1 batch",
    ),
    "cash": (
        rf"For the 30 days from Monday 1 September 2025, allow for {N} for Net outflow at the furthest point .*",
        "This level is exceeded in at most 1 such span in 20 (about 94% confidence).",
    ),
    "pottery": (rf"Make {N} Bowls and {N} Vases", "Some resource runs out in at most 1 week in 20"),
}


@pytest.mark.parametrize("name", sorted({each.workspace.name[:-4] for each in examples().values()} - {"hardware"}))
def test_each_example_is_answered_in_its_own_words(name):
    answer, result = answered(example(name))
    headline, promise = WORDS[name]
    assert re.fullmatch(headline, result.headline) and result.verdict == "supported"
    assert answer.promise.startswith(promise or "This order costs least on average")
    rows = result.trace.model.chance + result.trace.model.constraints
    assert all(answer.row_name(row.source.text) != row.source.text for row in rows)
    assert list(inputs_table(answer).get("Item", ())) in ([], list(answer.problem.filled.item_names))
    assert not any("placeholder" in text for _, text in inputs_of(answer, "a.csv"))


@pytest.mark.parametrize("scale", [1e-6, 1, 37, 1e7])
@pytest.mark.parametrize(("template", "side"), [("capacity", 1), ("floor", -1)])
def test_levels_are_rounded_to_the_safe_side_by_little(template, side, scale):
    frame = scale * normal_frame(30, a=(100, 10), b=(-40, 3), narrow=(1000, 0.002))
    answer, result = asked(frame, template, each=True)
    moved = side * (np.array([item.value for item in answer.items()]) - result.decision)
    assert (moved >= 0).all() and (moved < frame.std() / 20).all()
    assert [float(item.text.replace(",", "")) for item in answer.items()] == [i.value for i in answer.items()]


def test_whole_data_get_whole_levels_but_never_beyond_a_bound():
    frame = normal_frame(30, a=(100, 10)).round()
    answer, result = asked(frame, "capacity")
    level = result.decision["a"]
    assert answer.items()[0].value == np.ceil(level) > level
    answer, result = asked(frame, "capacity", max={"a": (level + np.ceil(level)) / 2})
    assert level - 1e-4 <= answer.items()[0].value < np.ceil(level)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("options", [{"limit": 0.03}, {"limit": 0.06, "fully_invested": True}, {"least_loss": True}])
def test_rounded_shares_add_up_and_keep_the_constraint_that_carries_the_promise(seed, options):
    frame = normal_frame(80, seed, a=(0.004, 0.012), b=(0.008, 0.03), c=(0.012, 0.05), d=(0.01, 0.04))
    answer, result = asked(frame, "portfolio", **options)
    shown = [item.value for item in answer.items()]
    assert all(re.fullmatch(r"\d+(\.\d\d?)?%", item.text) for item in answer.items())
    assert sum(shown) <= 1 + 1e-12 if options == {"limit": 0.03} else sum(shown) == pytest.approx(1, abs=1e-12)
    assert shown == pytest.approx(result.decision.to_numpy()[:4], abs=0.004)
    if "least_loss" in options:
        shown.append(float(re.search(r"at most ([\d.]+)%", result.headline)[1]) / 100)
    (margin,) = result.trace.plan.stand_ins.values()
    assert margin.value(point(np.array(shown))) <= 1e-8


@pytest.mark.parametrize(
    ("risk", "words"),
    [(0.1, "1 day in 10"), (0.03, "3 days in 100"), (0.4, "2 days in 5"), (0.0001, "1 day in 10,000")],
)
def test_odds(risk, words):
    assert odds(risk, "day") == words


def test_yearly_peaks_that_bear_their_own_dates_are_years():
    days = 365 * np.arange(30) + np.random.default_rng(2).integers(0, 300, 30)
    peaks = normal_frame(30, peak=(900, 200)).set_axis(pd.Timestamp("1990-01-01") + pd.to_timedelta(days, "D"))
    assert Problem(table_from_frame(peaks), ps.Capacity()).occasion == "year"


def test_odds_never_understate_the_risk():
    for risk in np.random.default_rng(0).uniform(0, 0.7, 500) ** 2:
        times, among = re.fullmatch(r"(\d+) batch(?:es)? in ([\d,]+)", odds(risk, "batch")).groups()
        assert risk <= Fraction(int(times), int(among.replace(",", ""))) < 1.2 * risk


@pytest.mark.parametrize(
    ("heading", "split"),
    [
        ("Flour (kg)", ("Flour", "kg")),
        ("peak_cfs", ("peak", "cfs")),
        ("Load in MW", ("Load", "MW")),
        ("Hours", ("", "hours")),
        *((name, (name, "")) for name in ("Bread (large)", "Shirt L", "temp_min", "Chocolate bar", "Soup")),
    ],
)
def test_units_come_from_headings(heading, split):
    assert name_and_unit(heading) == split


def test_units_come_from_cells_too():
    cells = zip(np.random.default_rng(0).normal(80, 2, 30).round(1), range(400, 430), strict=True)
    table = read_table(("Yield,Takings\n" + "".join(f"{share}%,£{pounds}\n" for share, pounds in cells)).encode())
    question = ps.Floor(columns=table.quantities, each=True)
    headline = solve_problem(Problem(table, question), Settings()).headline
    assert re.fullmatch(r"Count on at least 7\d\.\d+% for Yield and £39\d for Takings", headline)


def test_a_flow_and_a_height_are_not_added_up_and_a_return_period_needs_a_promise():
    frame = normal_frame(50, **{"Flow (cfs)": (9e4, 2e4), "Height (ft)": (20, 3)})
    frame.index = pd.period_range("1970", periods=50, freq="Y")
    answer, result = asked(frame, "capacity", Settings(epsilon=0.01), each=True)
    assert re.fullmatch(r"The 100-year levels are \d+,\d00 cfs for Flow and [\d.]+ ft for Height", result.headline)
    assert answer.total is None
    answer, result = asked(frame, "capacity", Settings(epsilon=0.01, method="plug-in"), each=True)
    assert result.headline.startswith("Allow for") and "no guarantee" in answer.promise


def test_rows_are_named_without_algebra():
    answer, result = answered(example("ration"))
    texts = [row.source.text for row in result.trace.model.chance + result.trace.model.constraints]
    assert {text.split()[-1]: answer.row_name(text) for text in texts if "2.2*" not in text} == {
        "18": "protein, at least 18",
        "5": "fat, at least 5",
        "1": "The shares add up to 100%",
    }
    answer, result = answered(example("florist"))
    assert "chance" not in answer.promise


def test_the_total_is_that_of_the_plan_as_shown():
    answer, _result = answered(example("bakery"))
    cost = sum(item.value * answer.problem.question.cost[item.name] for item in answer.items())
    assert answer.total == ("Total cost", f"{cost:.4g}")


@pytest.mark.parametrize(
    ("template", "options", "words"),
    [
        ("blend", {}, "costs and limit"),
        ("production", {"limit": 500.0}, "profits"),
        ("capacity", {"cost": {"a": 2.0}}, "costs"),
        ("staffing", {"shift_length": 1}, "work per person"),
        ("capacity", {}, None),
        ("capacity", {"cost": {"a": 2.0}, "each": True}, None),
    ],
)
def test_the_headline_owns_up_to_placeholders(template, options, words):
    _answer, result = asked(normal_frame(30, a=(10, 1), b=(20, 2)), template, **options)
    headline = result.headline
    assert headline.endswith(f"(placeholder {words})") if words else "placeholder" not in headline


def test_the_promise_is_hedged_by_its_kind():
    _answer, result = answered(example("bakery"))
    for kind, words in ((Kind.APPROXIMATE, "(about 93.99% "), (Kind.ASYMPTOTIC, "(a nominal 93.99% ")):
        assert words in Answer(replace(result, guarantee=Guarantee(kind, 0.05, 0.93999))).promise


def test_many_items_make_a_short_headline():
    answer, result = asked(normal_frame(30, **{f"part {n}": (90, 9) for n in range(40)}).round(), "capacity", each=True)
    assert result.headline == f"Prepare {sum(item.value for item in answer.items()):,.0f} units, for 40 items"
    assert answer.headline.endswith(" part 3 and 36 other items")


def test_the_range_among_the_examples_names_its_new_item():
    result = answered(example("hardware"))[1]
    assert re.fullmatch(
        rf"For the week of 29 September 2025, order {N} units, for {N} of the 40 items", result.headline
    )
    assert list(result.plan.index[result.plan["Verdict"] != "supported"]) == ["Bulbs, trade"]


def test_a_model_of_ones_own_with_several_promises():
    table = table_from_frame(normal_frame(40, Steak=(50, 6), Bread=(90, 9)).round())
    first = model("min stock + loaves + spare", "Bread <= loaves", stock="", loaves="", spare="min = 0.123456")
    own = type(first).from_toml(first.text + '\n[[promise]]\nname = "Steak"\nrisk = 0.2\nrows = ["Steak <= stock"]')
    result = solve_problem(Problem(table, own), Settings())
    answer = Answer(result)
    stock, loaves, _ = np.ceil(result.decision)
    assert result.headline == f"Set stock to {stock:g}, loaves to {loaves:g} and spare to 0.1235"
    assert answer.promise == (
        "The main promise fails in at most 1 case in 20, and 'Steak' fails in at most 1 case in 5 "
        "(94% confidence for each)."
    )
