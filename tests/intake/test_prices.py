"""Price downloads, alone and joined by date, against pandas."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from parascen_core import limits
from parascen_core.errors import DataError, LimitError
from parascen_core.intake.formats.file_bytes import bundle, bundled_names
from parascen_core.intake.offers import offers
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table

RETURNS = ReadOptions(convert="returns")
DAYS = pd.bdate_range("2024-01-01", periods=60, name="Date")


def prices(seed, days=DAYS):
    steps = np.random.default_rng(seed).normal(0, 0.01, len(days))
    return pd.Series(100 * np.exp(steps.cumsum()), index=days).round(2)


def download(price):
    close = price + 5  # as it was before dividends were allowed for
    columns = {"Open": close - 0.5, "High": close + 1, "Low": close - 1, "Close": close, "Adj Close": price}
    return pd.DataFrame(columns).assign(Volume=np.resize([9e6, 0, 4e6], len(price)))


def together(**frames):
    return bundle((f"{name}.csv", frame.to_csv().encode()) for name, frame in frames.items())


def assert_returns(table, **assets):
    expected = pd.DataFrame(assets).dropna()
    assert table.quantities == tuple(assets)
    np.testing.assert_allclose(table.frame.dropna(), (expected / expected.shift() - 1)[1:], atol=1e-12)


def test_a_download_is_one_asset():
    content = download(prices(1)).to_csv().encode()
    assert_returns(read_table(content, RETURNS), **{"Adj Close": prices(1)})
    to_returns, offer = offers(read_table(content))
    assert (to_returns.options, to_returns.for_returns) == ({"convert": "returns"}, False)
    assert read_table(content, ReadOptions(**offer.options)).quantities == ("Adj Close",)


def test_a_download_of_several_assets_gives_a_column_for_each():
    both = pd.concat({"AAA": download(prices(1)), "BBB": download(prices(2))}, axis=1).swaplevel(axis=1)
    table = read_table(both.to_csv().encode(), RETURNS)
    assert_returns(table, **{"Adj Close AAA": prices(1), "Adj Close BBB": prices(2)})


def test_a_download_without_names_is_known_by_its_values():
    content = download(prices(1)).drop(columns="Adj Close").to_csv(header=False).encode()
    assert_returns(read_table(content, RETURNS), **{"Column 5": prices(1) + 5})


def test_highs_and_lows_of_other_things_are_no_download():
    content = b"date,high,low,rain\n2025-01-01,9,2,1\n2025-01-02,7,1,4\n"
    assert all(offer.for_returns for offer in offers(read_table(content)))


def test_files_are_joined_by_date_whatever_their_form(tmp_path):
    download(prices(1)).to_csv(tmp_path / "AAA.csv")
    german = download(prices(2))[::-1].round(2)
    german.to_csv(tmp_path / "BBB.csv", sep=";", decimal=",", date_format="%d.%m.%Y 17:30")
    prices(3).rename("Gold").reset_index().to_json(tmp_path / "c.json", orient="records", date_format="iso")
    table = read_table(sorted(tmp_path.iterdir()), RETURNS)
    assert_returns(table, AAA=prices(1), BBB=prices(2), Gold=prices(3))
    assert (table.dates.tolist(), table.warnings) == (DAYS[1:].tolist(), ())


def test_returns_span_the_same_days_and_the_loss_is_told():
    coin = prices(2, pd.date_range(DAYS[0], DAYS[-1], name="Date"))
    table = read_table(together(AAA=download(prices(1)), Coin=download(coin)), RETURNS)
    assert_returns(table, AAA=prices(1), Coin=coin)
    assert (table.rows_read, table.rows_lost) == (len(coin), len(coin) - len(DAYS))
    assert "missing from 'AAA.csv'" in table.warnings[0]


@pytest.mark.parametrize("part", [slice(45, None), slice(15)])
def test_a_short_history_is_named_and_can_be_left_out(part):
    content = together(AAA=download(prices(1)), BBB=download(prices(2)), New=download(prices(3))[part])
    table = read_table(content, RETURNS)
    assert "'New' spans only 14 rows, against 59" in table.warnings[0]
    (offer,) = offers(table)
    table = read_table(content, replace(RETURNS, **offer.options))
    assert_returns(table, AAA=prices(1), BBB=prices(2))
    assert table.warnings == ()


def test_a_price_of_zero_is_a_gap_and_its_row_is_named():
    broken = prices(1).mask(DAYS[20] == DAYS, 0)
    content = pd.DataFrame({"A": broken, "B": prices(2)}).to_csv().encode()
    assert "'A' and 'B' look like prices" in offers(read_table(content))[0].reason
    table = read_table(content, RETURNS)
    assert table.frame.index[table.frame["A"].isna()].tolist() == [22, 23]
    assert table.frame["A"].abs().max() < 0.05
    assert "row 22" in table.warnings[0]


def test_what_is_neither_price_nor_return_does_not_stay_among_returns():
    frame = pd.DataFrame({"A": prices(1), "Profit": 100 * prices(2).diff()})
    assert read_table(frame.to_csv().encode(), RETURNS).quantities == ("A",)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (b"y\n1\n5\n", "'b.csv' has no dates"),
        (b"Date,y\n2024-01-01,1\n2024-01-01,5\n", "In 'b.csv', row 3 has the date of an earlier row"),
        (b"", "b.csv: The file is empty"),
    ],
)
def test_a_file_that_cannot_be_joined_is_named(second, cause):
    with pytest.raises(DataError, match=cause):
        read_table(bundle([("a.csv", prices(1).rename("x").to_csv().encode()), ("b.csv", second)]))


def test_files_of_one_name_stay_apart():
    assert bundled_names(bundle([("north/x.csv", b"1"), ("south/x.csv", b"2")])) == ["x.csv", "x (2).csv"]


def test_an_archive_may_not_unpack_beyond_the_limit_for_one_file(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "ab":
            archive.writestr(name, b"1\n" * 3000)
    with pytest.raises(LimitError, match="Together"):
        read_table(buffer.getvalue())
