"""Levels and saved closes, in and out of their tables."""

import json
import zlib
from datetime import date
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.arrays import as_days
from indexadmin.store.row import Json, Row, codecs, encode
from indexadmin.store.store import Between, Entry, Store
from indexadmin.store.tables.levels import Level, SavedClose

FIGURES = (
    *("level", "total_return", "net_return", "domestic_return", "divisor", "market_value"),
    *("dividend_points", "net_dividend_points", "special_dividend_points"),
)


def put(entry: Entry, index: str, table: pd.DataFrame, decimals: list[int | None]) -> None:
    """`table` has `date` and `level`. Figures with no column of their own go in `extra`."""
    columns = dict(zip(table.columns.tolist(), table.to_numpy(object).T.tolist(), strict=True))
    days = [day.date().isoformat() for day in columns.pop("date")]
    own = {name: columns.pop(name) for name in FIGURES if name in columns}
    if columns:
        rows = zip(*columns.values(), strict=True)
        own["extra"] = [encode(_finite(list(columns), row)) for row in rows]
    values = zip(repeat(index), days, decimals, *own.values())
    entry.add_values(Level, ["index_id", "date", "decimals", *own], values)


def versions(
    store: Store, index: str, start: date | None = None, end: date | None = None
) -> pd.DataFrame:
    """Every row ever written, by date and then by `entry`."""
    names = ["date", "entry", "decimals", *FIGURES, "extra"]
    rows = store.values(Level, names, index_id=index, date=Between(start, end))
    rows.sort(key=lambda row: row[0])
    figures = np.array([row[2:-1] for row in rows], float).reshape(len(rows), len(names) - 3)
    table: dict[str, Any] = {
        "date": as_days([row[0] for row in rows]).astype("datetime64[s]"),
        "entry": np.array([row[1] for row in rows], int),
        **dict(zip(names[2:-1], figures.T, strict=True)),
    }
    if any(row[-1] for row in rows):
        extra = pd.DataFrame(json.loads(f"[{','.join(row[-1] or '{}' for row in rows)}]"))
        table |= {str(name): extra[name].to_numpy(float) for name in extra}
    return pd.DataFrame(table)


def get(
    store: Store, index: str, start: date | None = None, end: date | None = None
) -> pd.DataFrame:
    """The levels that stand: each day's latest row, unless that withdrew it."""
    table = versions(store, index, start, end).drop_duplicates("date", keep="last")
    return table[table["level"].notna()].reset_index(drop=True)


def standing(store: Store, row_type: type[Row], index: str, start: date | None) -> pd.DataFrame:
    """The rows of a dated table that were written with the levels that stand."""
    names = [name for name in codecs(row_type) if name != "index_id"]
    rows = store.values(row_type, names, index_id=index, date=Between(start))
    table = pd.DataFrame(rows, columns=names)
    days = sorted(set(table["date"]))
    written = dict(store.values(Level, ["date", "entry"], index_id=index, date=days))
    table = table[table["entry"] == table["date"].map(written)].drop(columns="entry")
    table["date"] = table["date"].astype("datetime64[s]")
    return table.sort_values("date", kind="stable", ignore_index=True)


def save_close(entry: Entry, index: str, day: date, state: Json) -> None:
    entry.add(SavedClose(index, day, zlib.compress(encode(state).encode(), 1)))


def saved_close(store: Store, index: str, until: date | None = None) -> Json | None:
    """The close saved last, of those up to a day."""
    rowid = store.highest(SavedClose, "rowid", index_id=index, date=Between(None, until))
    for (state,) in store.values(SavedClose, ["state"], rowid=rowid) if rowid else ():
        return dict(json.loads(zlib.decompress(state)))
    return None


def _finite(names: list[str], values: tuple[float, ...]) -> Json:
    return {name: value for name, value in zip(names, values, strict=True) if np.isfinite(value)}
