"""How often the promise is broken, by family, size and class of event; and how often the fit checks cry wolf."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.common import share_above, summaries, table
from parascen_core.diagnostics.findings import check_data
from parascen_core.families import FAMILIES
from parascen_core.families.base import IndependentLaw, Law
from parascen_core.families.gaussian import NormalLaw
from parascen_core.families.lognormal import LognormalLaw
from parascen_core.models.compiler import compile_model
from parascen_core.models.document import Variable
from parascen_core.models.model import write_model
from parascen_core.settings import Settings
from parascen_core.studies.engine import Engine, local_engine
from parascen_core.studies.study import Study, published_study

TRUTHS = {
    "gaussian-independent": (5, 1),
    "exponential": (1,),
    "gamma": (3, 1),
    "weibull": (2, 1),
    "gumbel": (5, 1),
    "poisson": (4,),
}
MEASURED = ("gaussian", "gaussian-known-covariance", "lognormal", *TRUTHS)  # the shapes benchmark has the others
# shape of model, rows, columns, trials
CELLS = (
    ("levels", 10, 1, 2000),
    ("levels", 30, 1, 2000),
    ("levels", 100, 1, 2000),
    ("levels", 30, 3, 1000),
    ("levels", 100, 3, 1000),
    ("band", 10, 1, 100),
    ("mix", 30, 3, 100),
    ("mix", 100, 3, 100),
)
CLASS_CELLS = (
    ("Separate half-spaces", "gaussian", 15),
    ("Separate half-spaces", "gaussian", 100),
    ("Rank", "gaussian", 10),
    ("Rank", "gaussian", 100),
    ("A box", "lognormal", 10),
    ("A box", "weibull", 5),
    ("Summed tails", "gaussian", 10),
    ("Summed tails", "gaussian-independent", 60),
    ("Summed tails", "lognormal", 30),
    ("Summed tails", "exponential", 10),
)
CLASS_TRIALS = 1000


def truth_of(family: str, columns: int) -> Law:
    if family in TRUTHS:
        return IndependentLaw(FAMILIES[family], tuple(np.full(columns, float(each)) for each in TRUTHS[family]))
    covariance = 0.3 * (0.6 * np.eye(columns) + 0.4)
    return (
        LognormalLaw(np.zeros(columns), covariance)
        if family == "lognormal"
        else NormalLaw(np.full(columns, 5.0), covariance)
    )


def study_of(family: str, shape: str, rows: int, columns: int) -> Study:
    """`levels` has one tail for each column, `band` both tails of one, and `mix` one weighted sum."""
    names = [f"x{index}" for index in range(columns)]
    if shape == "levels":
        model = write_model(map(Variable, names), minimize=" + ".join(names), chance=[f"a{x} <= {x}" for x in names])
    elif shape == "band":
        model = write_model(map(Variable, "xy"), minimize="y", chance=["(a - x)^2 <= y"])
    else:
        use = " + ".join(f"a{x}*{x}" for x in names)
        model = write_model([Variable(x, min=0) for x in names], maximize=" + ".join(names), chance=[f"{use} <= 10"])
    truth = truth_of(family, columns)
    return Study(
        name=shape,
        model=model,
        program=compile_model(model, np.empty(0)),
        truth=truth,
        rows=rows,
        settings=Settings(family=family),
        covariance=truth.covariance if isinstance(truth, NormalLaw) else None,
    )


def _certified(engine: Engine) -> Iterator[list[str]]:
    for family in MEASURED:
        found = [
            summaries(study_of(family, shape, rows, columns), ["certified"], trials, engine, with_oracle=False)[0]
            for shape, rows, columns, trials in CELLS
        ]
        unsolved = ["" if each.solved == each.trials else f" ({each.trials - each.solved} undecided)" for each in found]
        yield [
            f"`{family}`",
            *(f"{each.share_above_epsilon:.1%}{note}" for each, note in zip(found, unsolved, strict=True)),
        ]


def class_study(kind: str, family: str, rows: int) -> Study:
    """A model whose structure leads `certified` to this class."""
    amounts = [Variable(f"x{index}", min=0) for index in range(2 if kind == "Rank" else 4)]
    total = " + ".join(each.name for each in amounts)

    def summed(columns: range) -> str:
        return " + ".join(f"a{column}" for column in columns)

    if kind == "Separate half-spaces":
        chance = [" + ".join(f"a{4 * row + index}*x{index}" for index in range(4)) + " <= 100" for row in range(3)]
        model = write_model(amounts, maximize=total, chance=chance)
    elif kind == "Rank":
        chance = [f"({summed(range(6))})*x0 + ({summed(range(6, 12))})*x1 <= 100"]
        model = write_model(amounts, maximize=total, chance=chance)
    elif kind == "A box":
        chance = [f"{summed(range(end))} <= " + " + ".join(f"x{index}" for index in range(end)) for end in range(1, 5)]
        model = write_model(amounts, minimize=total, chance=chance)
    else:
        return study_of(family, "levels", rows, 7)
    truth, program = truth_of(family, len(model.columns)), compile_model(model, np.empty(0))
    return Study(name=kind, model=model, program=program, truth=truth, rows=rows, settings=Settings(family=family))


def _classes(engine: Engine) -> Iterator[list[object]]:
    for kind, family, rows in CLASS_CELLS:
        study = class_study(kind, family, rows)
        found = summaries(study, ["certified"], CLASS_TRIALS, engine, with_oracle=False)[0]
        size = f"{rows}×{len(study.model.columns)}"
        yield [kind, f"`{family}`", size, f"{found.solved:,}", f"{found.mean_violation:.4f}", share_above(found)]


def _held_out(engine: Engine) -> Iterator[list[str]]:
    joint, fat = published_study("joint"), published_study("unknown-covariance", rows=300).with_student_truth(3)
    for title, study, method in (
        ("50 columns, 36 rows", published_study("unknown-covariance", variables=50, rows=36), "holdout"),
        (
            "Three joint rows, 15 columns, 80 rows",
            joint.with_settings(replace(joint.settings, family="gaussian")),
            "holdout",
        ),
        ("Student t (3), 10 columns, 300 rows", fat, "holdout-free"),
        ("The same, wrongly taken as Gaussian", fat, "holdout"),
    ):
        found = summaries(study, [method], 500, engine)[0]
        yield [title, f"`{method}`", f"{found.solved:,} of {found.trials:,}", share_above(found), f"{found.gap:.1%}"]


def _false_alarms() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    for name in MEASURED:
        family, shares = FAMILIES[name], []
        for rows, columns in ((20, 1), (60, 7), (500, 3)):
            truth, names = truth_of(name, columns), list(map(str, range(columns)))
            known = truth.covariance if family.known_covariance and isinstance(truth, NormalLaw) else None
            shares.append(np.mean([bool(check_data(family, truth.draw(rng, rows), names, known)) for _ in range(500)]))
        yield [f"`{name}`", *(f"{share:.1%}" for share in shares)]


def run() -> str:
    headings = [f"{shape}: {rows}×{columns}, {trials:,}" for shape, rows, columns, trials in CELLS]
    with local_engine() as engine:
        certified = table(["V > ε. Model: rows×columns, trials", *headings], _certified(engine))
        classes = table(
            ["Class", "Family", "Rows×columns", "Decisions", "Mean V", "V > ε (95% interval)"], _classes(engine)
        )
        held_out = table(["Held-out", "Method", "Decisions", "V > ε (95% interval)", "Gap"], _held_out(engine))
    alarms = table(["Any fit warning, 500 tables", "20×1", "60×7", "500×3"], _false_alarms())
    return "\n\n".join([certified, classes, held_out, alarms])
