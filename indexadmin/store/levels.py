"""Levels, in and out of their tables."""

import json
from datetime import date, timedelta
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days, Floats, as_days
from indexadmin.store.packing import Arrays
from indexadmin.store.row import Json, Row, codecs, encode
from indexadmin.store.store import Between, Entry, Store
from indexadmin.store.tables.levels import Level

FIGURES = (
    "level",
    "total_return",
    "net_return",
    "domestic_return",
    "divisor",
    "market_value",
    "dividend_points",
    "net_dividend_points",
    "special_dividend_points",
)
OUTSIDE = ("level", "total_return", "net_return", "divisor")
_DATED = np.dtype([("day", "datetime64[D]"), ("value", float)])


def put(
    entry: Entry, index: str, days: list[date], decimals: list[int | None], figures: Arrays
) -> None:
    """Figures with no column of their own go in `extra`. A day with no `level` is withdrawn."""
    columns = {name: values.tolist() for name, values in figures.items()}
    own = {name: columns.pop(name) for name in FIGURES if name in columns}
    if columns:
        rows = zip(*columns.values(), strict=True)
        own["extra"] = [encode(_finite(list(columns), row)) for row in rows]
    values = zip(repeat(index), map(date.isoformat, days), decimals, *own.values())
    entry.add_values(Level, ["index_id", "date", "decimals", *own], values)


def put_outside(entry: Entry, row_type: type[Row], table: pd.DataFrame, **key: Any) -> None:
    """Levels that were not calculated here: `date`, and any of the `OUTSIDE` figures."""
    days = np.datetime_as_string(as_days(table["date"])).tolist()
    # SQLite stores NaN as null.
    figures = table.reindex(columns=list(OUTSIDE)).to_numpy(float).T.tolist()
    rows = zip(*map(repeat, key.values()), days, *figures, strict=False)
    entry.add_values(row_type, [*key, "date", *OUTSIDE], rows)


def outside(store: Store, row_type: type[Row], **where: Any) -> pd.DataFrame:
    """The same, in order of date, with each day's latest row."""
    latest = {row[0]: row[1:] for row in store.values(row_type, ["date", *OUTSIDE], **where)}
    days = sorted(latest)
    table = pd.DataFrame([latest[day] for day in days], columns=list(OUTSIDE), dtype=float)
    table.insert(0, "date", as_days(days).astype("datetime64[s]"))
    return table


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
    """The current levels: each day's latest row, unless that withdrew it."""
    table = versions(store, index, start, end).drop_duplicates("date", keep="last")
    return table[table["level"].notna()].reset_index(drop=True)


def days(store: Store, index: str, start: date, end: date) -> list[date]:
    """The days that have a current level."""
    latest = dict(store.values(Level, ["date", "level"], index_id=index, date=Between(start, end)))
    return [date.fromisoformat(day) for day in sorted(latest) if latest[day] is not None]


def standing(
    store: Store, row_type: type[Row], index: str, start: date | None, end: date | None = None
) -> pd.DataFrame:
    """The rows of a dated table that were written with the levels that stand."""
    names = [name for name in codecs(row_type) if name != "index_id"]
    rows = store.values(row_type, names, index_id=index, date=Between(start, end))
    table = pd.DataFrame(rows, columns=names)
    days = sorted(set(table["date"]))
    written = dict(store.values(Level, ["date", "entry"], index_id=index, date=days))
    table = table[table["entry"] == table["date"].map(written)].drop(columns="entry")
    table["date"] = table["date"].astype("datetime64[s]")
    return table.sort_values("date", kind="stable", ignore_index=True)


def series(store: Store, index: str, name: str, start: date | None = None) -> tuple[Days, Floats]:
    """One of the `FIGURES` as it stands, for a caller that reads many years of it."""
    rows = np.fromiter(
        store.stream(Level, ["date", name], index_id=index, date=Between(start)), _DATED
    )
    order = np.argsort(rows["day"].astype(np.int64), kind="stable")
    days, values = rows["day"][order], rows["value"][order]
    stands = ~np.isnan(values)
    stands[:-1] &= days[:-1] != days[1:]
    return days[stands], values[stands]


def last_two(store: Store, index: str, until: date) -> list[tuple[float, int | None]]:
    """The levels that stand for a day and the one before, each with its published places."""
    days = Between(until - timedelta(40), until)
    rows = store.values(Level, ["date", "level", "decimals"], index_id=index, date=days)
    latest = {day: (level, places) for day, level, places in rows}
    return [latest[day] for day in sorted(latest) if latest[day][0] is not None][-2:]


def _finite(names: list[str], values: tuple[float, ...]) -> Json:
    return {name: value for name, value in zip(names, values, strict=True) if np.isfinite(value)}
