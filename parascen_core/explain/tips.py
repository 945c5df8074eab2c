"""Another method worth trying, in words."""

from typing import NamedTuple

from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.settings import Settings
from parascen_core.uncertainty.sample import Sample
from parascen_core.verdict.judge import Evidence
from parascen_core.verdict.suggestions import better_method


class Tip(NamedTuple):
    trade: str
    changes: dict[str, str]  # to the settings


def tip_for(model: Model, sample: Sample, settings: Settings, evidence: Evidence | None) -> Tip | None:
    """`evidence` is None where the chosen method refused."""
    program = compile_model(model, sample.values, settings.epsilon)
    method = better_method(program, sample, settings, evidence)
    if method is None:
        return None
    if not method.uses_family:
        trade = (
            "No family fits, but there are rows enough to do without one: plan on half of them, and count failures on "
            "the rest."
        )
        return Tip(trade, {"method": method.name})
    trade = (
        f"{len(program.columns)} columns are many for {len(sample.values)} rows. Testing the plan on held-out rows "
        "usually costs less, but leaves no slack if the data are not Gaussian."
    )
    return Tip(trade, {"method": method.name, "family": "gaussian"})
