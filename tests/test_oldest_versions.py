"""What older releases of our dependencies get wrong. These tests hold up the lower bounds in requirements.txt."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import parascen_core as ps
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from tests.support import ROOT


def test_every_requirement_has_a_lower_bound_for_the_makefile_to_pin():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    assert [line for line in lines if not re.fullmatch(r"#.*|[\w-]+>=[\d.]+(,<[\d.]+)?", line)] == []


def chance_of_falling_short(kappa, rows, epsilon):
    """P(mean + κ·sd < z) for standard Gaussian rows, summed over the law of log sd: no noncentral t is used."""
    log_sd, step = np.linspace(-45, 3, 200_001, retstep=True)
    sd = np.exp(log_sd)
    density = stats.chi(rows - 1, scale=(rows - 1) ** -0.5).pdf(sd) * sd
    return step * density @ special.ndtr(np.sqrt(rows) * (stats.norm.isf(epsilon) - kappa * sd))


@pytest.mark.parametrize("rows", [3, 10, 60, 1000])
@pytest.mark.parametrize("alpha", [0.05, 1e-6, 1e-9, 1e-12])
def test_the_tolerance_factor_is_right_for_a_tiny_alpha(rows, alpha):
    for epsilon in (0.3, 0.05, 1e-6):
        kappa = tolerance_factor(EffectiveSize.of_rows(rows), epsilon, alpha)
        assert chance_of_falling_short(kappa, rows, epsilon) / alpha == pytest.approx(1, rel=1e-4)


def workbook_with(error):
    """Sales of 10 to 29, but for the 17, whose cell holds a formula's error as Excel stores it."""
    plain, changed = io.BytesIO(), io.BytesIO()
    pd.DataFrame({"sales": range(10, 30), "stock": range(50, 90, 2)}).to_excel(plain, index=False, engine="xlsxwriter")
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            cell = f'<c r="A9" t="e"><f>B2:B3</f><v>{error}</v></c>'.encode()
            target.writestr(name, source.read(name).replace(b'<c r="A9"><v>17</v></c>', cell))
    return changed.getvalue()


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!", "#CALC!"])
def test_an_error_in_one_cell_does_not_damage_a_workbook(error, tmp_path):
    path = tmp_path / "sales.xlsx"
    path.write_bytes(workbook_with(error))
    sales = ps.read_table(path)["sales"]
    assert sales.dropna().tolist() == [value for value in range(10, 30) if value != 17]
