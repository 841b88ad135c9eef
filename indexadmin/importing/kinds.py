"""The kinds of data: their columns, and the headers under which files give them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from indexadmin.core.errors import Refusal
from indexadmin.core.fundamentals import FIGURES
from indexadmin.importing.cells import key

Form = Literal[
    "id", "text", "number", "flag", "date", "time", "ratio", "country", "currency", "exchange",
    "security_type", "gics", "icb", "digits",
]  # fmt: skip
Bounds = Literal["any", "not negative", "positive", "fraction"]


@dataclass(frozen=True)
class Field:
    name: str
    form: Form
    headers: str = ""
    """Other names for it, between commas, the surest first."""
    bounds: Bounds = "any"
    required: bool = False
    dollars: bool = False
    """An amount that rules take to be in US dollars."""
    in_percent: bool = False
    """5.3% is kept as 5.3."""


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    fields: tuple[Field, ...]
    template: str
    keys: tuple[str, ...]
    """The columns that tell one row from another, as far as a table has them."""
    wide: str = ""
    """The column whose values a wide file spreads out."""
    keeps_others: bool = False

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    @cached_property
    def by_header(self) -> dict[str, tuple[Field, int]]:
        """The field that a header's key names, and its rank among that field's names."""
        found = {
            key(header): (field, rank)
            for field in self.fields
            for rank, header in enumerate(field.headers.split(","), 1)
            if header
        }
        return found | {key(field.name): (field, 0) for field in self.fields}


def _required(field: Field, *first: str) -> Field:
    return replace(field, required=True, headers=",".join([*first, field.headers]))


VAGUE_IDS = (
    "security id, sec id, constituent code, stock code, security code, identifier, instrument, "
    "code, constituent, constituents, member, members, 证券代码, 股票代码, 成分券代码, 代码, "
    "종목코드, 銘柄コード, コード, ric, bloomberg ticker, security"
)
"""Headers that name the id only in a file with no tickers."""

IDENTIFIERS = (
    Field("id", "id", VAGUE_IDS),
    Field(
        "ticker",
        "id",
        "symbol, ticker symbol, stock symbol, trading symbol, issuer ticker, holding ticker, "
        "stock ticker, local ticker, exchange ticker, current ticker, emittententicker, kürzel, "
        "tickers, symbols, tidm, epic, tic",
    ),
    Field("isin", "id", "isin code, isin number"),
    Field("sedol", "id", "sedol code, sedol number"),
    Field("cusip", "id", "cusip code, cusip number"),
)
DATE = Field(
    "date",
    "date",
    "trade date, trading date, price date, as of date, as of, effective date, observation date, "
    "valuation date, datum, stichtag, 日期, 交易日期, 일자, 날짜, 日付, dates, day, datetime, "
    "timestamp, time period",
)
NAME = Field(
    "name",
    "text",
    "security name, constituent name, company name, stock name, holding name, issuer name, "
    "short name, long name, security description, security, holding, bezeichnung, wertpapier, "
    "nom, 证券名称, 证券简称, 股票名称, 成分券名称, 名称, 종목명, 銘柄名",
)
COUNTRY = Field(
    "country",
    "country",
    "country of domicile, domicile, domicile country, country code, country name, "
    "country of incorporation, location, standort, land, sitz, pays",
)
EXCHANGE = Field(
    "exchange",
    "exchange",
    "mic, exchange mic, mic code, exchange code, primary exchange, listing exchange, "
    "stock exchange, exchange name, börse, börsenplatz, 交易所",
)
CURRENCY = Field(
    "currency",
    "currency",
    "price currency, currency code, ccy, crncy, curr, trading currency, quote currency, "
    "local currency, währung, devise, market currency, marktwährung",
)
_CLOSES = (
    "close, price, closing price, close price, local price, last price, last sale, close last, "
    "last close, px last, last, share price, stock price, official close, schlusskurs, kurs, "
    "schluss, preis, cours, 收盘价, 收盘, 종가, 終値"
)
ADJUSTED = "adj close, adjusted close, adjusted closing price, adjusted price"
PRICE = Field("price", "number", _CLOSES, "not negative")
VOLUME = Field(
    "volume", "number", "vol, shares traded, px volume, volumen, 成交量, 거래량", "not negative"
)
SHARES = Field(
    "shares",
    "number",
    "shares outstanding, outstanding shares, shares out, shs out, shs outstanding, "
    "shares in issue, issued shares, total shares, number of shares, no of shares, share count, "
    "shares held, quantity, qty, anzahl aktien, aktienanzahl, nominale, "
    "stück, stückzahl, 总股本, 상장주식수",
    "not negative",
)
IWF = Field(
    "iwf",
    "number",
    "investable weight factor, free float factor, float factor, investability weight, "
    "investability factor, fif, free float, float, streubesitz",
    "fraction",
)
_MEMBER = (
    *IDENTIFIERS,
    DATE,
    NAME,
    EXCHANGE,
    Field(
        "security_type",
        "security_type",
        "share type, instrument type, issue type, sec type, type, wertpapierart",
    ),
    Field("asset_class", "text", "asset type, anlageklasse"),
)
_DOLLARS = "annual_value_traded adtv_1m earnings_last_quarter earnings_last_year"
_FIGURES = (
    "min_monthly_volume annual_volume theme_score roe operating_margin eps_growth book_growth "
    "debt_to_equity earnings_to_price cash_flow_to_price sales_to_price dividend_yield "
    "book_to_price"
)
_UNIVERSE = (
    *_MEMBER,
    Field("company", "id", "company id, company code, issuer id"),
    COUNTRY,
    CURRENCY,
    Field(
        "gics",
        "gics",
        "gics sub industry code, gics code, gics sub industry, gics sub industry name, "
        "gics industry code, gics industry, gics industry group, gics sector code, gics sector, "
        "gics sector name, sub industry, industry, industry group, sector, sector name, "
        "sector code, sektor, branche, secteur",
    ),
    Field(
        "icb",
        "icb",
        "icb code, icb subsector code, icb subsector, icb industry code, icb industry",
    ),
    Field("rbics", "digits", "rbics code, rbics l6 id, rbics l6"),
    PRICE,
    SHARES,
    IWF,
    Field("foreign_limit", "number", "foreign ownership limit, fol", "fraction"),
    Field(
        "market_cap",
        "number",
        "market capitalization, market capitalisation, full market cap, total market cap, mkt cap, "
        "mcap, cur mkt cap, marktkapitalisierung, 总市值, 시가총액, 時価総額",
        "not negative",
    ),
    Field("listed_on", "date", "listing date, list date, ipo date, date listed, first trade date"),
    Field("files_domestic_reports", "flag"),
    *(Field(name, "number", dollars=True) for name in _DOLLARS.split()),
    *(Field(name, "number") for name in _FIGURES.split()),
)
_ACTIONS = (
    Field(
        "ex_date",
        "date",
        "ex dividend date, ex div date, ex day, ex tag, ex datum, effective date, date, datum",
        required=True,
    ),
    *IDENTIFIERS,
    Field(
        "type",
        "text",
        "action type, event type, corporate action, action, event, typ, art",
        required=True,
    ),
    Field("ratio", "ratio", "split ratio, terms, verhältnis"),
    Field("amount", "number", "gross amount, cash amount, dividend amount, dividend, betrag"),
    CURRENCY,
    Field("price", "number", "subscription price, offer price, kurs", "not negative"),
    Field("other_id", "id", "other ticker, child, child id, child ticker, acquirer"),
    replace(SHARES, headers="new shares outstanding, shares outstanding"),
    replace(IWF, headers="new iwf, free float, float factor"),
    Field("index", "id"),
    Field("reference_date", "date"),
    Field("field", "text"),
    Field("value", "id", "new value, new ticker, new name"),
    EXCHANGE,
    Field("franked", "number", "franking, franking level, franked percentage", "fraction"),
)

KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "universe",
            "Universe",
            _UNIVERSE,
            "id,name,company,ticker,isin,sedol,cusip,country,exchange,currency,security_type,gics,"
            "price,shares,iwf,market_cap",
            ("date", "id"),
            keeps_others=True,
        ),
        Kind("members", "Constituents", _MEMBER, "id", ("date", "id")),
        Kind(
            "prices",
            "Prices",
            (
                _required(DATE),
                *IDENTIFIERS,
                Field("close", "number", f"{_CLOSES}, {ADJUSTED}", "positive", required=True),
                Field("open", "number", "open price, opening price, px open", "not negative"),
                VOLUME,
                CURRENCY,
                EXCHANGE,
            ),
            "date,id,close,open,volume",
            ("date", "id"),
            wide="close",
        ),
        Kind(
            "fx",
            "Exchange rates",
            (
                _required(DATE),
                Field("base", "text", "base currency, base ccy, from, from currency"),
                Field("quote", "text", "quote currency, quote ccy, to, to currency, currency, ccy"),
                Field("pair", "text", "currency pair, ccy pair, symbol, ticker"),
                Field(
                    "rate",
                    "number",
                    "fx rate, exchange rate, spot rate, spot, mid, close, value, obs value, kurs",
                    "positive",
                    required=True,
                ),
            ),
            "date,base,quote,rate",
            ("date", "base", "quote"),
            wide="rate",
        ),
        Kind(
            "withholding",
            "Withholding tax",
            (
                _required(COUNTRY),
                Field(
                    "rate",
                    "number",
                    "withholding rate, withholding tax rate, withholding tax, withholding, "
                    "tax rate, wht, wht rate, tax, quellensteuer, steuersatz",
                    "fraction",
                    required=True,
                ),
                Field("date", "date", "effective date, effective from, valid from, from date"),
            ),
            "country,rate",
            ("country", "date"),
        ),
        Kind(
            "series",
            "Index levels and interest rates",
            (
                _required(DATE),
                Field(
                    "name",
                    "id",
                    "series, series name, series id, index name, index code, rate type, index, id, "
                    "ticker, symbol",
                    required=True,
                ),
                Field(
                    "value",
                    "number",
                    "index value, index level, level, close, close price, rate, wert",
                    required=True,
                    in_percent=True,
                ),
            ),
            "date,name,value",
            ("date", "name"),
            wide="value",
        ),
        Kind(
            "actions",
            "Corporate actions",
            _ACTIONS,
            "ex_date,id,type,ratio,amount,currency,price,other_id,shares,iwf",
            ("ex_date", "id", "type"),
        ),
        Kind(
            "fundamentals",
            "Fundamentals",
            (
                _required(DATE, "period end, period end date, period ending, fiscal period end"),
                *IDENTIFIERS,
                Field("known_on", "date", "release date, filing date, announcement date, filed"),
                replace(CURRENCY, headers=f"reporting currency, {CURRENCY.headers}"),
                Field("adjusted_to", "date", "split adjusted to"),
            ),
            ",".join(["date,id,known_on,currency", *FIGURES]),
            ("date", "id", "known_on"),
            keeps_others=True,
        ),
        Kind(
            "trades",
            "Trades",
            (
                _required(DATE),
                Field("time", "time", "trade time, uhrzeit, zeit", required=True),
                *IDENTIFIERS,
                replace(_required(PRICE, "trade price"), bounds="positive"),
                _required(VOLUME, "size", "quantity", "shares"),
                CURRENCY,
            ),
            "date,time,id,price,volume",
            (),
        ),
        Kind(
            "holidays",
            "Holidays",
            (
                Field("calendar", "exchange", "mic, exchange, market", required=True),
                _required(DATE, "holiday date"),
            ),
            "calendar,date",
            ("calendar", "date"),
        ),
    )
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise Refusal(f"'{name}' is not a kind of data. Choose from {', '.join(KINDS)}.")
    return KINDS[name]


def template(kind: str) -> str:
    """A blank CSV file to fill in."""
    return kind_named(kind).template + "\n"
