from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing.files import column, notes, refusal, rows


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("$1,234.50", 1234.5),
        ("(12.5)", -12.5),
        ("($12.5)", -12.5),
        ("12.5-", -12.5),
        ("−12.5", -12.5),
        ("12.5%", 0.125),
        ("1.5E+3", 1500),
        ("2.5bn", 2.5e9),
        ("#N/A N/A", None),
        ("--", None),
    ],
)
def test_numbers(cell, value):
    assert column("universe", f"id;roe\nA;{cell}\n", "roe") == [value]


@pytest.mark.parametrize(
    "cell", ["1O.5", "1,23.4", "1.2.3", "inf", "1_000", "(5", "#DIV/0!", "1e999"]
)
def test_what_is_not_a_number(cell):
    assert f"column roe: '{cell}' is not a number" in refusal("universe", f"id;roe\nA;{cell}\n")


def test_an_unclear_decimal_mark_is_settled_by_the_file_or_asked():
    assert column("universe", "id;price;shares\nA;2,5;800.000\n", "shares") == [800_000]
    assert "--decimal" in refusal("universe", "id;price\nA;1.234\n")
    assert column("universe", "id;price\nA;1.234\n", "price", decimal="comma") == [1234]
    assert column("universe", "id,price\nA,1.234\n", "price") == [1.234]


def test_marks_are_not_mixed_in_a_column():
    assert "'3,5'" in refusal("universe", "id;price\nA;1.5\nB;2.5\nC;3,5\n")


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", "'."]),
)
def test_any_amount_in_any_style_comes_back(cents, marks):
    style = str.maketrans(",.", marks)
    lines = [f"S{at};" + f"{amount / 100:,.2f}".translate(style) for at, amount in enumerate(cents)]
    assert column("universe", "\n".join(["id;roe", *lines]), "roe") == [c / 100 for c in cents]


@given(
    st.dates(date(1970, 1, 1), date(2060, 1, 1)),
    st.sampled_from(
        [
            "%Y%m%d",
            "%Y/%m/%d",
            "%d.%m.%Y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%a, %d %b %Y",
            "%Y-%m-%dT09:30:00Z",
        ]
    ),
)
def test_any_date_in_any_spelling_comes_back(day, spelling):
    assert column("holidays", f"calendar;date\nXNYS;{day:{spelling}}\n", "date") == [str(day)]


@pytest.mark.parametrize("cell", ["46083", "02.Mär.2026", "2026年3月2日", "2nd March 2026"])
def test_more_spellings_of_a_date(cell):
    assert column("holidays", f"calendar,date\nXNYS,{cell}\n", "date") == ["2026-03-02"]


def test_day_or_month_first():
    text = "calendar,date\nXNYS,02/03/2026\n"
    assert "--date-order day-first or --date-order month-first" in refusal("holidays", text)
    assert column("holidays", text, "date", date_order="month-first") == ["2026-02-03"]
    assert column("holidays", text + "XNYS,13/03/2026", "date")[0] == "2026-03-02"
    assert column("holidays", text + "XNYS,03/13/2026", "date")[0] == "2026-02-03"
    assert "not a date" in refusal("holidays", text + "XNYS,03/13/2026\nXNYS,13/03/2026")
    assert "2026-02-30" in refusal("holidays", "calendar,date\nXNYS,2026-02-30\n")


def test_minor_units():
    text = "id,currency,price\nA,GBp,609.6\nB,GBP,5\nC,ZAc,250\nD,ILA,130\nE,GBX,120p\n"
    expected = [("GBP", 6.096), ("GBP", 5), ("ZAR", 2.5), ("ILS", 1.3), ("GBP", 1.2)]
    assert rows("universe", text, "currency", "price") == expected
    assert rows("universe", "id,currency,Price (p)\nA,GBX,120\n", "price") == [(1.2,)]


def test_a_market_cap_beside_pence_is_checked_against_the_shares():
    text = "id,currency,price,shares,market_cap\nA,GBX,200,10,2000\nB,GBX,200,10,20\n"
    assert column("universe", text, "market_cap") == [20, 20]


def test_a_currency_sign_gives_or_contradicts_the_currency():
    assert column("universe", "id,price\nA,€5\nB,£6\n", "currency") == ["EUR", "GBP"]
    assert "not in the currency" in refusal("universe", "id,currency,price\nA,USD,€5\n")


def test_a_fraction_that_may_be_a_percentage_is_asked_about():
    text = "country,rate\nUS,30\nDE,26.375\n"
    assert "--unit rate=percent" in refusal("withholding", text)
    assert column("withholding", text, "rate", units={"rate": "percent"}) == [0.3, 0.26375]
    assert "'1.5'" in refusal("universe", "id,iwf\nA,0.5\nB,1.5\n")


@pytest.mark.parametrize(
    ("name", "cells", "codes"),
    [
        ("country", "Korea (South);Deutschland;UK;NA;JPN", "KR DE GB NA JP"),
        (
            "exchange",
            "NYSE;New York Stock Exchange Inc.;Nasdaq;Euronext Paris;XHKG",
            "XNYS XNYS XNAS XPAR XHKG",
        ),
        (
            "security_type",
            "Common Stock;Preference Shares;ADR;Tracking Stock",
            "common preferred adr tracking_stock",
        ),
        ("gics", "Health Care;IT;Energy", "35 45 10"),
        ("gics", "Regional Banks;Building Products;Semiconductors", "40101015 20102010 45301020"),
        ("icb", "Technology;30101010", "10 30101010"),
    ],
)
def test_names_become_codes(name, cells, codes):
    lines = [f"S{at},{cell}" for at, cell in enumerate(cells.split(";"))]
    assert column("universe", "\n".join([f"id,{name}", *lines]), name) == codes.split()


def test_sectors_of_another_scheme_are_not_taken_for_gics():
    text = "id,Sector\nA,Energy\nB,Miscellaneous\n"
    assert column("universe", text, "sector") == ["Energy", "Miscellaneous"]


def test_an_unknown_exchange_is_kept_and_noted():
    assert "No MIC is known for Far Bourse" in notes("universe", "id,exchange\nA,Far Bourse\n")


def test_a_sector_stands_in_for_a_missing_sub_industry():
    text = "id,Sector,GICS Sub-Industry\nA,Energy,\nB,Financials,Regional Banks\nC,,\n"
    assert column("universe", text, "gics") == ["10", "40101015", None]


def test_a_market_cap_keeps_its_currency():
    assert rows("universe", "id,Market Cap (£m)\nA,5\n") == [("A", "GBP", 5e6)]
    assert column("universe", "id,currency,Mkt Cap (USD)\nA,JPY,5\n", "market_cap_usd") == [5]
