from datetime import date

import pytest

from indexadmin import Refusal
from indexadmin.workflow.data import Destination, views
from indexadmin.workflow.data.titles import index_named
from tests.committee import file

MARCH, JUNE, SEPTEMBER = date(2024, 3, 8), date(2024, 6, 7), date(2024, 9, 6)
LISTING = """ticker,isin,name,gics,price,shares
AA,US0378331005,Alder Inc Class A,45,10,100
AC,US5949181045,Alder Inc Class C,45,11,50
BRKB,US0846707026,Birch,40,20,10
"""
LONDON = "id,currency,price\nAAA,GBP,5\nBBB,GBP,7\nCCC,USD,9\n"
GROUP = {"share-classes": True}


def column(ws, name, day=None, universe="Main"):
    return ws.market.universe(universe, day)[1][name].to_numpy(object, na_value="").tolist()


def test_universes_have_names_and_dated_editions(ws):
    ws.data.load("universe", file("date,id\n2024-03-08,A\n2024-06-07,A\n2024-06-07,B\n"))
    ws.data.load("universe", file("id\nZ\n"), as_of=MARCH, universe="Asia")
    assert ws.market.universe_names() == ["Main", "Asia"]
    assert column(ws, "id", date(2024, 6, 6)) == ["A"]
    assert (column(ws, "id"), column(ws, "id", universe="Asia")) == (["A", "B"], ["Z"])
    assert ws.data.guess_universe(ws.data.read("universe", file("id\nA\nB\nC\n")).table) == "Main"
    with pytest.raises(Refusal, match="starts on 8 March 2024"):
        ws.market.universe("Main", date(2024, 3, 7))


def test_three_files_make_one_universe_on_any_identifier(ws):
    (listing,) = ws.data.load("universe", file(LISTING), as_of=MARCH)
    codes = "ISIN,GICS\nUS0378331005,45202030\nUS0846707026,40201030\nGB0002634946,20101010\n"
    reading = ws.data.read("universe", file(codes))
    plan = ws.data.preview(reading, Destination(supplement=True))
    assert views.unmatched(plan).table["id"].tolist() == ["GB0002634946", "AC"]
    (added,) = ws.data.commit(reading, Destination(supplement=True))
    ws.data.load("universe", file("Symbol,ROE,Sector code\nAA,0.2,45\n"), supplement=True)
    assert column(ws, "gics") == ["45202030", "45", "40201030"]
    assert column(ws, "roe") == [0.2, "", ""]
    assert ws.market.universe_dates("Main") == [MARCH]
    assert ws.data.skipped(added.id)["value"].tolist() == ["GB0002634946"]
    assert ws.data.commit(reading, Destination(supplement=True)) == []
    ws.data.withdraw(listing.id, "Wrong.")
    assert views.register(ws.known).table["status"].tolist() == [
        "Not used",
        "Not used",
        "Withdrawn",
    ]
    with pytest.raises(Refusal, match="no universe 'Main' to add columns to"):
        ws.data.commit(reading, Destination(supplement=True))


def test_later_prices_in_a_supplement_are_not_passed_off_as_earlier_ones(ws):
    ws.data.load("universe", file(LISTING), as_of=MARCH)
    ws.data.load("universe", file("id,price\nAA,12\n"), as_of=JUNE, supplement=True)
    assert ws.market.universe_dates("Main") == [MARCH, JUNE]
    assert (column(ws, "price", MARCH), column(ws, "price")) == ([10, 11, 20], [12, 11, 20])


def test_companies_and_finer_codes_are_carried_forward_but_figures_are_not(ws):
    ws.data.load("universe", file(LISTING), as_of=MARCH)
    more = "id,company,gics,roe\nAA,ALD,45202030,0.2\nAC,ALD,45202030,0.2\nBRKB,BIR,40201030,0.1\n"
    ws.data.load("universe", file(more), supplement=True)
    (load,) = ws.data.load("universe", file(LISTING), as_of=JUNE)
    ws.data.load("universe", file(LISTING.replace("Birch,40", "Birch,20")), as_of=SEPTEMBER)
    assert column(ws, "company") == ["ALD", "ALD", "BIR"]
    assert column(ws, "gics") == ["45202030", "45202030", "20"]
    assert "roe" not in ws.market.universe("Main")[1]
    said = "Companies are carried forward from the edition of 8 March 2024 for 3 securities."
    assert said in load.notes and said in ws.market.universe_notes("Main")


def test_nothing_is_carried_to_another_security_that_took_the_ticker(ws):
    ws.data.load("universe", file(LISTING), as_of=MARCH)
    ws.data.load("universe", file("ticker,isin\nAA,GB0002634946\nAC,US5949181045\n"), as_of=JUNE)
    assert column(ws, "gics") == ["", "45"]


