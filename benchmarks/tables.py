"""Tables 1 to 8 of Lam and Li: ours, with the paper's figures in brackets."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.common import summaries, table
from parascen_core.lessons.mixtures import DIMENSION, SETTINGS, TABLES
from parascen_core.studies.engine import Engine, local_engine
from parascen_core.studies.study import PRESETS, Preset
from parascen_core.study_results import SizeResult

TRIALS = 1000
PROCEDURES = ("extended-so", "extended-fast")


def _rows(preset: Preset, engine: Engine) -> Iterator[list[str]]:
    sizes = f"{preset.epsilon}, {preset.beta}, {preset.variables}, {preset.rows}"
    setting = f"**{preset.table}**: `{preset.study_name}`, {sizes}"
    trials = TRIALS // 5 if preset.table == 8 else TRIALS  # its V is slow to estimate
    for index, found in enumerate(summaries(preset.study(), list(preset.printed), trials, engine, with_oracle=False)):
        printed = preset.printed[found.method]
        count = "–" if found.scenarios is None else f"{found.scenarios:,} ({printed.scenarios:,})"
        figures = (f"{getattr(found, name):.4f} ({getattr(printed, name):.4f})" for name in printed._fields[1:])
        yield ["" if index else setting, f"`{found.method}`", count, *figures]


def _mixture_rows() -> Iterator[list[str]]:
    for paper in TABLES:
        for generator, (d_data, delta, *counts) in paper.printed.items():
            settings = replace(SETTINGS, family="gaussian-known-covariance", generator=generator)
            sizes = [
                SizeResult.of(paper.rows, DIMENSION, DIMENSION, replace(settings, method=each)) for each in PROCEDURES
            ]
            scenarios = (f"{ours.scenarios:,} ({theirs:,})" for ours, theirs in zip(sizes, counts, strict=True))
            levels = f"{sizes[0].d_data:.4f} ({d_data})", f"{sizes[0].delta:.4e} ({delta:.4e})"
            yield [f"**{paper.name.split()[-1]}**: {paper.rows}, `{generator}`", *levels, *scenarios]


def run() -> str:
    with local_engine() as engine:
        rows = [row for preset in PRESETS for row in _rows(preset, engine)]
    mixtures = table(["Table: n, generator", "D_data", "δ", "N, SO", "N, FAST"], _mixture_rows())
    return f"{mixtures}\n\n" + table(["Table: study, ε, β, d, n", "Method", "N", "Mean V", "Q95", "Objective"], rows)
