"""Tables 1 to 8 of Lam and Li: ours, with the paper's figures in brackets."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from benchmarks.common import summaries, table
from parascen_core.lessons.mixtures import DIMENSION, SETTINGS, TABLES
from parascen_core.studies.engine import Engine, local_engine
from parascen_core.studies.study import PRESETS, Preset
from parascen_core.study_results import SizeResult

TRIALS = 1000
PROCEDURES = ("extended-so", "extended-fast")


def _rows(preset: Preset, engine: Engine) -> Iterator[list[str]]:
    setting = (
        f"`{preset.study_name}`, ε = {preset.epsilon}, β = {preset.beta}, d = {preset.variables}, n = {preset.rows}"
    )
    trials = TRIALS // 5 if preset.table == 8 else TRIALS  # its V is slow to estimate
    for index, found in enumerate(summaries(preset.study(), list(preset.printed), trials, engine, with_oracle=False)):
        printed = preset.printed[found.method]
        count = "–" if found.scenarios is None else f"{found.scenarios:,} ({printed.scenarios:,})"
        figures = (f"{getattr(found, name):.4f} ({getattr(printed, name):.4f})" for name in printed._fields[1:])
        yield ["" if index else setting, f"`{found.method}`", count, *figures]


def _mixture_tables() -> Iterator[str]:
    for paper in TABLES:
        rows = []
        for generator, (d_data, delta, *counts) in paper.printed.items():
            settings = replace(SETTINGS, family="gaussian-known-covariance", generator=generator)
            sizes = [
                SizeResult.of(paper.rows, DIMENSION, DIMENSION, replace(settings, method=each)) for each in PROCEDURES
            ]
            scenarios = (f"{ours.scenarios:,} ({theirs:,})" for ours, theirs in zip(sizes, counts, strict=True))
            levels = f"{sizes[0].d_data:.4f} ({d_data})", f"{sizes[0].delta:.4e} ({delta:.4e})"
            rows.append([f"`{generator}`", *levels, *scenarios])
        yield f"## {paper.name}\n\n" + table([f"Generator, n = {paper.rows}", "D_data", "δ", "N, SO", "N, FAST"], rows)


def run() -> str:
    sections = list(_mixture_tables())
    with local_engine() as engine:
        for number, presets in groupby(PRESETS, key=lambda preset: preset.table):
            rows = [row for preset in presets for row in _rows(preset, engine)]
            sections.append(
                f"## Table {number}\n\n" + table(["Setting", "Method", "N", "Mean V", "Q95", "Objective"], rows)
            )
    return "\n\n".join(sections)
