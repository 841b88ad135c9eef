"""Lists of securities as people keep them: dated, and by whichever identifier was at hand."""

import re
from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Mask
from indexadmin.core.errors import MissingData
from indexadmin.core.universe import Universe

IDENTIFIERS = ("id", "ticker", "isin", "sedol", "cusip")


def identified(
    universe: Universe, entries: Iterable[str], first: str = "id"
) -> tuple[Mask, list[str]]:
    """The rows that the entries name, and each entry that names none, quoted, with any hint.

    An entry that is found as it stands in the `first` column is not looked for in the others.
    """
    wanted, own = pd.Series(list(dict.fromkeys(entries)), dtype=str), universe.texts_or(first)
    wanted = wanted[wanted != ""]
    rows = pd.Index(own).isin(wanted)
    others = wanted[~wanted.isin(own)]
    if others.empty:
        return rows, []
    keys, known = others.str.strip().str.upper(), set[str]()
    for column in filter(universe.has, IDENTIFIERS):
        codes = pd.Series(universe.texts(column), dtype=str).str.upper()
        rows |= (codes.isin(keys) & (codes != "")).to_numpy()
        known.update(codes)
    unmatched = others[~keys.isin(known - {""})]
    return np.asarray(rows), [f"'{entry}'{_hint(entry, known)}" for entry in unmatched]


def edition(lists: pd.DataFrame, name: str, day: date | None) -> tuple[date, list[str]]:
    """The date and entries of a loaded list's latest edition, up to a day."""
    own = lists[lists["list"] == name] if len(lists) else lists
    known = own[own["date"] <= pd.Timestamp(day)] if day and len(own) else own
    if known.empty:
        when = f" dated {words.day(day)} or earlier" if day and len(own) else ""
        raise MissingData(f"list {name}", f"There is no list '{name}'{when}.")
    latest = known["date"].max()
    return latest.date(), known.loc[known["date"] == latest, "identifier"].tolist()


def _hint(entry: str, known: set[str]) -> str:
    """Points out a vendor's suffix, as in `PM US` or `PM.N`. It is never removed silently."""
    stem = re.split(r"[ .:]", entry.strip().upper())[0]
    return f" (is it '{stem}'?)" if stem and stem in known else ""
