"""Builders that many tests share."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import parascen_core as ps
from parascen_core.intake.reader import table_from_frame
from parascen_core.pipeline import solve_problem
from parascen_core.questions.base import QUESTIONS
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "assets" / "examples"
AWKWARD_NAMES = ["Price ($) vs Cost ($)", "a*b*c", "![x](y.png)", "<b>x</b>", "=1+1", "class", "2022", "back`tick"]


def model(objective, chance, constraints=(), **variables):
    """`objective` starts with "min" or "max"; each variable is the inside of its TOML table."""
    sense, expression = objective.split(" ", 1)
    chance = [chance] if isinstance(chance, str) else chance
    lines = [f"{sense}imize = '{expression}'", f"constraints = {list(constraints)}", f"chance = {list(chance)}"]
    return ps.Model.from_toml(
        "\n".join([*lines, "[variables]", *(f"{name} = {{ {entry} }}" for name, entry in variables.items())])
    )


def normal_frame(rows, seed=0, **columns):
    """Each column is given as (mean, sd)."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame({name: rng.normal(mean, sd, rows) for name, (mean, sd) in columns.items()})


def from_template(frame, template, **options):
    return Problem(table_from_frame(frame), QUESTIONS[template](columns=frame.columns, **options)).model


def solution(frame, of, covariance=None, **settings):
    return solve_problem(Problem(table_from_frame(frame), of), Settings(**settings), covariance)


def keeps_to(events, allowed):
    """Whether they are no more frequent than `allowed`, but for a chance of 1 in 200.

    It takes enough of them to catch twice that frequency nineteen times in twenty.
    """
    most = stats.binom.ppf(0.995, len(events), allowed)
    if stats.binom.cdf(most, len(events), 2 * allowed) > 0.05:
        raise ValueError(f"{len(events)} trials cannot tell {allowed} from twice that")
    return np.count_nonzero(events) <= most
