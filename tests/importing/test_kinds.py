import pytest
from click.testing import CliRunner

from indexadmin.cli import read as commands
from tests.importing.files import column, refusal, rows


@pytest.mark.parametrize(
    ("kind", "terms", "expected"),
    [
        ("Split", "3-for-2", ("split", 1.5)),
        ("Stock Split", "4:1", ("split", 4)),
        ("Reverse Split", "1:10", ("split", 0.1)),
        ("Reverse Split", "10:1", ("split", 0.1)),
        ("Stock Dividend", "5%", ("stock_dividend", 0.05)),
        ("Bonus Issue", "1 new for 4 held", ("stock_dividend", 0.25)),
    ],
)
def test_ratios_as_notices_print_them(kind, terms, expected):
    text = f"Ex-Date,Ticker,Type,Ratio\n2026-03-02,A,{kind},{terms}\n"
    assert rows("actions", text, "type", "ratio") == [expected]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("A,Gift,,", "not a type of action"),
        ("A,split,,", "'ratio' is missing"),
        ("A,Reverse Split,10,", "more shares"),
        ("A,dividend,,-1", "amount"),
        ("A,split,2,\n2026-03-02,A,split,3,", "two of this action"),
    ],
)
def test_impossible_actions(lines, cause):
    assert cause in refusal("actions", f"ex_date,id,type,ratio,amount\n2026-03-02,{lines}\n")


def test_actions_in_pence_and_changes_of_ticker():
    text = (
        "ex_date,id,type,amount,currency,value\n2026-03-02,A,Cash Dividend,12.5,GBp,\n"
        "2026-03-02,A,dividend,1,GBP,\n2026-03-03,A,Ticker Change,,,0700\n"
    )
    expected = [(0.125, "GBP", None), (1, "GBP", None), (None, None, "0700")]
    assert rows("actions", text, "amount", "currency", "value") == expected


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,base,quote,rate\n2026-03-02,eur,USD,1.1\n", {}),
        ("Date,Pair,Rate\n2026-03-02,EUR/USD,1.1\n", {}),
        ("Date,EURUSD\n2026-03-02,1.1\n", {}),
        ("Date,USD,CYP,\n2026-03-02,1.1,N/A,\n", {"name": "eurofxref.csv"}),
        ("Date,Currency,Rate\n2026-03-02,USD,1.1\n", {"base_currency": "EUR"}),
    ],
)
def test_exchange_rates(text, options):
    assert rows("fx", text, **options) == [("2026-03-02", "EUR", "USD", 1.1)]


def test_the_base_currency_is_never_guessed():
    assert "--base-currency" in refusal("fx", "Date,USD\n2026-03-02,1.1\n")
    assert "zero or negative" in refusal("fx", "Date,EURUSD\n2026-03-02,0\n")


@pytest.mark.parametrize(
    "text",
    [
        "date,name,value\n2026-03-02,RATE,4.3%\n",
        "DATE,RATE\n2026-03-01,.\n2026-03-02,4.3\n",
        "Date,RATE (%)\n2026-03-02,4.3\n",
        "Date,RATE (bp)\n2026-03-02,430\n",
    ],
)
def test_interest_rates_stay_in_percent(text):
    assert rows("series", text) == [("2026-03-02", "RATE", 4.3)]


def test_fundamentals():
    text = "Ticker,Period End,Filing Date,Sales (m)\nA,2025-12-31,2026-02-10,(1.5)\n"
    wanted = "date", "id", "known_on", "sales"
    assert rows("fundamentals", text, *wanted) == [("2025-12-31", "A", "2026-02-10", -1.5e6)]


def test_trades_may_repeat_and_may_have_one_timestamp():
    text = "Timestamp,Symbol,Price,Size\n" + "2026-03-02 3:59:01 PM,A,10,5\n" * 2
    assert rows("trades", text) == [("2026-03-02", "15:59:01", "A", 10, 5)] * 2


def test_withholding_by_name():
    assert column("withholding", "Country,Tax Rate (%)\nSwitzerland,35\n", "rate") == [0.35]


def test_the_commands(tmp_path):
    file = tmp_path / "in.csv"
    file.write_text("Day;Stock;Px\n02/03/2026;A;1.234\n")
    flags = "--date-order day-first --decimal comma --column Stock=id --column Px=close"
    printed = CliRunner().invoke(commands.read, ["prices", str(file), *flags.split()])
    assert printed.stdout == "date,id,close\n2026-03-02,A,1234.0\n"
    assert CliRunner().invoke(commands.template, ["withholding"]).stdout == "country,rate\n"


def test_a_series_called_index_is_not_a_column_of_names():
    assert rows("series", "date,INDEX,RATE\n2026-03-02,1000,4\n", "name", "value") == [
        ("INDEX", 1000),
        ("RATE", 4),
    ]


def test_fundamentals_have_a_reporting_currency_in_its_main_unit():
    text = "Period end,Ticker,Reporting currency,EPS\n2025-12-31,A,{},1.5\n"
    assert rows("fundamentals", text.format("Euro"), "currency") == [("EUR",)]
    assert "is a minor unit" in refusal("fundamentals", text.format("GBp"))
