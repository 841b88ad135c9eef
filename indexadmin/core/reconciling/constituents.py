"""Two lists of one index's holdings: each difference, and its effect on the index's value.

A holding's value is price x exchange rate x index shares, and index shares are shares x IWF x AWF.
Starting from their value, our figures are put in one at a time, in that order. Each step's change
of value, over the whole of their market value, is that difference's effect. So the effects add up
exactly to the gap between the two market values, which is the gap in the level at one divisor.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.errors import Refusal
from indexadmin.core.reconciling.levels import beyond
from indexadmin.core.reconciling.splits import split_like

COLUMNS = ["id", "field", "ours", "theirs", "impact_bp", "cause"]
_FIGURES = ["price", "fx", "shares", "iwf", "index_shares"]
_MANY = 20
_SAME = 1e-9
"""Figures this close, as a fraction, differ only in how they were printed."""


@dataclass(frozen=True, eq=False)
class Differences:
    table: pd.DataFrame
    """The `COLUMNS`, largest effect first. For `membership`, the figures are index shares."""
    notes: list[str]

    @property
    def gap_bp(self) -> float:
        return float(self.table["impact_bp"].sum())

    def agree(self, tolerance: float) -> bool:
        """Two securities' errors that happen to cancel are no agreement."""
        each = self.table.groupby("id")["impact_bp"].sum()
        same_members = (self.table["field"] != "membership").all()
        return bool(same_members and not beyond(np.append(each, self.gap_bp), tolerance).any())


def differences(ours: pd.DataFrame, theirs: pd.DataFrame) -> Differences:
    """`ours` has `id` and all the figures. `theirs` has any of them, or `awf` or `weight`.

    A figure that they do not give is taken to be ours.
    """
    ids = pd.Index(ours["id"]).union(pd.Index(theirs["id"]))
    ours, given = (
        each.set_index("id")
        .reindex(index=ids, columns=[*_FIGURES, "awf", "weight", "market_value"])
        .astype(float)
        for each in (ours, theirs)
    )
    held, listed = ours["index_shares"].notna(), pd.Series(ids.isin(theirs["id"]), ids)
    if not (both := held & listed).any():
        raise Refusal("The file has none of the index's constituents.")
    notes: list[str] = []
    other = given[_FIGURES].fillna(ours[_FIGURES]).fillna({"fx": 1.0})
    other["index_shares"], size = _index_shares(ours, given, other, both, notes)
    our_values = _value(ours).fillna(0.0)
    their_values = _value(other).where(listed, 0.0)
    for column in ("market_value", "weight"):  # One that we do not hold may have no price.
        if (known := both & given[column].notna()).any():
            scale = their_values[known].sum() / given.loc[known, column].sum()
            their_values = their_values.fillna(given[column] * scale)
    if their_values.isna().any():
        unvalued = words.listing(ids[their_values.isna()])
        notes.append(f"The file does not give the value of {unvalued}, so the gap leaves it out.")

    rows, value = [], their_values[both]
    ratios = (ours[_FIGURES] / other)[both].fillna(1.0)
    steps = ratios.assign(index_shares=ratios["index_shares"] / ratios["shares"] / ratios["iwf"])
    # Where the index shares agree, an AWF has offset the counts, which then have no effect.
    offset = (ratios["index_shares"] - 1).abs() <= _SAME
    steps.loc[offset, ["shares", "iwf", "index_shares"]] = 1.0
    for name in _FIGURES:
        shown = (steps if name == "index_shares" else ratios)[name]
        figures = ours[name], other[name]
        if name == "index_shares" and size == "weight":
            figures = our_values / our_values.sum(), their_values / their_values.sum()
        change = (value * (steps[name] - 1))[(shown - 1).abs() > _SAME]
        rows.append(_rows(size if name == "index_shares" else name, *figures, change))
        value = value * steps[name]
    sides = ours["index_shares"].fillna(0.0), other["index_shares"].where(listed, 0.0)
    rows.append(_rows("membership", *sides, (our_values - their_values)[~both]))
    table = pd.concat(rows, ignore_index=True)
    table["impact_bp"] *= 1e4 / their_values.sum()
    order = np.lexsort((table["id"], -table["impact_bp"].abs().fillna(np.inf)))
    table = table.iloc[order].reset_index(drop=True)
    return Differences(table.assign(cause=_causes(table, ratios)), notes)


