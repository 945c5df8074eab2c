"""Every label is the one that the manual's tables give, and any mix of options ends in a result or a clear refusal."""

import json
import re
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.intake.reader import table_from_frame
from parascen_core.methods import METHODS
from parascen_core.models.compiler import compile_model
from parascen_core.monitor import Monitor
from parascen_core.settings import Request, Settings
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.selection import select
from tests.support import ROOT, model

MANUAL = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8").partition("## How strong a promise is")[2]
PERIODS = {
    "none": {},
    "named": {"patterns": ["trend"]},
    "chosen": {"period": "next"},
    "recent": {"patterns": ["recent"]},
}
SAFE_TAIL = model("max x", "a*x <= 100", x="min = 0")


def named_in(row):
    """The names in the manual's row that starts with these words."""
    (line,) = (line for line in MANUAL.splitlines() if line.startswith(f"| {row}"))
    return set(re.findall(r"`([\w-]+)`", line.split("|")[2]))


def expected(method, family, censored, period):
    best = next(
        kind for kind in ("exact", "asymptotic", "approximate", "average", "none") if method in named_in(f"`{kind}`")
    )
    free = method in ("classic", "holdout-free")
    weakened = [
        censored,
        family == "auto" and not free,
        method == "certified" and family not in named_in("One tail"),
        period != "none" and not (period == "named" and method == "certified" and family in named_in("Named patterns")),
    ]
    return "approximate" if best not in ("none", "average") and any(weakened) else best


def counts(rows=130):
    values = stats.poisson(30).ppf((np.random.default_rng(0).permutation(rows) + 0.5) / rows)
    return pd.DataFrame({"a": values}, index=pd.date_range("2024-01-01", periods=rows))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", ["auto", *FAMILIES])
def test_a_label_is_what_the_manual_says(method, family):
    """Labels are read before the verdict, which can only withdraw them. Tuning needs no run to be labelled."""
    plain, labelled = counts(), 0
    hidden = plain.assign(a=[f"<{value:g}" if value < 23 else f"{value:g}" for value in plain.a.clip(22)])
    settings = Settings(family=family, method=method, epsilon=0.3, alpha=0.2, beta=0.2)
    cases = list(product([False, True], PERIODS))
    if method != "certified" and family not in ("auto", "gaussian"):  # no other method's label goes by the family
        cases = [cases[0], cases[1 + [*FAMILIES].index(family) % 7]]
    for censored, period in cases:
        covariance = [[30.0]] if family == "gaussian-known-covariance" else None
        sample = select(
            table_from_frame(hidden if censored else plain), SAFE_TAIL, Request(**PERIODS[period]), covariance
        )
        program, chosen = compile_model(SAFE_TAIL, sample.values, 0.3), METHODS[method]
        if method == "tuned":
            chosen = replace(chosen, run=METHODS["plug-in"].run)
        try:
            plan = chosen.plan(program, fit_promises(sample, program, chosen, settings, Monitor()), settings, Monitor())
        except ps.SettingError:
            continue
        assert plan.guarantee.kind == expected(method, family, censored, period), (censored, period)
        labelled += 1
    assert labelled == (0 if family != "auto" and METHODS[method].unsuited(FAMILIES[family], settings) else len(cases))


@pytest.mark.parametrize("family", ["gaussian", "exponential", "gumbel", "gamma", "poisson"])
def test_any_event_is_exact_for_the_families_that_the_manual_lists(family):
    band = model("min w", ["a <= x + w", "(a - x)^2 <= w"], x="", w="min = 0")
    result = ps.solve(counts(40).reset_index(drop=True), band, family=family, epsilon=0.3, alpha=0.2)
    assert result.scenarios and result.guarantee.kind == ("exact" if family in named_in("Any event") else "approximate")


def random_case(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    rows = one_of(3, 9, 30, 30, 130)
    shapes = (
        lambda: rng.normal(50, 8, rows),
        lambda: rng.lognormal(2, 1, rows),
        lambda: rng.poisson(one_of(0.2, 4, 90), rows),
        lambda: rng.choice(one_of([0, 1], [3, 7], [0.5, 1e4]), rows),
        lambda: np.full(rows, one_of(0, 5)),
        lambda: rng.gamma(3, 1, rows).round(1) + 0.1,
    )
    frame = pd.DataFrame({name: one_of(*shapes)() for name in "abc"[: one_of(1, 2, 3)]}, dtype=float)
    columns, options = list(frame), {"method": one_of(*METHODS, *["certified"] * 5), "epsilon": one_of(0.1, 0.3)}
    options |= {"family": one_of(*FAMILIES, *["auto", "gaussian"] * 5), "alpha": 0.2, "beta": 0.1, "time_limit": 0.5}
    if options["family"] == "gaussian-known-covariance":
        options["covariance"] = pd.DataFrame(np.eye(len(columns)), columns=columns)
    if rng.random() < 0.25:
        frame.iloc[rng.integers(rows), 0] = np.nan
    match one_of("none", "none", "capped", "below", "failed"):
        case "capped":
            options["capped"] = columns[:1]
        case "below":
            bound = frame.a.quantile(one_of(0.2, 0.7))
            frame["a"] = [f"<{bound:g}" if value <= bound else f"{value:g}" for value in frame.a]
        case "failed":
            frame["Failed"], options["failed"] = rng.random(rows) < one_of(0.1, 0.7), "Failed"
    if rng.random() < 0.5:
        frame.index = pd.date_range("2024-01-01", periods=rows)
        options |= one_of(
            {"period": "next"},
            {"ahead": 2},
            {"patterns": ["weekday"]},
            {"patterns": ["trend", "recent"]},
            {"over": 4},
            {"over": 3, "running": True},
            {"holidays": "US"},
            {"patterns": ["monthday", "volatility"]},
        )
    if rng.random() < 0.25:
        frame["Heat"], options["drivers"] = rng.normal(20, 5, rows), {"Heat": one_of(22, -80, 300, 1e5, 1e300)}
    each, whole = rng.random(2) < [0.5, 0.3]
    question = one_of(
        ps.Capacity(columns=columns, each=each, integer=whole),
        ps.Floor(columns=columns, each=each, integer=whole),
        ps.Order(columns=columns, each=each, integer=whole),
        ps.Production(columns=columns, integer=whole, max=50),
        ps.Blend(columns=columns),
    )
    return frame, question, options


@pytest.mark.parametrize("seed", [*range(60), 99, 104, 240, 257])
def test_any_mix_of_options_gives_a_result_or_a_refusal(seed):
    frame, question, options = random_case(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            result = ps.solve(frame, question, **options)
        except ps.ParaScenError as refusal:
            assert str(refusal).endswith((".", "?"))
            return
        assert json.dumps(result.to_dict(), allow_nan=False) and result.headline
        assert len(result.plan) == (0 if result.decision is None else len(question.columns))
