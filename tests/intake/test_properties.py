"""Whatever comes in, a sound table or one of our own errors comes out; and what was written is what is read."""

import contextlib
import json

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from parascen_core.errors import ParaScenError
from parascen_core.intake.offers import offers
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import frame_of, read_table, table_from_frame

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200, suppress_health_check=HealthCheck)

WORDS = ["", "", "a", "b", "c", "year", "date", "Total", "NA", "-", "kg", "inf", "#", '"', "\n", " ", "```"]
NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    "2021",
    "2022",
    "-999",
    "1,234",
    "1.5",
    "(2)",
    "5%",
    "1e308",
    "-1e308",
    "1e-320",
    "<2",
    ">3",
]
DATES = ["2024-01-02", "01/02/2024", "13/01/2024", "Jan 2023", "2024-01-03 14:30", "2024-03-09", "2023 Q2"]
cells = st.sampled_from(WORDS + 3 * NUMBERS + DATES) | st.text(max_size=3)
options = st.just(ReadOptions()) | st.fixed_dictionaries(
    {},
    optional={
        "separator": st.sampled_from([",", "tab", "space", "1"]),
        "decimal": st.sampled_from(".,"),
        "skip_rows": st.integers(0, 3),
        "header_rows": st.integers(0, 3),
        "data_rows": st.integers(1, 9),
        "missing": st.lists(cells, max_size=2),
        "transpose": st.booleans(),
        "pivot": st.just(()) | st.permutations("abc"),
        "convert": st.sampled_from(["returns", "fractions"]),
        "add_up": st.sampled_from([None, None, "hour", "day", "week", "month"]),
        "blanks": st.just("zero"),
    },
).filter(lambda chosen: not chosen.get("add_up") or chosen.get("convert") != "returns").map(
    lambda chosen: ReadOptions(**chosen)
)


def assert_sound_or_refused(read, source, chosen):
    with contextlib.suppress(ParaScenError):
        table = read(source, chosen)
        assert len(table.frame) > 1
        assert table.quantities
        assert table.numbers.columns.is_unique
        assert table.numbers.index.equals(table.labels.index)
        assert not np.isinf(table.frame.to_numpy()).any()
        assert set(table.warnings) <= set(table.notes)
        assert table.dates is None or table.dates.index.equals(table.numbers.index)
        assert len(frame_of(table, keep_labels=True)) == len(table.frame)
        assert json.dumps(table.summary(), allow_nan=False)
        assert all(ReadOptions(**offer.options) for offer in offers(table))


@seeded
@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode), options)
def test_any_bytes(content, chosen):
    assert_sound_or_refused(read_table, content, chosen)


@seeded
@given(st.lists(st.lists(cells, max_size=4), max_size=9), st.sampled_from(",;\t "), st.booleans(), options)
def test_any_cells(rows, separator, headed, chosen):
    text = "\n".join(separator.join(row) for row in [list("abcd")] * headed + rows)
    assert_sound_or_refused(read_table, text.encode(), chosen)


@seeded
@given(st.lists(st.tuples(cells | st.none(), st.floats(), st.integers() | cells | st.dates()), max_size=7), options)
def test_any_frame(rows, chosen):
    assert_sound_or_refused(table_from_frame, pd.DataFrame(rows, columns=list("abc")), chosen)


dated_rows = st.lists(st.tuples(st.sampled_from(DATES), cells, st.sampled_from(NUMBERS)), min_size=2, max_size=7)


@settings(seeded, max_examples=80)
@given(st.lists(dated_rows, min_size=1, max_size=3), options)
def test_any_dated_files(files, chosen):
    contents = ["\n".join("\t".join(row) for row in ["abc", *rows]).encode() for rows in files]
    assert_sound_or_refused(read_table, contents, chosen)


documents = st.recursive(
    cells | st.floats() | st.integers() | st.none() | st.booleans(),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(
            st.sampled_from(["a", "b", "0", "1", "data", "columns", "index", *DATES[:2]]), inner, max_size=4
        )
    ),
)


@seeded
@given(documents, options)
def test_any_json(document, chosen):
    assert_sound_or_refused(read_table, json.dumps(document).encode(), chosen)


@seeded
@given(
    st.integers(0, 2**32),
    st.integers(1, 4),
    st.sampled_from([(",", ".", ""), (";", ",", "."), (";", ".", "'"), ("\t", ",", " "), ("\t", ".", ",")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.sampled_from(["", "Café sales\n\n"]),
)
def test_what_was_written_is_read(seed, width, marks, encoding, title):
    separator, decimal, thousands = marks
    generator = np.random.default_rng(seed)
    values = (generator.normal(size=(8, width)) * 10.0 ** generator.integers(0, 7, width)).round(2)
    spelling = str.maketrans({".": decimal, ",": thousands})
    rows = [list("wxyz"[:width]), *([f"{value:,.2f}".translate(spelling) for value in row] for row in values)]
    text = title + "\n".join(separator.join(row) for row in rows)
    np.testing.assert_array_equal(read_table(text.encode(encoding)).frame, values)
