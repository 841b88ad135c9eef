"""What a file says of its figures outside their own header. All figures are made up."""

import pytest

from tests.importing.files import column, notes, refusal, rows

DAY = "2026-03-02"


@pytest.mark.parametrize(
    "text",
    [
        f"Currency: GBp\nDate,Open,High,Close\n{DAY},510,515,512\n",
        f"Security,ALD\nCurrency,GBX\n\nDate,PX_LAST,PX_VOLUME\n{DAY},512,7\n",
        f"Prices in pence\nDate,ALD\n{DAY},512\n",
        f"Prices in pence\nDate,Ticker,Close,Currency\n{DAY},ALD,5.12,GBP\n",
        f"All figures in thousands\nDate,Ticker,Close\n{DAY},ALD,5.12\n",
        f",ALD,BRM\n,GBp,USD\nDate,PX_LAST,PX_LAST\n{DAY},512,\n",
        f"ticker,date,close,closeunadj\nALD,{DAY},1.28,5.12\n",
        f"date,ticker,field,value\n{DAY},ALD,PX_VOLUME,700\n{DAY},ALD,PX_LAST,5.12\n",
        f"Alder plc (ALD) - history\nDate,Settle,Prev Settle\n{DAY},5.12,5\n",
        f"date,id,open,close,volume\n{DAY},ALD,5,5.12,7\n2026-03-03,ALD,0,0,0\n",
        'Tarih,Şimdi,Açılış,Yüksek,Fark %\n02.03.2026,"5,12","5,00","5,20","1,2%"\n',  # noqa: RUF001
    ],
)
def test_the_close_is_found_in_its_main_unit(text):
    assert rows("prices", text, "date", "id", "close", name="ald.csv") == [(DAY, "ALD", 5.12)]


def test_a_zero_close_with_a_volume_is_still_a_problem():
    assert "zero" in refusal("prices", f"date,id,open,close,volume\n{DAY},ALD,0,0,7\n")


def test_headers_in_an_unknown_language_are_not_taken_for_securities():
    days = [f"2026-03-{day:02},{10 + (-1) ** day * 0.1},10,10.3,9.7" for day in range(2, 14)]
    text = "\n".join(["Date,Lokun,Opnun,Hæst,Lægst", *days])
    assert "--layout" in refusal("prices", text)


def test_an_unused_figure_shows_the_decimal_mark():
    text = 'Data,Último,Abertura,Máxima,Var%\n02.03.2026,"115.592","115.100","116.000","-0,50%"\n'
    assert rows("series", text, name="Alder.csv") == [(DAY, "Alder", 115592)]


def test_another_column_shows_the_order_of_dates():
    text = "Ticker,Ex Date,Pay Date,Amount\nALD,03/02/2026,03/20/2026,0.5\n"
    assert column("actions", text, "ex_date") == [DAY]


def test_a_vendors_flag_of_adjusted_prices_is_noted():
    assert "adjusted" in notes("prices", f"date,code,close,adjustflag\n{DAY},sh.600001,5,2\n")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Market cap in USD millions\nTicker,Price,Market Cap\nALD,10,5.1\n", "market_cap"),
        ("id,price,shares,Shares Unit\nALD,10,5.1,millions\n", "shares"),
    ],
)
def test_millions_are_applied_to_their_own_column_only(text, name):
    assert rows("universe", text, "price", name) == [(10, 5_100_000)]


def test_millions_that_name_no_column_are_asked_about():
    text = "Figures in millions\nTicker,Price,Market Cap\nALD,10,5.1\n"
    assert "Market Cap=millions" in refusal("universe", text)


@pytest.mark.parametrize(
    "text",
    [
        f"Date,From,To,Lot,Rate\n{DAY},JPY,CHF,100,0.6\n",
        f"Date,From,To,Rate\n{DAY},100 JPY,CHF,0.6\n",
        f"Date,Currency,Rate per 100 (CHF)\n{DAY},JPY,0.6\n",
        f"date,currency,unit,selling,chf_per_unit\n{DAY},JPY,100,0.6,0.006\n",
        f"date,currency,chf_rate\n{DAY},JPY,0.006\n",
        f"Date,JPY/CHF (100)\n{DAY},0.6\n",
        f"Rates per 100 units in CHF\nDate,JPY\n{DAY},0.6\n",
        f"time,instrument,bid_c,mid_c\n{DAY},JPY_CHF,0.005,0.006\n",
    ],
)
def test_a_rate_is_for_one_unit(text):
    assert rows("fx", text) == [(DAY, "JPY", "CHF", pytest.approx(0.006))]


def test_a_title_names_the_base_currency():
    text = f"Units of foreign currency per US dollar\nDate,EUR\n{DAY},0.9\n"
    assert rows("fx", text) == [(DAY, "USD", "EUR", 0.9)]


def test_a_flag_of_inverted_rates_is_not_ignored():
    assert "inverted" in refusal("fx", f"Date,Pair,Rate,Inverted\n{DAY},EUR/USD,0.9,Y\n")


def test_small_tables_need_no_header():
    assert rows("withholding", "US,0.3\nGB,0\n") == [("US", 0.3), ("GB", 0)]
    text = f"{DAY},ALD,dividend,0.5\n{DAY},BRM,split,2\n"
    assert rows("actions", text, "id", "amount", "ratio") == [("ALD", 0.5, None), ("BRM", None, 2)]


def test_the_imf_marks_the_currencies_that_are_priced_in_dollars():
    text = "Representative Exchange Rates\nCurrency\tMarch 02, 2026\tMarch 03, 2026\n"
    text += "Euro(1)\t1.2\tNA\nJapanese yen\t150.5\tNA\n"
    assert rows("fx", text) == [(DAY, "EUR", "USD", 1.2), (DAY, "USD", "JPY", 150.5)]


def test_a_cancellation_counts_in_any_column():
    text = f"Ex Date,Symbol,Amount,Notes\n{DAY},ALD,0.5,{{}}\n{DAY},BRM,0.4,\n"
    assert column("actions", text.format("Withdrawn"), "id") == ["BRM"]
    assert "--drop-rows" in refusal("actions", text.format("Cancelled by the board"))
    assert column("actions", text.format("After shares cancelled"), "id") == ["ALD", "BRM"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"id,ticker,ex_date,amount\n{'e3' * 16},ALD,{DAY},0.5\n", ("dividend", 0.5)),
        (f"ticker,date,value,unadjustedValue\nALD,{DAY},0.1,0.5\n", ("dividend", 0.5)),
        (f"date,action,ticker,value,contraticker\n{DAY},split,ALD,0.1,\n", ("split", 0.1)),
        (f"ticker,ex_date,type,ratio_from,ratio_to\nALD,{DAY},split,1,3\n", ("split", 3)),
        (f"ticker,ex_date,description\nALD,{DAY},Three-for-two stock split\n", ("split", 1.5)),
    ],
)
def test_the_terms_of_vendors_actions(text, expected):
    kind, figure = expected
    term = "amount" if kind == "dividend" else "ratio"
    assert rows("actions", text, "id", "type", term) == [("ALD", kind, figure)]


@pytest.mark.parametrize(
    "line",
    ["USD,US Dollar,5", "-USD CASH-,,5", "$USD,Dollars,5", "过往业绩不代表未来表现", "※注記"],
)
def test_cash_and_small_print_are_not_securities(line):
    text = f"Constituent Ticker,Constituent Name,Shares\nALD,Alder,100\nCOP,Copper,7\n{line}\n"
    assert column("universe", text, "id") == ["ALD", "COP"]
