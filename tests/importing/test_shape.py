from datetime import date

import pytest

from indexadmin.importing import KINDS, ReadOptions, template
from tests.importing.files import column, notes, refusal, rows, table


def test_titles_blanks_totals_and_footers():
    read = table(
        "universe",
        'Example Fund\nInception Date,"May 15, 2000"\nHoldings as of,"Dec 06, 2024"\n\n'
        "Symbol,Name,Price\nSUM,Summit,1\n,,\nFP,Total,2\nSymbol,Name,Price\nTOTAL,Total SA,3\n"
        "Total,,6\n\nSource: Example, Inc.\nPrices are for illustration\n",
    ).require_clean()
    assert list(read.frame["id"]) == ["SUM", "FP", "TOTAL"]
    assert read.as_of == date(2024, 12, 6)
    assert [line.row for line in read.set_aside] == [9, 11, 13, 14]


def test_cash_lines_are_set_aside_but_not_the_ticker_cash():
    text = (
        "Ticker,Name,Asset Class,Price\nCASH,Cash Bank,Equity,1\nUSD,USD CASH,Cash,100\n"
        "ESZ4,MINI,Futures,-5\n-,US DOLLAR,,1\n"
    )
    assert column("universe", text, "id") == column("members", text, "id") == ["CASH"]
    assert "3 rows as cash" in notes("universe", text)


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Shares (m)", "12.3", "shares", 12_300_000),
        ("Shares Outstanding ('000)", "5", "shares", 5000),
        ("Market Cap (US$ bn)", "12.3", "market_cap", 12_300_000_000),
        ("Market cap $m", "2", "market_cap", 2e6),
        ("MARKET_CAP in millions", "1.5bn", "market_cap", 1.5e9),
        ("Free Float %", "85", "iwf", 0.85),
        ("Free Float (%)", "85%", "iwf", 0.85),
        ("Price (p)", "609.6", "price", 6.096),
        ("ADTV 1M", "7", "adtv_1m", 7),
        ("Return (3m)", "7", "return_3m", 7),
        ("Net Margin (%)", "7", "net_margin", 0.07),
        ("ADTV 1M (EUR)", "7", "adtv_1m_eur", 7),
    ],
)
def test_units_in_a_header(header, cell, name, value):
    assert column("universe", f"id,{header}\nA,{cell}\n", name) == [value]


def test_other_columns_are_kept_and_typed():
    text = (
        "id,Is Listed,Next Report,ESG Score,Desk,Zip\n"
        "A,Yes,3 Feb 2026,1.5,x,01234\nB,no,,n/a,NA,99999\n"
    )
    frame = table("universe", text).frame
    assert [str(kind) for kind in frame.dtypes] == [
        "str",
        "boolean",
        "datetime64[s]",
        "float64",
        "str",
        "str",
    ]
    assert list(frame) == ["id", "is_listed", "next_report", "esg_score", "desk", "zip"]


def test_two_columns_for_one_field_are_asked_about():
    text = "id,Price,Price\nA,1,2\n"
    (question,) = table("universe", text).questions
    options = question.answered(ReadOptions(), question.choices[1])
    assert column("universe", text, "price", **options.model_dump()) == [2]


def test_a_file_without_a_header():
    assert column("members", "AAA\nBRK.B\n", "id") == ["AAA", "BRK.B"]
    assert rows("universe", "AAA,1\nBBB,2\n") == [("AAA", 1), ("BBB", 2)]
    assert "--header-row 0" in refusal("members", "AAA,Alder\nBBB,Birch\n")
    named = {"Column 1": "id", "Column 2": "price"}
    assert rows("universe", "AAA,1\n", header_row=0, columns=named) == [("AAA", 1)]


def test_an_unquoted_separator_is_not_a_shifted_row():
    assert "Row 3" in refusal("universe", "id,price,shares\nA,1,2\nB,1,234.5,2\n")


def test_problems_come_together_and_can_be_left_out():
    text = "id,price,country\nA,1O.5,US\nB,-2,US\nC,3,Atlantis\nD,4,US\n"
    found = [(p.row, p.column, p.value) for p in table("universe", text).problems]
    assert found == [(2, "price", "1O.5"), (3, "price", "-2"), (4, "country", "Atlantis")]
    kept = table("universe", text, leave_out_bad_rows=True).require_clean()
    assert (list(kept.frame["id"]), len(kept.left_out)) == (["D"], 3)


def test_the_preview_shows_how_each_cell_was_read():
    preview = table("universe", "Title\nSymbol,Last\nA,x\nB,\nTotal,3\n").preview
    assert (preview.above, preview.recognised) == ((("Title",),), ("ticker", "price"))
    assert preview.states == (("read", "bad"), ("read", "gap"), ("unused", "unused"))


def test_guesses_can_be_stored_and_replayed():
    text = "As of 2026-03-02\nid;price\nA;1,5\n"
    first = table("universe", text)
    stored = ReadOptions.model_validate_json(first.guesses.model_dump_json())
    assert (stored.separator, stored.decimal, stored.header_row) == (";", "comma", 2)
    assert rows("universe", text, **stored.model_dump()) == [("A", 1.5)]
    assert first.signature == table("universe", "id;price\nB;2\n").signature
    assert first.signature != table("universe", "id;shares\nB;2\n").signature


@pytest.mark.parametrize("kind", KINDS)
def test_every_template_is_recognised(kind):
    read = table(kind, template(kind))
    assert read.preview.recognised == tuple(template(kind).strip().split(","))
    assert not read.questions
