import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import LocalCluster
from scipy import stats

import parascen_core as ps
from parascen_core.intake.reader import table_from_frame
from parascen_core.models.convex import point
from parascen_core.models.program import RowsAt
from parascen_core.settings import Settings
from parascen_core.studies import engine as engines
from parascen_core.studies import trials
from parascen_core.studies.engine import Engine, WorkerLost, cluster_engine, head_start, local_engine, stream_trials
from parascen_core.studies.study import PRESETS, own_study, preset_matching, published_study
from parascen_core.studies.trials import oracle, run_trials, summarise, violation
from parascen_core.uncertainty.selection import select
from tests.support import from_template, model, normal_frame


def summary(study, method, trials, best=None):
    return summarise(study, run_trials(study, [method], range(trials)), method, best)


def own(frame, of, **settings):
    return own_study(of, select(table_from_frame(frame), of), Settings(**settings))


def test_table_5_of_the_paper():
    found = summary(published_study("exponential"), "extended-so", 300)
    assert found.scenarios == 2887
    assert found.mean_violation == pytest.approx(0.0047, abs=0.0008)
    assert found.mean_objective == pytest.approx(-0.6981, abs=0.005)


@pytest.mark.slow
# Mean V and objective from a separate NumPy and SciPy calculation.
@pytest.mark.parametrize(
    ("name", "method", "trials", "risk", "objective"),
    [
        ("gaussian", "extended-so", 100, 0.0032, -0.7706),
        ("gaussian", "extended-fast", 100, 0.0013, -0.7369),
        ("gaussian", "robust", 100, 0.0196, -0.8265),
        ("gaussian", "certified", 100, 0.0196, -0.8265),
        ("gaussian", "plug-in", 100, 0.061, -0.863),
        ("exponential", "extended-fast", 100, 0.0018, -0.6582),
        ("exponential", "certified", 20, 0.019, -0.735),
        ("joint", "extended-so", 40, 0.0018, -0.690),
        ("joint", "robust", 40, 0.0088, -0.734),
        ("joint", "certified", 15, 0.0127, -0.743),
        ("unknown-covariance", "certified", 100, 0.0034, -0.770),
        ("unknown-covariance", "holdout", 60, 0.017, -0.808),
    ],
)
def test_outcomes_of_the_studies(name, method, trials, risk, objective):
    done = run_trials(published_study(name), [method], range(trials))
    for field, expected, rounding in (("violation", risk, 0.06 * risk), ("objective", objective, 0.001)):
        values = [getattr(trial, field) for trial in done]
        assert np.mean(values) == pytest.approx(expected, abs=3.5 * stats.sem(values) + rounding)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["quadratic-objective", "quadratic-constraint"])
def test_certified_beats_the_published_methods(name):
    study = published_study(name, variables=4)
    found = {
        method: summary(study, method, 4).mean_objective for method in ("certified", "extended-so", "extended-fast")
    }
    assert min(found, key=found.get) == "certified"


def test_the_counts_of_tables_3_to_8():
    corrected = {2349: 2394, 154: 228, 334: 522, 422: 606}  # where the paper errs; see docs/published-method.md
    for preset in PRESETS:
        assert preset_matching(preset.study()) is preset
        for method, printed in preset.printed.items():
            count = run_trials(preset.study(), [method], range(1))[0].scenarios
            assert count == pytest.approx(
                corrected.get(printed.scenarios, printed.scenarios), abs=method == "extended-fast"
            )


def test_oracles(monkeypatch):
    assert oracle(published_study("gaussian")) == (pytest.approx(-0.85875, abs=1e-5), True)
    assert oracle(published_study("exponential")) == (pytest.approx(-0.76097, abs=1e-5), True)
    monkeypatch.setattr(trials, "_exact_stand_ins", lambda *_: {})
    assert oracle(published_study("gaussian")) == (pytest.approx(-0.85875, abs=0.002), False)


def levels_of(family):
    frame = normal_frame(30, a=(8, 2), b=(9, 2)).round()
    return own(frame, from_template(frame, "capacity"), family=family), np.array([10.0, 12.0])


@pytest.mark.parametrize(
    ("study", "x", "exact"),
    [
        (published_study("gaussian", variables=3), np.array([0.3, 0.1, 0.45]), True),
        (published_study("gaussian", variables=3).with_student_truth(4), np.array([0.3, 0.1, 0.45]), True),
        (published_study("exponential", variables=4), np.array([0.3, 0.3, 1e-6, 0.15]), True),
        (published_study("joint", variables=2), np.array([0.4, 0.4]), False),
        (published_study("quadratic-constraint", variables=2), np.array([0.4, 0.45]), False),
        (*levels_of("poisson"), True),
        (*levels_of("weibull"), True),
        (*levels_of("lognormal"), False),
    ],
)
def test_the_true_risk_agrees_with_plain_counting(study, x, exact):
    risk = violation(study.program, x, study.truth, study.typical, 0)
    counted = (
        RowsAt(study.program, point(x), study.typical)
        .broken(study.truth.draw(np.random.default_rng(0), 400_000))
        .mean()
    )
    assert (risk.error == 0) == exact and 0.01 < counted < 0.9
    assert risk.value == pytest.approx(counted, abs=4 * np.hypot(risk.error, np.sqrt(counted / 400_000)))