def test_share_classes_are_grouped_only_when_accepted_and_then_stay_so(ws):
    (unasked,) = ws.data.load("universe", file(LISTING), as_of=MARCH)
    assert "company" not in ws.market.universe("Main")[1]
    assert "AA + AC" in unasked.notes[-1] and "--accept share-classes" in unasked.notes[-1]
    ws.data.load("universe", file(LISTING), as_of=MARCH, answers=GROUP)
    assert ws.data.load("universe", file(LISTING), as_of=MARCH) == []
    ws.data.load("universe", file("id\nAA\nAC\n"), as_of=JUNE)
    ws.data.load("universe", file(LISTING), as_of=SEPTEMBER, answers={"share-classes=AC": False})
    assert column(ws, "company", MARCH) == ["AA", "AA", "BRKB"]
    assert column(ws, "company", JUNE) == ["AA", "AA"]
    assert ws.market.universe_notes("Main", JUNE)[-1].endswith("as before: AA + AC.")
    assert "company" not in ws.market.universe("Main")[1]


def test_a_file_that_states_companies_overrules_earlier_groups(ws):
    ws.data.load("universe", file(LISTING), as_of=MARCH, answers=GROUP)
    (load,) = ws.data.load("universe", file("id,company\nAA,X\nAC,Y\n"), as_of=JUNE)
    assert column(ws, "company") == ["X", "Y"]
    assert not any("stay grouped" in note for note in load.notes)


def test_classes_that_each_carry_the_whole_cap_are_warned_of_even_when_grouped(ws):
    text = "id,name,market_cap\nAA,Alder Class A,1000\nAC,Alder Class C,1010\n"
    (load,) = ws.data.load("universe", file(text), as_of=MARCH, answers=GROUP)
    assert "whole company's market cap: AA + AC" in load.notes[0]


def test_a_spelling_is_offered_once_and_then_holds_for_every_kind(ws):
    ws.data.load("universe", file(LISTING), as_of=MARCH)
    ws.data.load("prices", file("date,BRK.B\n2024-03-07,19\n"))
    assert ws.market.prices(None, None).ids.tolist() == ["BRK.B"]
    ws.data.load("prices", file("date,BRK.B\n2024-03-08,20\n"), answers={"spellings": True})
    assert ws.market.prices(MARCH, None).ids.tolist() == ["BRKB"]
    ws.data.load("members", file("id\nBRK.B\n"), as_of=MARCH, members_of="sp-500")
    ws.data.load("fundamentals", file("date,id,eps\n2023-12-31,BRK.B,1\n"))
    ws.data.load("universe", file("id,roe\nBRK.B,0.1\n"), supplement=True)
    assert ws.membership.on("sp-500", MARCH) == {"BRKB"}
    assert ws.market.facts("fundamentals")["id"].tolist() == ["BRKB"]
    assert column(ws, "roe") == ["", "", 0.1]


def test_a_file_with_both_spellings_keeps_both(ws):
    ws.data.load("universe", file(LISTING), as_of=MARCH)
    ws.data.load("prices", file("date,BRK.B,BRKB\n2024-03-08,20,3\n"), answers={"spellings": True})
    assert ws.market.prices(None, None).ids.tolist() == ["BRK.B", "BRKB"]


def test_prices_in_pence_are_asked_about(ws):
    ws.data.load("universe", file(LONDON), as_of=MARCH)
    closes = file("date,AAA,BBB,CCC\n2024-03-11,510,7.1,9\n")
    with pytest.raises(Refusal, match=r"pence or cents\? AAA \(510.00 against 5.00\)"):
        ws.data.load("prices", closes)
    ws.data.load("prices", closes, answers={"minor-units": True})
    assert ws.market.prices(None, None).close.tolist() == [[5.1, 7.1, 9]]


def test_a_universe_in_pence_is_warned_of(ws):
    ws.data.load("prices", file("date,AAA\n2024-03-07,0.05\n"))
    (load,) = ws.data.load("universe", file(LONDON), as_of=MARCH)
    assert "AAA differ about a hundredfold" in load.notes[0]


def test_prices_in_another_currency_are_asked_about(ws):
    ws.data.load("universe", file(LONDON), as_of=MARCH)
    closes = file("date,id,close,currency\n2024-03-11,AAA,510,GBp\n2024-03-11,BBB,8,EUR\n")
    with pytest.raises(Refusal, match=r"BBB \(EUR, not GBP\)"):
        ws.data.load("prices", closes)
    ws.data.load("prices", closes, answers={"other-currencies": False})
    assert ws.market.prices(None, None).to_long()[["id", "close"]].to_numpy().tolist() == [
        ["AAA", 5.1]
    ]


@pytest.mark.parametrize(
    ("title", "index"),
    [
        ("Acme Core S&P 500® UCITS ETF", "large"),
        ("Acme S&P 500 Top 50 ETF", "top"),
        ("Acme S&P 500 Growth ETF", None),
        ("Acme Short S&P 500 Fund", None),
        ("Acme S&P 5000", None),
    ],
)
def test_a_title_names_an_index_only_if_nothing_qualifies_it(title, index):
    assert (
        index_named([["Fund:", title]], {"large": "S&P 500", "top": "S&P 500 Top 50 Index"})
        == index
    )
