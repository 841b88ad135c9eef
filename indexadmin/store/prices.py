"""Price history, packed a row per load and day."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from indexadmin.core.arrays import Ints, Texts, as_days
from indexadmin.core.prices import FIELDS, Prices
from indexadmin.core.progress import Progress
from indexadmin.store.store import Between, Entry, Store
from indexadmin.store.tables.data import PriceColumns, PriceDay

_PACKED = "<f8"


def put(entry: Entry, load: int, prices: Prices, progress: Progress) -> None:
    matrices = prices.matrices()

    def rows() -> Iterator[list[Any]]:
        for row, day in enumerate(prices.days):
            if row % 100 == 0:
                progress(row / len(prices.days), "Storing prices")
            yield [load, str(day), *(m[row].astype(_PACKED).tobytes() for m in matrices.values())]

    entry.add(PriceColumns(load, tuple(prices.ids)))
    entry.add_values(PriceDay, ["load", "date", *matrices], rows())


def ids(store: Store, load: int) -> tuple[str, ...]:
    return store.select(PriceColumns, load=load)[0].ids


def get(store: Store, loads: Sequence[int], start: date | None, end: date | None) -> Prices:
    """The loads laid over one another: a later price replaces an earlier one, a gap does not."""
    where: dict[str, Any] = {"load": list(loads), "date": Between(start, end)}
    held = store.values(PriceDay, ["rowid", "load", "date"], **where)
    if not held:
        return Prices.empty()
    row_of = {day: row for row, day in enumerate(sorted({day for *_, day in held}))}
    every_id, columns_of = _columns(store, sorted({load for _, load, _ in held}))
    matrices, begun = dict[str, Any](), set[str]()
    # Asked for by rowid, the rows come in order without SQLite sorting their blobs.
    for load, day, *blobs in store.stream(
        PriceDay, ["load", "date", *FIELDS], rowid=[rowid for rowid, *_ in held]
    ):
        columns = columns_of[load]
        for name, blob in zip(FIELDS, blobs, strict=True):
            if blob is None:
                continue
            if name not in matrices:
                matrices[name] = np.full((len(row_of), len(every_id)), np.nan)
            values, row = np.frombuffer(blob, _PACKED), matrices[name][row_of[day]]
            if day in begun:
                given = np.flatnonzero(~np.isnan(values))
                row[given if columns is None else columns[given]] = values[given]
            else:
                row[slice(None) if columns is None else columns] = values
        begun.add(day)
    return Prices(as_days(list(row_of)), every_id, **matrices)


def _columns(store: Store, loads: list[int]) -> tuple[Texts, dict[int, Ints | None]]:
    """All the loads' ids, and where each load's fall among them; None if it has all, in order."""
    sharing: dict[str, list[int]] = {}
    # Daily files mostly repeat one list of ids, which is then unpacked only once.
    for load, text in store.stream(PriceColumns, ["load", "ids"], load=loads):
        sharing.setdefault(text, []).append(load)
    found: set[str] = set()
    for text in sharing:
        found.update(json.loads(text))
    every_id = sorted(found)
    place = {security: at for at, security in enumerate(every_id)}
    columns_of: dict[int, Ints | None] = {}
    for text, alike in sharing.items():
        own = json.loads(text)
        columns = None if own == every_id else np.fromiter(map(place.get, own), np.intp, len(own))
        columns_of |= dict.fromkeys(alike, columns)
    return np.array(every_id, object), columns_of
