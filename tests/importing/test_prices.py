import numpy as np
import pandas as pd
import pytest

from indexadmin.core.errors import Cancelled
from indexadmin.importing import Source, bulk, delimited, read_table
from tests.importing.files import notes, refusal, rows, table

EXPECTED = [("2026-03-02", "LOW", 10), ("2026-03-02", "OPEN", 20.5), ("2026-03-13", "LOW", 11)]


@pytest.mark.parametrize(
    "text",
    [
        "date,id,close\n2026-03-13,LOW,11\n2026-03-02,OPEN,20.5\n2026-03-02,LOW,10\n2026-03-13,OPEN,\n",
        "Symbol,Adj Close,Close,Date\nLOW,1,10,02/03/2026\nOPEN,1,20.5,02/03/2026\n"
        "LOW,1,11,13/03/2026\n",
        "Closes\nDate,OPEN,LOW\n2026-03-13,#N/A,11\n2026-03-02,20.5,10\n",
        ";OPEN;LOW;Remarks\n02.03.2026;20,5;10;checked\n13.03.2026;;11;\n",
        "Ticker,2026-03-02,2026-03-13\nLOW,10,11\nOPEN,20.5,\n",
        "date,LOW,OPEN\n2026-03-02,10,20.5\n2026-03-02,10,\n2026-03-13,11,\n",
    ],
)
def test_long_wide_and_sideways_are_one_table(text):
    assert rows("prices", text) == EXPECTED


def test_the_ticker_day_is_not_the_date():
    assert rows("prices", ",DAY\n2026-03-02,5\n") == [("2026-03-02", "DAY", 5)]
    late = "date,A,DAY\n" + "".join(f"2026-03-0{day},1,\n" for day in range(2, 7))
    assert rows("prices", late + "2026-03-09,1,5\n")[-1] == ("2026-03-09", "DAY", 5)


def test_one_security_takes_its_id_from_the_file_or_the_user():
    text = "Date,Open,High,Low,Close,Adj Close,Volume\n2026-03-02,1,3,1,2,1.5,100\n"
    assert rows("prices", text, name="AAA.csv") == [("2026-03-02", "AAA", 2, 1, 100)]
    assert "--id" in refusal("prices", text)
    assert rows("prices", text, "id", id="B") == [("B",)]


def test_one_day_takes_its_date_from_the_title():
    assert rows("prices", "Closes as of 2 March 2026\nid,close\nA,1\n") == [("2026-03-02", "A", 1)]


def test_adjusted_closes_alone_are_read_with_a_warning():
    assert "twice" in notes("prices", "date,id,Adj Close\n2026-03-02,A,1\n")


@pytest.mark.parametrize(
    "text",
    [
        "date,id,close\n2026-03-02,A,10\n2026-03-02,A,12\n2026-03-03,A,1\n",
        "date,A\n2026-03-02,10\n2026-03-02,12\n2026-03-03,1\n",
        "date,A,A\n2026-03-02,10,12\n2026-03-03,1,1\n",
    ],
)
def test_two_closes_for_one_day(text):
    assert "A on 2026-03-02" in refusal("prices", text)
    assert rows("prices", text, leave_out_bad_rows=True) == [("2026-03-03", "A", 1)]


def test_pence():
    long = table("prices", "date,id,close,currency\n2026-03-02,A,250,GBp\n2026-03-02,B,3,USD\n")
    assert (long.prices.close.tolist(), long.currencies) == ([[2.5, 3]], {"A": "GBP", "B": "USD"})
    assert rows("prices", "date,A (GBp)\n2026-03-02,250\n") == [("2026-03-02", "A", 2.5)]


def test_two_listings_are_two_securities_but_a_move_is_not():
    text = "date,ticker,exchange,close\n2026-03-02,A,XNYS,1\n2026-03-0{},A,XLON,2\n"
    assert list(table("prices", text.format(2)).prices.ids) == ["A.XLON", "A.XNYS"]
    assert list(table("prices", text.format(3)).prices.ids) == ["A"]
    others = "2026-03-02,B,XNYS,1\n2026-03-03,B,XNAS,1\n"
    assert list(table("prices", text.format(2) + others).prices.ids) == ["A.XLON", "A.XNYS", "B"]


@pytest.fixture
def history(monkeypatch):
    """Closes with gaps, in blocks so small that most are read in bulk."""
    monkeypatch.setattr(delimited, "FIRST_BLOCK", 1500)
    monkeypatch.setattr(delimited, "BLOCK", 3000)
    closes = np.random.default_rng(1).uniform(1, 2000, (40, 25))
    closes[closes < 100] = np.nan
    days = pd.bdate_range("2026-01-01", periods=40, name="date")
    return pd.DataFrame(closes, days, pd.Index(["NA", *(f"S{n:02}" for n in range(24))], name="id"))


def saved(history, layout, **style):
    return (history if layout == "wide" else history.stack().rename("close")).to_csv(**style)


@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize(
    "style",
    [{}, {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, {"quoting": 1, "na_rep": "N/A"}],
)
def test_the_bulk_reading_is_exact(history, layout, style, monkeypatch):
    results, read = [], bulk.read
    monkeypatch.setattr(bulk, "read", lambda *args: results.append(read(*args)) or results[-1])
    prices = table("prices", saved(history, layout, **style)).require_clean().prices
    np.testing.assert_array_equal(prices.close, history.to_numpy())
    assert list(prices.ids) == list(history)
    assert results and all(results)


@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize("cell", ["1O.5", "-3", "inf", "1,5"])
def test_a_bad_cell_deep_in_a_file_is_found_by_row(history, layout, cell):
    history.iloc[30, 7] = 777.125
    text = saved(history, layout).replace("777.125", cell) + "Source: made up\n"
    (problem,) = table("prices", text).problems
    assert problem.row == (32 if layout == "wide" else 30 * 25 + 7 + 2)


def test_progress_rises_and_can_cancel(history):
    source, seen = Source("in.csv", saved(history, "long").encode()), []
    read_table("prices", source, progress=lambda done, doing: seen.append(done))
    assert seen == sorted(seen) and len(seen) > 5 and seen[-1] == 1

    def cancel(done, doing):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_table("prices", source, progress=cancel)
