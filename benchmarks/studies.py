"""Every method on the six published studies."""

from benchmarks.common import share_above, summaries, table
from parascen_core.studies.engine import local_engine
from parascen_core.studies.study import published_study

PUBLISHED = ("extended-so", "extended-fast")
RUNS = {
    "gaussian": (1000, ("certified", "holdout", *PUBLISHED, "robust", "classic", "plug-in")),
    "exponential": (1000, ("certified", *PUBLISHED, "robust", "plug-in")),
    "joint": (200, ("certified", "holdout", *PUBLISHED, "robust")),
    "quadratic-objective": (100, ("certified", *PUBLISHED, "robust")),
    "quadratic-constraint": (50, ("certified", *PUBLISHED)),
    "unknown-covariance": (2000, ("certified", "holdout", "extended-so", "plug-in")),
}


def run() -> str:
    rows = []
    with local_engine() as engine:
        for name, (trials, methods) in RUNS.items():
            for index, found in enumerate(summaries(published_study(name), methods, trials, engine)):
                study = "" if index else f"`{name}`: {trials:,} trials, oracle {found.oracle_objective:.4f}"
                method = f"`{found.method}`" + f" ({trials - found.solved} undecided)" * (found.solved < trials)
                outcomes = f"{found.mean_violation:.4f}", f"{found.q95_violation:.4f}", share_above(found)
                rows.append([study, method, *outcomes, f"{found.mean_objective:.4f}", f"{found.gap:.1%}"])
    return table(["Study", "Method", "Mean V", "Q95", "V > ε (95% interval)", "Objective", "Gap"], rows)
