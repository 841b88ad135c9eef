import pytest

from indexadmin.core.errors import Refusal
from indexadmin.importing import (
    changes,
    grouped,
    join,
    price_changes,
    propose_companies,
    same_tickers,
    with_defaults,
)
from tests.importing.files import column, notes, refusal, rows, table


def universe(text):
    return table("universe", text).require_clean().frame


def test_identifiers_stay_text():
    ids = ["NA", "TRUE", "005930", "12345E107", "NULL", "NAN"]
    assert column("universe", "id\n" + "\n".join(ids), "id") == ids
    assert column("universe", 'id,price\n="0700",1\n', "id") == ["0700"]


def test_a_ticker_is_preferred_and_other_identifiers_stand_in():
    text = "ISIN,Ticker\nUS0378331005,AAA\nUS5949181045,-\n"
    assert column("universe", text, "id") == ["AAA", "US5949181045"]


def test_spreadsheet_damage_is_mended_where_a_check_digit_proves_it():
    text = "ticker,isin,cusip\nA,,37833100\nB,US75513E1010,7.55E+105\nC,US0378331006,8.76E+110\n"
    assert column("universe", text, "cusip") == ["037833100", "75513E101", None]
    assert "failed the check digit: US0378331006 (row 4)" in notes("universe", text)
    assert "damaged" in refusal("universe", "id,price\n1.23E+11,1\n")


def test_one_ticker_on_two_exchanges():
    text = "ticker,exchange\nBA,NYSE\nBA,London\nC,NYSE\n"
    assert (
        column("universe", text, "id")
        == column("members", text, "id")
        == ["BA.XNYS", "BA.XLON", "C"]
    )


def test_repeats():
    assert rows("universe", "id,price\nA,1\nA,1\n") == [("A", 1)]
    assert "disagrees with row 3, which is also for A" in refusal(
        "universe", "id,price\nA,1\nA,2\n"
    )
    assert len(rows("universe", "date,id,price\n2026-01-02,A,1\n2026-02-02,A,2\n")) == 2


def test_defaults_are_shown_but_not_stored():
    frame = universe("id,price,shares\nA,2,3\n")
    assert list(frame) == ["id", "price", "shares"]
    assert with_defaults(frame).loc[0, ["company", "iwf", "market_cap"]].tolist() == ["A", 1, 6]


def test_share_classes_are_proposed_and_never_applied():
    text = (
        "id,name,market_cap\nEXA,Example Inc. (Class A),100\nEXC,EXAMPLE INC CLASS C,99\n"
        "B.A,Bee,50\nB.B,Bee Holdings,5\nZ,Zed,1\n"
    )
    frame = universe(text)
    groups = propose_companies(frame)
    assert [(g.ids, g.whole_cap) for g in groups] == [
        (("B.A", "B.B"), False),
        (("EXA", "EXC"), True),
    ]
    assert "company" not in frame
    assert "whole company's market cap: EXA + EXC" in notes("universe", text)
    assert list(grouped(frame, groups[1:])["company"]) == ["EXA", "EXA", "B.A", "B.B", "Z"]
    assert propose_companies(grouped(frame, groups)) == []


def test_spellings_of_a_ticker_are_offered():
    offers = same_tickers(["BRK/B", "BRKB", "700", "ABRD", "X"], ["BRK.B", "0700", "ABR^D", "X"])
    assert offers == {"BRK/B": "BRK.B", "BRKB": "BRK.B", "700": "0700"}


def test_joining_on_any_identifier():
    ours = universe("ticker,isin,price\nAAA,US0378331005,1\nBRK.B,,2\nCCC,,3\nDDD,,4\n")
    further = universe(
        "ticker,isin,gics,price\nOLD,US0378331005,45,\nBRKB,,40,\nCCC,,10,5\nZ,,20,\n"
    )
    joined = join(ours, further)
    assert joined.frame["gics"].fillna("").tolist() == ["45", "", "10", ""]
    assert joined.frame["price"].tolist() == [1, 2, 5, 4]
    assert (list(joined.unmatched["id"]), joined.without) == (["BRKB", "Z"], ("BRK.B", "DDD"))
    assert (joined.offers, joined.replaced) == ({"BRKB": "BRK.B"}, {"price": 1})
    assert join(ours, further, same=joined.offers).frame.loc[1, "gics"] == "40"
    assert join(ours, further, on="isin").matched == {"OLD": "AAA"}
    with pytest.raises(Refusal, match="cannot be joined on 'sedol'"):
        join(ours, further, on="sedol")


def test_one_ticker_with_two_isins_does_not_join():
    ours, further = universe("id,isin\nA,US0378331005\n"), universe("id,isin\nA,US5949181045\n")
    assert join(ours, further).matched == {}


def test_what_differs_from_the_last_load():
    before, after = universe("id,price,iwf\nA,1,\nB,2,1\n"), universe("id,price,iwf\nC,3,1\nA,4,\n")
    found = changes("universe", before, after)
    assert (list(found.added["id"]), list(found.removed["id"])) == (["C"], ["B"])
    assert found.changed.to_numpy().tolist() == [["A", "price", 1, 4]]
    assert str(changes("universe", after, after)) == "Nothing differs."


def test_which_prices_are_new_or_corrected():
    before = table("prices", "date,A,B\n2026-03-02,1,2\n").prices
    after = table("prices", "date,B,C\n2026-03-02,2.5,3\n2026-03-03,2,\n").prices
    found = price_changes(before, after)
    assert list(found.added["id"]) == ["C", "B"]
    assert found.changed[["id", "before", "after"]].to_numpy().tolist() == [["B", 2, 2.5]]


def test_a_date_for_each_line_does_not_split_the_universe():
    frame = universe("id,Price Date\nA,2026-03-02\nB,2026-02-27\n")
    assert list(frame) == ["id", "price_date"]
