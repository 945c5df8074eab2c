"""The checks of the data where each column may have a shape of its own, as under `auto`."""

from dataclasses import replace

from parascen_core.arrays import Array
from parascen_core.checks.findings import Concern, Finding
from parascen_core.checks.survey import Survey
from parascen_core.families.base import Family
from parascen_core.uncertainty.family_choice import rank_families
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.shapes import some_shape_fits

MOST_TRIED = 10  # of the columns that the table's best family misfits, worst first
_ON_ORDER = (Concern.TREND, Concern.SERIAL)


def best_family(sample: Sample, column: str) -> Family:
    values, marks = _column(sample, column)
    return rank_families(values[:, None], [column], sample.lines, None if marks is None else marks[:, None])[0].family


def with_own_shapes(found: Survey, sample: Sample) -> Survey:
    """That one family does not fit every column is then no fault; a column that no shape fits still is."""
    on_order = [finding for finding in found.findings if finding.concern in _ON_ORDER]
    suspects = dict.fromkeys(name for finding in found.findings if finding not in on_order for name in finding.columns)
    shapeless = tuple(name for name in list(suspects)[:MOST_TRIED] if not some_shape_fits(*_column(sample, name)))
    misfit = [Finding(Concern.NO_FAMILY_FITS, shapeless, best_family(sample, shapeless[0]).name)] if shapeless else []
    return replace(found, findings=misfit + on_order)


def _column(sample: Sample, column: str) -> tuple[Array, Array | None]:
    index = sample.columns.index(column)
    marks = None if sample.censored is None else sample.censored[:, index]
    return sample.values[:, index], marks if marks is not None and marks.any() else None
