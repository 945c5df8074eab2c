"""What a person reads of a result in the terminal."""

import shlex

import pandas as pd

from parascen_ui.cli import main
from tests.support import normal_frame


def test_a_refuted_plan_gives_its_reason_first_and_following_the_fix_brings_the_promise(tmp_path, capsys):
    days = pd.date_range("2025-01-04", periods=210)
    frame = normal_frame(210, bread=(100, 4)).add(60 * (days.day_of_week == 5), axis=0).assign(day=days)
    frame.to_csv(tmp_path / "bread.csv", index=False)
    command = ["solve", str(tmp_path / "bread.csv"), "--template", "capacity"]

    assert main(command) == 0
    refuted = capsys.readouterr().out
    assert refuted.startswith("Refuted.") and "% confidence" not in refuted
    fix = next(line for line in refuted.splitlines() if "Try: --period" in line).partition("Try:")[2]

    assert main([*command, *shlex.split(fix), "--ahead", "7"]) == 0
    decision, promise, _, verdict, *rest = capsys.readouterr().out.splitlines()
    assert decision.startswith("For Saturday 2 August 2025") and "1 day in 20" in promise
    assert verdict.startswith("Supported.") and sum("August 2025  " in line for line in rest) == 7
