"""Price history, packed a row per load and day."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.arrays import as_days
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


def get(store: Store, loads: Sequence[int], start: date | None, end: date | None) -> Prices:
    """The loads laid over one another: a later price replaces an earlier one, a gap does not."""
    where: dict[str, Any] = {"load": list(loads), "date": Between(start, end)}
    held = store.values(PriceDay, ["load", "date"], **where)
    if not held:
        return Prices.empty()
    row_of = {day: row for row, day in enumerate(sorted({day for _, day in held}))}
    headers = store.select(PriceColumns, load=sorted({load for load, _ in held}))
    ids = pd.Index(sorted(set().union(*(header.ids for header in headers))), dtype=object)
    matrices: dict[str, Any] = {}
    for header in headers:
        columns = ids.get_indexer(pd.Index(header.ids, dtype=object))
        whole = np.array_equal(columns, np.arange(len(ids)))
        for day, *blobs in store.stream(
            PriceDay, ["date", *FIELDS], **where | {"load": header.load}
        ):
            for name, blob in zip(FIELDS, blobs, strict=True):
                if blob is None:
                    continue
                if name not in matrices:
                    matrices[name] = np.full((len(row_of), len(ids)), np.nan)
                values, row = np.frombuffer(blob, _PACKED), matrices[name][row_of[day]]
                given = ~np.isnan(values)
                if whole:
                    np.copyto(row, values, where=given)
                else:
                    row[columns[given]] = values[given]
    return Prices(as_days(list(row_of)), ids.to_numpy(object), **matrices)
