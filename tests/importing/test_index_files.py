from datetime import date

import pandas as pd
import pytest

from indexadmin.publishing import provider
from tests.importing.files import column, notes, refusal, rows, table

HELD = pd.DataFrame(
    {
        "id": ["A1", "005930"],
        "ticker": ["AAA", None],
        "name": ["Alder", "Birch"],
        "currency": ["USD", "KRW"],
        "price": [10, 50_000],
        "fx": [1, 0.001],
        "shares": [100, 200],
        "iwf": [1, 0.5],
        "awf": [1, 0.6],
        "index_shares": [100, 60],
        "weight": [0.25, 0.75],
    }
)


def test_our_provider_layout_comes_back_as_it_was_written():
    content = provider.constituent_file(HELD, "Example", "EX", date(2026, 3, 2))
    read = table("constituents", content).require_clean()
    pd.testing.assert_frame_equal(read.frame[list(HELD)], HELD, check_dtype=False)
    assert (read.as_of, set(read.frame["index"])) == (date(2026, 3, 2), {"EX"})


def test_our_provider_layout_needs_no_tickers():
    content = provider.constituent_file(HELD.drop(columns="ticker"), "X", "X", date(2026, 3, 2))
    assert column("constituents", content, "id") == ["A1", "005930"]


def test_a_providers_stock_key_is_not_the_id_and_its_rates_are_turned_over():
    text = (
        "TICKER\tSTOCK KEY\tCURRENCY CODE\tLOCAL PRICE\tFX RATE\tINDEX SHARES\tINDEX MARKET CAP\n"
        "AAA\t101\tUSD\t10\t1\t100\t1000\nBBB\t102\tJPY\t3000\t125\t50\t1200\n"
    )
    assert rows("constituents", text, "id", "fx") == [("AAA", 1), ("BBB", 0.008)]


def test_a_funds_holdings():
    text = (
        "Ticker,Name,Shares,Market Value,Weight\nAAA,Alder,60,600,59.4\nBBB,Birch,20,400,39.6\n"
        "-,US Dollar,10,10,1.0\n"
    )
    assert rows("constituents", text, "id", "index_shares") == [("AAA", 60), ("BBB", 20)]
    assert column("constituents", text, "weight") == pytest.approx([0.594, 0.396])
    assert "add up to 99.00%" in notes("constituents", text)


def test_a_pro_forma_gives_its_new_weights_without_the_deletions():
    text = "ID,Index shares,Current weight,New weight\nAAA,5,0.4,1\nBBB,0,0.6,0\n"
    assert rows("constituents", text, "id", "weight") == [("AAA", 1)]


def test_constituents_need_a_size():
    assert "no column for index_shares" in refusal("constituents", "id,name\nAAA,Alder\n")


@pytest.mark.parametrize(
    "text",
    [
        "date,price_return,total_return,net_return\n2026-03-02,1,3,2\n",
        "Date,Close,Total Return Index,Net TR\n2026-03-02,1,3,2\n",
        "Effective date,Alder 50 (TR),Alder 50 (Net TR),Alder 50\n2026-03-02,3,2,1\n",
        "INDEX CODE\tEFFECTIVE DATE\tRETURN TYPE\tINDEX VALUE\nEX\t20260302\tPR\t1\n"
        "EX\t20260302\tTR\t3\nEX\t20260302\tNTR\t2\nLINE COUNT:\t3\n",
        "Date,Index Name,Index Value\n2026-03-02,Alder,1\n2026-03-02,Alder Total Return,3\n"
        "2026-03-02,Alder Net Total Return,2\n",
    ],
)
def test_three_return_series_come_side_by_side(text):
    found = rows("levels", text, "date", "price_return", "total_return", "net_return")
    assert found == [("2026-03-02", 1, 3, 2)]


def test_one_level_is_price_return_and_two_indices_stay_apart():
    assert rows("levels", "Date,official_close\n2026-03-02,5\n") == [("2026-03-02", 5)]
    two = rows("levels", "Date,Alder,Birch\n2026-03-02,5,6\n", "index", "price_return")
    assert two == [("Alder", 5), ("Birch", 6)]


def test_two_levels_for_one_day_are_refused():
    assert "disagrees" in refusal("levels", "date,level\n2026-03-02,5\n2026-03-02,6\n")


def test_a_title_can_say_which_return_series_a_file_holds():
    text = "Index Level :,Net\nCurrency :,USD\n\nDate,Alder World\n2026-03-02,5\n"
    assert rows("levels", text, "index", "net_return") == [("Alder World", 5)]
