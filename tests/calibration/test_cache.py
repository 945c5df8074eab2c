import json
import os
import subprocess
import sys

import pytest

from parascen_core.calibration import cache
from parascen_core.families import FAMILIES
from parascen_core.monitor import Monitor


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PARASCEN_CACHE", str(tmp_path))
    return tmp_path / "calibrations"


@pytest.fixture
def third():
    """A stored function that counts how often it really runs."""

    @cache.stored
    def third(family, number, *, monitor):
        ask.runs += 1
        return number / 3

    def ask(number=1.0, family="gamma"):
        return third(FAMILIES[family], number, monitor=Monitor())

    ask.runs = 0
    return ask


def test_a_number_comes_back_to_the_last_bit_for_the_same_arguments_only(folder, third):
    assert [third(), third(), third.runs] == [1 / 3, 1 / 3, 1]
    assert [third(2.0), third(family="weibull"), third.runs] == [2 / 3, 1 / 3, 3]


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: b"",
        lambda entry: entry[:30],
        lambda entry: entry.replace(b"0x1.5", b"0x1.7"),
        lambda entry: b"nan" + entry[entry.index(b" ") :],
        lambda entry: b"0x1p99999 x",
        lambda entry: b"\xff\x00" * 20,
        lambda entry: entry * 1000,
    ],
)
def test_a_damaged_entry_is_computed_again_and_mended(folder, third, damage):
    third()
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [third(), third(), third.runs] == [1 / 3, 1 / 3, 2]


def test_questions_that_share_a_file_do_not_share_an_answer(folder, third, monkeypatch):
    monkeypatch.setattr(cache, "SLOT_DIGITS", 1)
    numbers = [float(each) for each in range(40)] * 2
    assert [third(each) for each in numbers] == [each / 3 for each in numbers]
    assert len(list(folder.iterdir())) <= 16


def test_no_number_outlives_the_code_that_found_it(folder, third, monkeypatch):
    third()
    monkeypatch.setattr(cache, "_code_hash", lambda: "another release")
    assert [third(), third.runs] == [1 / 3, 2]


def test_a_folder_that_cannot_be_used_changes_nothing(folder, third):
    folder.write_text("a file stands where the folder would")
    assert [third(), third(), third.runs] == [1 / 3, 1 / 3, 2]
    folder.unlink()
    third()
    (path,) = folder.iterdir()
    path.unlink()
    path.mkdir()
    assert [third(), third.runs] == [1 / 3, 4]


def test_a_read_only_folder_is_still_read(folder, third, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    third()
    for change in ("mkdir", "unlink", "write_text"):  # permissions would not stop root
        monkeypatch.setattr(cache.Path, change, refuse)
    assert [third(), third(2.0), third.runs] == [1 / 3, 2 / 3, 2]


def test_it_can_be_turned_off_and_is_otherwise_the_users(monkeypatch, tmp_path):
    monkeypatch.setenv("PARASCEN_CACHE", "")
    assert cache.cache_folder() is None
    monkeypatch.delenv("PARASCEN_CACHE")
    assert "parascen" in cache.cache_folder().parts


CALIBRATE = """
import json
from parascen_core.calibration import any_event, margins
from parascen_core.families import FAMILIES
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.monitor import Monitor

stages, rows = [], EffectiveSize.of_rows(30)
monitor = Monitor(progress=lambda stage, share: stages.append(stage))
found = [
    any_event.any_event_level(FAMILIES["gaussian"], rows, 2, 0.2, 0.05, monitor=monitor),
    margins.half_space_margin(FAMILIES["gaussian"], rows, 3, 0.05, 0.05, monitor),
]
print(json.dumps([found, "Calibrating" in stages]))
"""


def test_a_second_process_finds_the_same_levels_without_simulating(folder):
    def calibrate():
        return json.loads(subprocess.check_output([sys.executable, "-c", CALIBRATE], env=os.environ))

    (first, simulated), (second, simulated_again) = calibrate(), calibrate()
    assert first == second and simulated and not simulated_again
