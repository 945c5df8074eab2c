"""Cells that give only a bound, in a file and on their way through a DataFrame."""

import io

import numpy as np
import pandas as pd
import pytest

from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import frame_of, read_table, table_from_frame

CELLS = ["1.1", "<0.6", "0.6", ">3", "2.5", "<0.6", "3", "<3"]
BOUNDS = [1.1, 0.6, 0.6, 3, 2.5, 0.6, 3, 3]
MARKS = [0, -1, 0, 1, 0, -1, 0, -1]
KEYS = [17, 3, 12, 5, 19, 8, 2, 11]
TABLE = read_table(pd.DataFrame({"key": KEYS, "lead": CELLS}).to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("cell", "bound", "mark"),
    [
        *[(cell, 0.6, -1) for cell in ("<0,6", "< 0,6", "<=0,6", "≤0,6", "≤ 0,6", "＜0,6", "<0,6*")],
        *[(cell, 3, 1) for cell in (">3", ">= 3", "≥3", "3+")],
        ("<-2", -2, -1),
        (">1.000,5 €", 1000.5, 1),
    ],
)
def test_a_bound_is_a_number_with_a_mark(cell, bound, mark):
    table = read_table(f"x;y\n{cell};4\n1,5;7\n2,25;5\n".encode())
    assert table.frame["x"].tolist() == [bound, 1.5, 2.25]
    assert table.censored.to_dict("list") == {"x": [mark, 0, 0], "y": [0, 0, 0]}
    assert set(table.censored.dtypes) == {np.dtype("int8")}


def test_without_bounds_there_are_no_marks():
    assert read_table(b"x\n1\n5\n").censored is None


@pytest.mark.parametrize("classes", [("<18", "18-64", "65+"), ("<=50K", ">50K", "<=50K")])
def test_names_of_classes_are_text(classes):
    assert read_table(pd.DataFrame({"group": classes, "x": [5, 9, 2]}).to_csv(index=False).encode()).quantities == (
        "x",
    )


def test_marks_follow_their_rows_into_order_and_into_columns():
    text = b"date,site,x\n2025-01-02,a,<1\n2025-01-02,b,4\n2025-01-01,a,2\n2025-01-01,b,>9\n"
    table = read_table(text, ReadOptions(pivot=("date", "site", "x")))
    assert table.censored.to_dict("list") == {"a": [0, -1], "b": [1, 0]}


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.sort_values("key").reset_index(drop=True),
        lambda frame: frame[frame["key"] > 4].copy(),
        lambda frame: pd.concat([frame[4:], frame[:4], frame], ignore_index=True),
        lambda frame: pd.read_parquet(io.BytesIO(frame.to_parquet())),
    ],
)
def test_marks_survive_what_is_done_to_a_frames_rows(change):
    table = table_from_frame(change(frame_of(TABLE)))
    rows = [KEYS.index(key) for key in table.numbers["key"]]
    assert table.numbers["lead"].tolist() == [BOUNDS[row] for row in rows]
    assert table.censored["lead"].tolist() == [MARKS[row] for row in rows]


def test_marks_that_are_lost_with_a_change_of_units_earn_a_warning():
    frame = frame_of(TABLE)
    frame["lead"] *= 1000
    assert "censored" in table_from_frame(frame).warnings[0]


def test_a_frame_may_hold_bounds_as_text():
    table = table_from_frame(pd.DataFrame({"lead": [1.1, "<0.6", 0.6, ">3"]}))
    assert (table.numbers["lead"].tolist(), table.censored["lead"].tolist()) == (BOUNDS[:4], MARKS[:4])