def _value(table: pd.DataFrame) -> pd.Series:
    return table["price"] * table["fx"] * table["index_shares"]


def _index_shares(
    ours: pd.DataFrame, given: pd.DataFrame, other: pd.DataFrame, both: pd.Series, notes: list[str]
) -> tuple[pd.Series, str]:
    """Theirs on our scale, and the field that they come from."""
    floats, prices = other["shares"] * other["iwf"].fillna(1.0), other["price"] * other["fx"]
    if given["index_shares"].notna().any():
        shares, field = given["index_shares"], "index_shares"
    elif given["awf"].notna().any():
        shares, field = floats * given["awf"], "index_shares"
    elif sizes := [each for each in ("market_value", "weight") if given[each].notna().any()]:
        shares, field = given[sizes[0]] / prices, "weight"
    else:
        notes.append("The file has no index shares or weights, so its AWFs are taken to be ours.")
        counted = (floats / (ours["shares"] * ours["iwf"])).fillna(1.0)
        return (ours["index_shares"] * counted).fillna(floats), "index_shares"
    if len(blank := shares.index[both & shares.isna()]):
        notes.append(f"The file gives no size for {words.listing(blank)}, so ours is used.")
    ratios = (ours["index_shares"] / shares)[both].dropna()
    scale = _scale(ratios[np.isfinite(ratios)].to_numpy(), is_relative=field == "weight")
    if scale != 1 and field != "weight":
        notes.append(f"Their quantities are multiplied by {scale:,.6g}, to match our scale.")
    return (shares * scale).fillna(ours["index_shares"]), field


def _scale(ratios: Floats, is_relative: bool) -> float:
    """A fund holds a fixed fraction of the index. The middle ratio finds it despite a few errors.

    Among a few securities the middle one may itself be an error, so there most of the ratios
    must share it, or it must be far from 1.
    """
    if not len(ratios):
        return 1.0
    middle = float(np.sort(ratios)[(len(ratios) - 1) // 2])
    if is_relative:
        return middle
    if len(ratios) < 2 or np.isclose(ratios, 1, rtol=1e-6).mean() >= 1 / 4:
        return 1.0
    is_shared = np.isclose(ratios, middle, rtol=1e-3).mean() > 1 / 2
    return middle if is_shared or len(ratios) >= _MANY or not 0.8 < middle < 1.25 else 1.0


def _rows(field: str, ours: pd.Series, theirs: pd.Series, change: pd.Series) -> pd.DataFrame:
    ids = change.index
    figures = {"ours": ours[ids], "theirs": theirs[ids], "impact_bp": change}
    return pd.DataFrame(
        {"id": ids, "field": field, **{k: v.to_numpy() for k, v in figures.items()}}
    )


def _causes(table: pd.DataFrame, ratios: pd.DataFrame) -> list[str]:
    """`ratios` are ours over theirs, by id."""
    members = table[table["field"] == "membership"]
    gone, new = (members.loc[side, "id"] for side in (members["ours"] > 0, members["ours"] == 0))
    found = []
    for security, field, ours, theirs in table[COLUMNS[:4]].to_numpy():
        if field != "membership":
            found.append(_of_figure(field, ours, theirs, ratios.loc[security]))
        elif len(gone) and len(new):
            instead = f"{words.listing(new, most=4)} in place of {words.listing(gone, most=4)}"
            found.append(f"A missing replacement: they hold {instead}.")
        else:
            found.append("Only we hold it." if ours else "Only they hold it.")
    return found


def _of_figure(field: str, ours: float, theirs: float, ratios: pd.Series) -> str:
    price, count = ratios["price"], ratios["index_shares"]
    if field == "fx":
        return "The rate is the other way up." if abs(ours * theirs - 1) < 0.01 else ""
    if field == "price" and any(abs(price / each - 1) < 0.01 for each in (100, 0.01)):
        return "One price is in a minor unit, such as pence."
    # Buybacks and offerings also move a count by a quarter or a half, but never exactly.
    size = max(count, 1 / count)
    if field == "iwf" or not (terms := split_like(size, 0.01 if size > 1.9 else 1e-4)):
        return ""
    if abs(price * count - 1) < 0.01:
        return f"A {terms} split that only {'they' if count < 1 else 'we'} have applied so far."
    if field == "price":
        return ""
    return (
        f"A missed split, {terms}."
        if count < 1
        else f"A {terms} split that only we applied, or a missed reverse split."
    )
