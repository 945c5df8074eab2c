"""Cells that give only a bound, in a file and on their way through a DataFrame."""

import io

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import frame_of, read_table, table_from_frame
from tests.support import model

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


OTHER = pd.DataFrame({"key": KEYS, "rain": [4.0, 9, 1, 7, 7, 2, 8, 3]})


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda frame: frame.join(OTHER["rain"]), "lead"),
        (lambda frame: OTHER[["rain"]].join(frame), "lead"),
        (lambda frame: OTHER[1:].merge(frame, on="key"), "lead"),
        (lambda frame: frame.merge(OTHER[1:].rename(columns={"rain": "lead"}), on="key"), "lead_x"),
        (lambda frame: pd.concat([frame, pd.DataFrame({"key": [30, 21], "lead": [0.9, 1.7]})]), "lead"),
        (lambda frame: frame[1:].rename(columns={"lead": "Pb"}), "Pb"),
        (lambda frame: frame.assign(lead=frame["lead"] * 1000), "lead"),
        (lambda frame: frame.assign(lead=frame["lead"] * 5), "lead"),  # 0.6 becomes 3, which is another bound
        (lambda frame: frame.assign(lead=np.log(frame["lead"])), "lead"),
        (lambda frame: frame.assign(scaled=frame["lead"] * 1.8 + 32), "scaled"),
        (lambda frame: frame[1:].merge(OTHER, on="key").eval("lead = lead / 1000"), "lead"),
        (lambda frame: pd.DataFrame({"Pb": frame["lead"].to_numpy()[::-1]}), "Pb"),
    ],
)
def test_marks_that_are_lost_earn_a_warning_about_that_column_alone(change, name):
    table = table_from_frame(change(frame_of(TABLE)))
    assert [text.split("'")[1] for text in table.warnings if "censored" in text] == [name]
    assert f"'{name}' counts as observed" in " ".join(table.warnings)
    assert table.censored is None or name not in table.censored or not table.censored[name].any()


def test_a_frame_that_lost_nothing_earns_no_warning():
    frame = frame_of(TABLE)
    restored = frame.join(OTHER["rain"])
    restored.attrs = frame.attrs
    assert table_from_frame(restored).censored["lead"].tolist() == MARKS
    unrelated = pd.DataFrame({"lead": [0.6, 1.4, 2.2, 5.1, 0.8]})
    for each in (restored, frame[["key"]], frame.assign(rain=OTHER["rain"]), unrelated):
        assert not table_from_frame(each).warnings


def test_the_result_of_a_joined_frame_tells_of_the_loss():
    values = np.random.default_rng(0).normal(10, 2, 40).round(2)
    frame = ps.read_table("\n".join(["zinc", *("<9" if value < 9 else str(value) for value in values)]).encode())
    limit = model("min x", "zinc <= x", x="")
    joined = frame.join(pd.DataFrame({"site": ["a"] * 40}))
    assert any("counts as observed" in text for text in ps.solve(joined, limit).warnings)
    as_text = joined.assign(zinc=joined["zinc"].astype(object).mask(values < 9, "<9"))
    assert ps.solve(as_text, limit).objective == ps.solve(frame, limit).objective != ps.solve(joined, limit).objective


def test_a_frame_may_hold_bounds_as_text():
    table = table_from_frame(pd.DataFrame({"lead": [1.1, "<0.6", 0.6, ">3"]}))
    assert (table.numbers["lead"].tolist(), table.censored["lead"].tolist()) == (BOUNDS[:4], MARKS[:4])