def test_a_student_truth_keeps_the_covariance_and_is_refused_elsewhere():
    study = published_study("gaussian", variables=2)
    assert np.cov(study.with_student_truth(8).truth.draw(np.random.default_rng(0), 200_000).T) == pytest.approx(
        study.covariance, abs=0.02
    )
    with pytest.raises(ps.SettingError, match="only for a Gaussian"):
        published_study("exponential").with_student_truth(5)


def test_the_users_own_constants_and_totals_survive_into_trials():
    frame = normal_frame(30, a=(8, 2), b=(9, 2), cash=(3, 0))
    frame["total"] = frame.a + frame.b
    study = own(frame, from_template(frame, "capacity"))
    a, b, cash, total = study.sample(np.random.default_rng(0)).values.T
    assert total == pytest.approx(a + b) and cash == pytest.approx(3)
    assert summary(study, "certified", 3).solved == 3


def test_trials_with_no_decision_are_counted():
    study = own(normal_frame(20, a=(0, 1)), model("min x", "a <= x", x="max = 1.9"))
    found = summary(study, "certified", 60)
    assert 0 < found.solved < 60 and found.undecided == {"infeasible": 60 - found.solved}
    assert summary(study, "holdout-free", 3).undecided == {"refused": 3}


def collect(engine, study=None, stop=None):
    batches = stream_trials(study or published_study("joint", variables=2), ["extended-so", "robust"], 12, engine, stop)
    return sorted((trial for batch in batches for trial in batch), key=lambda trial: (trial.trial, trial.method))


def test_any_workers_and_either_engine_give_the_same_trials():
    with ThreadPoolExecutor(1) as threads:
        expected = collect(Engine(threads, 1))
    with local_engine(3) as engine:
        assert collect(engine) == expected
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, cluster_engine(cluster.scheduler_address) as engine:
        assert collect(engine) == expected
    assert len(expected) == 24 and len({trial.objective for trial in expected}) == 24


def test_a_worker_that_dies_costs_a_message_and_not_the_finished_trials():
    kept = []
    with local_engine(1) as engine, pytest.raises(WorkerLost, match="finished so far are kept"):
        for batch in stream_trials(published_study("gaussian"), ["robust"], 5000, engine):
            kept += batch
            engine.executor.submit(os._exit, 1)
    assert 0 < len(kept) < 5000


def test_stopping_one_run_leaves_another_alone():
    stop, study = threading.Event(), published_study("gaussian")
    with local_engine(1) as other:
        running = stream_trials(study, ["robust"], 40, other)
        first = next(running)
        with local_engine(1) as engine:
            stopped = [stop.set() or batch for batch in stream_trials(study, ["robust"], 5000, engine, stop)]
        assert len(stopped) == 1 and len(first) + sum(map(len, running)) == 40


def test_a_head_start_changes_no_trial(monkeypatch):
    study, methods = published_study("gaussian", variables=2), ["extended-so", "robust"]
    monkeypatch.setattr(engines, "HEAD_START_SECONDS", 0)
    monkeypatch.setattr(engines, "HEAD_START_LIMIT", 100)
    early = list(head_start(study, methods, 5))
    with ThreadPoolExecutor(1) as threads:
        later = list(stream_trials(study, methods, 5, Engine(threads, 1), first=len(early)))
    assert len(early) == 1 and [trial for batch in early + later for trial in batch] == run_trials(
        study, methods, range(5)
    )


def test_a_trial_too_slow_for_the_head_start_is_not_reported_as_out_of_time(monkeypatch):
    monkeypatch.setattr(engines, "HEAD_START_LIMIT", 1e-9)
    assert list(head_start(published_study("gaussian"), ["extended-so"], 5)) == []


def test_a_worker_does_not_load_pandas():
    with local_engine(1) as engine:
        assert len(collect(engine)) == 24
        loaded = engine.executor.submit(lambda: set(__import__("sys").modules)).result()
    assert "highspy" in loaded and "pandas" not in loaded


@pytest.mark.parametrize("objective", ["min x", "max -x", "max 100 - x"])
def test_the_gap_is_above_zero_for_a_plan_worse_than_the_oracle(objective):
    study = own(normal_frame(12, a=(9, 1)), model(objective, "a <= x", x=""))
    best = oracle(study).objective
    assert summary(study, "certified", 50, best).gap > 0 > summary(study, "plug-in", 50, best).gap
