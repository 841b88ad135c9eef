"""Several files make one universe: joined on any identifier, however each spells its tickers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from indexadmin.core import words
from indexadmin.core.errors import Refusal
from indexadmin.importing.kinds import ID_COLUMNS

_SUREST_FIRST = ("isin", "sedol", "cusip", "id", "ticker")


@dataclass(frozen=True, eq=False)
class Join:
    frame: pd.DataFrame
    """The universe, with the further file's values wherever it has one."""
    matched: dict[str, str]
    """For each id of the further file, the universe's."""
    unmatched: pd.DataFrame
    """The further file's rows that found no security."""
    without: tuple[str, ...]
    """The securities that the further file says nothing of."""
    offers: dict[str, str]
    """Unmatched ids that look like a security's, spelt another way. Accept them as `same`."""
    replaced: dict[str, int]
    """Per column, how many of the universe's values the further file changed."""


def same_tickers(ids: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each unknown id, the one known id that it may spell: BRK/B or BRKB for BRK.B."""
    ids, known = list(ids), set(known)
    spelt: dict[str, list[str]] = {}
    for ticker in known - set(ids):
        spelt.setdefault(_bare(ticker), []).append(ticker)
    found = {ticker: spelt.get(_bare(ticker), []) for ticker in ids if ticker not in known}
    return {ticker: same[0] for ticker, same in found.items() if len(same) == 1}


def _bare(ticker: str) -> str:
    """Without punctuation, leading zeros or Bloomberg's suffix. ^ marks a preferred share."""
    ticker = re.sub(r" [A-Z]{2}( EQUITY)?$", "", ticker.upper())
    return re.sub(r"[-./_ ]", "", ticker).lstrip("0")


def join(
    universe: pd.DataFrame,
    further: pd.DataFrame,
    on: str | None = None,
    same: Mapping[str, str] | None = None,
) -> Join:
    """Matches on `on`, or on each identifier that both have, the surest first."""
    if further["id"].duplicated().any():
        raise Refusal("A file with several dates for one security cannot be joined to a universe.")
    lines = universe.drop_duplicates("id", keep="last")
    matched = further["id"].map(same or {}).astype("str")
    matched = matched.where(matched.isin(lines["id"]))
    for ours, theirs in _keys(lines, further, on):
        left, right = _unique(lines, ours), _unique(further, theirs)
        ids = pd.Series(lines.loc[left.index, "id"].to_numpy(), left.to_numpy())
        found = right.map(ids).astype("str").reindex(further.index)
        found = found.mask(_contradicted(found, lines, further) if on is None else found.isna())
        matched = matched.fillna(found.mask(found.isin(matched.dropna())))
    given = further[matched.notna()].set_axis(pd.Index(matched.dropna()))
    frame, replaced = universe.copy(), {}
    for name in given.columns.drop(["id", "date"], errors="ignore"):
        new = given[name].reindex(universe["id"]).set_axis(universe.index)
        old = universe.get(name, new)
        frame[name] = old.combine_first(new) if name in ID_COLUMNS else new.combine_first(old)
        if changed := int((old.notna() & (old != frame[name])).sum()):
            replaced[str(name)] = changed
    unmatched = further[matched.isna()]
    without = tuple(lines.loc[~lines["id"].isin(given.index), "id"])
    pairs = dict(zip(given["id"], given.index, strict=True))
    return Join(frame, pairs, unmatched, without, same_tickers(unmatched["id"], without), replaced)


def _keys(
    universe: pd.DataFrame, further: pd.DataFrame, on: str | None
) -> list[tuple[list[str], list[str]]]:
    """The columns to compare. The further file's id may be any of the universe's identifiers."""
    if on and (on not in universe or (on not in further and on not in ID_COLUMNS)):
        shared = words.listing((name for name in universe if name in further), "or")
        raise Refusal(f"The two files cannot be joined on '{on}'. Join them on {shared}.")
    names = [on] if on else [name for name in _SUREST_FIRST if name in universe]
    keys = [([name], [name if name in further else "id"]) for name in names]
    if "exchange" in universe and "exchange" in further:
        keys = [([*ours, "exchange"], [*theirs, "exchange"]) for ours, theirs in keys] + keys
    return keys


def _unique(frame: pd.DataFrame, names: list[str]) -> pd.Series:
    """The rows that these columns single out."""
    first, *rest = (frame[name].astype("str") for name in names)
    keys = (first + " " + rest[0] if rest else first).dropna()
    return keys[~keys.duplicated(keep=False)]


def _contradicted(found: pd.Series, universe: pd.DataFrame, further: pd.DataFrame) -> pd.Series:
    """One ticker with two ISINs is two securities."""
    if "isin" not in universe or "isin" not in further:
        return found.isna()
    ours = found.map(universe.set_index("id")["isin"])
    return ours.notna() & further["isin"].notna() & (ours != further["isin"])
