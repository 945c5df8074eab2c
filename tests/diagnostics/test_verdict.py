import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_ui.cli import main
from tests.support import from_template, keeps_to, model, normal_frame

LEVEL = model("min x", "a <= x", x="")
RNG = np.random.default_rng


def column(values):
    return pd.DataFrame({"a": values})


def with_cells(values, **cells):
    frame = column(values).astype(object)
    for row, cell in cells.items():
        frame.iloc[int(row[1:]), 0] = cell
    return frame


def prices():
    return pd.DataFrame(100 * np.exp(RNG(0).normal(0.005, 0.03, (60, 2)).cumsum(axis=0)), columns=["a", "b"])


def weekly():
    days = pd.date_range("2025-01-06", periods=140)
    return pd.DataFrame({"day": days, "a": RNG(0).normal(100, 5, 140) + 40 * (days.day_of_week == 5)})


# The table, the flags beyond it, the first verdict, and words of the reason whose fix is followed.
CASES = {
    "skewed": (column(RNG(1).lognormal(0, 1, 40)), "", "doubtful", "does not fit"),
    "two humps": (
        column(RNG(0).normal(10, 1, 900) + 9 * (RNG(1).random(900) < 0.13)),
        "",
        "refuted",
        "of your own 900",
    ),
    "sold out": (column(RNG(2).normal(100, 20, 40).clip(max=112).round(1)), "--family auto", "doubtful", "112"),
    "wild": (with_cells(RNG(3).normal(50, 5, 30).round(1), r17=4970), "--family auto", "doubtful", "Row 19"),
    "overdispersed": (column(RNG(4).negative_binomial(2, 0.25, 40)), "--family poisson", "refuted", "as much"),
    "censored": (
        with_cells(RNG(5).normal(50, 5, 40).clip(max=55).round(1), r3=">55", r9=">55"),
        "--method classic",
        "refuted",
        "beyond what was recorded",
    ),
    "a level that moved": (column(RNG(6).normal(50, 2, 120) + 20 * (np.arange(120) < 50)), "", "doubtful", "trend"),
    "weekday": (weekly(), "", "refuted", "Saturdays"),
    "prices": (prices(), "--template portfolio --limit 0.04", "refuted", "look like prices"),
    "per cent": (100 * prices().pct_change()[1:], "--template portfolio --limit 0.04", "refuted", "look like per cent"),
}


@pytest.mark.parametrize("name", CASES)
def test_following_a_fix_removes_its_reason(name, tmp_path, capsys):
    frame, flags, verdict, words = CASES[name]
    frame.to_csv(tmp_path / "table.csv", index=False)

    def solved(*more):
        arguments = ["solve", str(tmp_path / "table.csv"), "--template", "capacity", *flags.split(), *more, "--json"]
        assert main(arguments) == 0
        return json.loads(capsys.readouterr().out)

    first = solved()
    reason = next(each for each in first["reasons"] if words in each["text"])
    assert first["verdict"] == verdict and len(first["reasons"]) <= 3 and "p =" not in str(first["reasons"])
    assert (first["guarantee"]["kind"] == "none") == (verdict == "refuted") == ("confidence" not in first["message"])
    after = solved(*shlex.split(reason["fix"]))
    assert after["verdict"] != "refuted" and not any(words in each["text"] for each in after["reasons"])


@pytest.mark.parametrize("failures", range(9, 24, 2))
def test_the_count_doubts_at_five_per_cent_and_refutes_at_a_thousandth(failures):
    """The rows are shuffled evenly, and the plan is pinned between the two groups of them."""
    values = stats.norm.ppf(RNG(0).permutation(200 - failures) / 200 + 0.002)
    frame = column(np.insert(values, np.linspace(0, len(values), failures).astype(int), 2.6 + RNG(1).random(failures)))
    result = ps.solve(frame, LEVEL, family="gaussian-known-covariance", covariance=[[1.0]])
    chance = stats.binom.sf(failures - 1, 200, 0.05)
    counted = [each for each in result.reasons if f"failed in {failures} of your own 200" in each.text]
    assert result.promises[0].past_failures == failures and bool(counted) == (chance < 0.05)
    assert (result.verdict == "refuted") == (chance < 0.001)


def test_misfit_is_excused_only_when_the_count_vouches_for_the_plan():
    many, few = (ps.solve(column(RNG(0).uniform(0, 1, rows) ** 0.3), LEVEL) for rows in (400, 50))
    assert all(any("does not fit" in warning for warning in each.warnings) for each in (many, few))
    assert (many.verdict, few.verdict) == ("supported", "doubtful")


def test_a_column_that_the_plan_does_not_use_raises_no_doubt():
    frame = normal_frame(40, a=(1, 0.1)).assign(b=50 + RNG(1).lognormal(0, 1.5, 40))
    result = ps.solve(frame, from_template(frame, "production", limit=10.0))
    assert result.decision.b == 0 and result.warnings and result.verdict == "supported"


def test_data_from_the_family_are_nearly_always_supported():
    verdicts = [ps.solve(normal_frame(40, seed, a=(50, 9)).round(), LEVEL).verdict for seed in range(260)]
    assert "refuted" not in verdicts and keeps_to(np.array(verdicts) == "doubtful", 0.1)


def test_without_a_decision_there_is_no_verdict():
    result = ps.solve(normal_frame(20, a=(50, 9)), model("min x", "a <= x", x="max = 1")).to_dict()
    assert (result["verdict"], result["reasons"], result["promises"][0]["past_failures"]) == (None, [], None)


def test_a_refusal_names_only_a_method_that_works():
    frame = normal_frame(4, **dict.fromkeys("abcde", (1, 0.1)))
    linear = " + ".join(f"{name}*x{name}" for name in frame) + " <= 9"
    bounds = {f"x{name}": "min = -1, max = 5" for name in frame}
    with pytest.raises(ps.DataError, match=r"\(--method holdout\)"):
        ps.solve(frame, model("max xa", linear, **bounds))
    assert ps.solve(frame, model("max xa", linear, **bounds), method="holdout").status == "optimal"
    with pytest.raises(ps.DataError) as refusal:
        ps.solve(frame, model("max xa", "xa^2 + " + linear, **bounds))
    assert "holdout" not in str(refusal.value)


def test_a_notebook_shows_names_as_text():
    frame = normal_frame(30, a=(5, 1)).rename(columns={"a": "<b>x</b>"})
    result = ps.solve(frame, from_template(frame, "capacity"))
    shown = result._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in shown and "<b>x" not in shown and "Supported." in shown


def test_ties_at_the_top_of_a_second_hump_are_no_pile_up():
    values = np.concatenate([RNG(0).normal(100, 4, 60).round(), [153, 156, 158, 159, 160, 161, 163, 165, 165, 165]])
    result = ps.solve(column(RNG(0).permutation(values)), LEVEL, family="auto")
    assert not any("pile up" in warning for warning in result.warnings)
