"""The tab-separated layouts that funds' loaders expect of an index provider.

Each layout pairs our column with the provider's heading. A column the table lacks stays blank.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd

from indexadmin.core.sheet import Column
from indexadmin.publishing.delimited import END_OF_LINE, Cells, Dialect, cells_of, row_count
from indexadmin.publishing.document import DRAFT
from indexadmin.publishing.files import safe_name

Kind = Literal["close", "open", "proforma", "levels", "events"]

ENDINGS: dict[Kind, str] = {
    "close": "_CLS.SDC",
    "open": "_ADJ.SDC",
    "proforma": "_PRO.SDC",
    "levels": ".SDL",
    "events": ".SDE",
}
_TABS = Dialect("\t", compact=True)
_INDEX = (
    Column("index_name", "INDEX NAME"),
    Column("index_code", "INDEX CODE"),
    Column("index_key", "INDEX KEY"),
    Column("date", "EFFECTIVE DATE", "date"),
)
CONSTITUENTS = (
    *_INDEX,
    Column("name", "COMPANY"),
    Column("ric", "RIC"),
    Column("bloomberg_ticker", "BLOOMBERG TICKER"),
    Column("cusip", "CUSIP"),
    Column("isin", "ISIN"),
    Column("sedol", "SEDOL"),
    Column("ticker", "TICKER"),
    Column("gv_key", "GV KEY"),
    Column("id", "STOCK KEY"),
    Column("gics", "GICS CODE"),
    Column("dji_industry", "DJI INDUSTRY CODE"),
    Column("icb", "ALTERNATE CLASSIFICATION CODE"),
    Column("exchange", "MIC"),
    Column("country", "COUNTRY OF DOMICILE"),
    Column("listing_country", "COUNTRY OF LISTING"),
    Column("region", "REGION"),
    Column("size_segment", "SIZE"),
    Column("cap_range", "CAP RANGE"),
    Column("currency", "CURRENCY CODE"),
    Column("price", "LOCAL PRICE", "number"),
    Column("fx", "FX RATE", "number"),
    Column("shares", "SHARES OUTSTANDING", "number"),
    Column("market_cap", "MARKET CAP", "number"),
    Column("iwf", "IWF", "number"),
    Column("awf", "AWF", "number"),
    Column("growth_fraction", "GROWTH", "number"),
    Column("value_fraction", "VALUE", "number"),
    Column("index_shares", "INDEX SHARES", "number"),
    Column("market_value", "INDEX MARKET CAP", "number"),
    Column("weight", "INDEX WEIGHT", "number"),
    Column("daily_price_return", "DAILY PRICE RETURN", "number"),
    Column("daily_total_return", "DAILY TOTAL RETURN", "number"),
    Column("dividend", "DIVIDEND", "number"),
    Column("net_dividend", "NET DIVIDEND", "number"),
)
LEVELS = (
    *_INDEX,
    Column("return_type", "RETURN TYPE"),
    Column("currency", "CURRENCY CODE"),
    Column("level", "INDEX VALUE", "number"),
    Column("daily_return", "DAILY RETURN", "number"),
    Column("market_value", "INDEX MARKET CAP", "number"),
    Column("divisor", "DIVISOR", "number"),
    Column("count", "CONSTITUENT COUNT", "number"),
)
EVENTS = (
    *_INDEX[:-1],
    Column("type", "ACTION TYPE"),
    Column("status", "STATUS"),
    Column("ex_date", "EFFECTIVE DATE", "date"),
    Column("name", "COMPANY"),
    Column("id", "STOCK KEY"),
    Column("isin", "ISIN"),
    Column("ticker", "CURRENT TICKER"),
    Column("new_ticker", "NEW TICKER"),
    Column("iwf", "CURRENT IWF", "number"),
    Column("new_iwf", "NEW IWF", "number"),
    Column("awf", "CURRENT AWF", "number"),
    Column("new_awf", "NEW AWF", "number"),
    Column("index_shares", "CURRENT INDEX SHARES", "number"),
    Column("new_index_shares", "NEW INDEX SHARES", "number"),
    Column("ratio", "RATIO", "number"),
    Column("amount", "AMOUNT", "number"),
    Column("currency", "CURRENCY CODE"),
    Column("terms", "TERMS"),
)


def file_name(kind: Kind, code: str, day: date, *, draft: bool = False) -> str:
    name = f"{day:%Y%m%d}_{safe_name(code)}{ENDINGS[kind]}"
    return f"{DRAFT}_{name}" if draft else name


def constituent_file(
    table: pd.DataFrame | Cells, index_name: str, index_code: str, day: date, *, draft: bool = False
) -> bytes:
    """The close, next-open and pro-forma files. Both market caps are in the index currency."""
    cells = cells_of(table)
    price, fx, shares, index_shares = (
        np.asarray(cells.get(key, np.full(row_count(cells), np.nan)), float)
        for key in ("price", "fx", "shares", "index_shares")
    )
    cells.setdefault("market_value", price * fx * index_shares)
    cells |= {"index_name": index_name, "index_code": index_code, "date": day}
    return _render(cells | {"market_cap": price * fx * shares}, CONSTITUENTS, draft)


def level_file(table: pd.DataFrame | Cells, *, draft: bool = False) -> bytes:
    """A row for each index and return type."""
    return _render(cells_of(table), LEVELS, draft)


def event_file(table: pd.DataFrame | Cells, *, draft: bool = False) -> bytes:
    """A row for each index and corporate action."""
    return _render(cells_of(table), EVENTS, draft)


def _render(cells: dict[str, Any], layout: Sequence[Column], draft: bool) -> bytes:
    rows = row_count(cells)
    if draft:
        # The layout has no place for a status, and a further column would break loaders.
        names = pd.Series(np.full(rows, cells.get("index_name"), object)).fillna("")
        cells["index_name"] = np.array([f"{DRAFT} {name}" for name in names], object)
    return f"{_TABS.lines(layout, cells)}LINE COUNT:\t{rows}{END_OF_LINE}".encode()
