"""What differs from the last load."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask, Texts
from indexadmin.core.prices import Prices
from indexadmin.importing.kinds import kind_named

_COLUMNS = ["column", "before", "after"]


@dataclass(frozen=True, eq=False)
class Changes:
    added: pd.DataFrame
    """The keys of the new rows."""
    removed: pd.DataFrame
    changed: pd.DataFrame
    """The keys, then `column,before,after`: a row per value."""
    new_columns: tuple[str, ...] = ()
    lost_columns: tuple[str, ...] = ()

    def __str__(self) -> str:
        parts = [
            f"{words.count(len(rows), noun)} {verb}"
            for rows, noun, verb in (
                (self.added, "row", "added"),
                (self.removed, "row", "no longer there"),
                (self.changed, "value", "changed"),
                (self.new_columns, "column", "added"),
                (self.lost_columns, "column", "no longer there"),
            )
            if len(rows)
        ]
        return words.sentence(words.listing(parts) or "nothing differs")


def changes(kind: str, before: pd.DataFrame, after: pd.DataFrame) -> Changes:
    """Two universes are compared as each last stood, whatever their dates."""
    if kind in ("universe", "members"):
        before, after = _latest(before), _latest(after)
    shared = [str(name) for name in after if name in before]
    keys = [name for name in kind_named(kind).keys or shared if name in shared]
    old, new = _keyed(before, keys), _keyed(after, keys)
    both = new.index.intersection(old.index)
    changed = [pd.DataFrame(columns=[*keys, *_COLUMNS])]
    for name in (name for name in shared if name not in keys):
        was, now = (_values(side[name].loc[both]) for side in (old, new))
        differs = was != now
        rows = _keys(both[differs], keys)
        changed.append(rows.assign(column=name, before=was[differs], after=now[differs]))
    return Changes(
        _keys(new.index.difference(old.index), keys),
        _keys(old.index.difference(new.index), keys),
        pd.concat([rows for rows in changed if len(rows)] or changed[:1], ignore_index=True),
        tuple(str(name) for name in after if name not in before),
        tuple(str(name) for name in before if name not in after),
    )


def price_changes(before: Prices, after: Prices) -> Changes:
    """The closes that are new or corrected. History that a file leaves out is not removed."""
    old = np.full(after.close.shape, np.nan)
    _, ours, theirs = np.intersect1d(after.days, before.days, return_indices=True)
    columns = before.columns(after.ids)
    old[np.ix_(ours, columns >= 0)] = before.close[np.ix_(theirs, columns[columns >= 0])]
    given = ~np.isnan(after.close)

    def keys(mask: Mask) -> pd.DataFrame:
        row, column = np.nonzero(mask)
        ids = pd.Categorical.from_codes(column, pd.Index(after.ids))
        return pd.DataFrame({"date": after.days[row], "id": ids})

    differs = given & ~np.isnan(old) & (old != after.close)
    changed = keys(differs).assign(column="close", before=old[differs], after=after.close[differs])
    return Changes(keys(given & np.isnan(old)), changed[["date", "id"]][:0], changed)


def _values(column: pd.Series) -> Texts:
    values = column.to_numpy(object, copy=True)
    values[column.isna().to_numpy()] = None
    return values


def _latest(frame: pd.DataFrame) -> pd.DataFrame:
    if "date" not in frame:
        return frame
    latest: pd.DataFrame = frame[frame["date"] == frame["date"].max()]
    return latest.drop(columns="date")


def _keyed(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Rows that share a key, as two dividends can, are told apart by their order."""
    nth = frame.groupby(keys, dropna=False).cumcount()
    return frame.set_index(keys).set_index(pd.Index(nth), append=True)


def _keys(index: pd.Index, keys: list[str]) -> pd.DataFrame:
    return index.to_frame(index=False)[keys]
