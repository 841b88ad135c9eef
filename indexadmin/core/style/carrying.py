"""Between annual rebalancings: styles stay, spin-offs inherit and newcomers are estimated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Ints, Mask, Texts, as_days
from indexadmin.core.errors import Refusal
from indexadmin.core.review.context import Context
from indexadmin.core.style.baskets import MIDDLE
from indexadmin.core.style.styles import Styles

_SCORES = ["growth_score", "value_score"]
_MIDPOINTS = [
    "growth_midpoint_growth",
    "growth_midpoint_value",
    "value_midpoint_growth",
    "value_midpoint_value",
]
_PEERS = ((6, "GICS industry"), (4, "GICS industry group"), (2, "GICS sector"))
"""Ever wider groups, by the digits of the code that they share."""


@dataclass(frozen=True, eq=False)
class Carried:
    styles: Styles
    """Newcomers have scores and midpoints, but no style fractions yet."""
    style_from: Texts
    """The security whose style each one has: itself, or the one it was spun off from."""
    newcomers: Mask
    estimated_from: dict[int, str]
    """By row, the group whose average scores a newcomer was given."""

    def explain(self, row: int, security: str) -> str:
        growth, value = self.styles.growth_score[row], self.styles.value_score[row]
        scores = f"growth score of {growth:.4f} and value score of {value:.4f}"
        if row in self.estimated_from:
            return f"It is new, so takes {self.estimated_from[row]}'s average {scores}."
        if self.style_from[row] != security:
            return f"It was spun off from {self.style_from[row]}, whose {scores} it inherits."
        return f"It keeps its {scores} until the annual rebalancing."

    def warnings(self, ids: Texts) -> tuple[str, ...]:
        estimates = [f"{ids[row]} ({group})" for row, group in self.estimated_from.items()]
        text = f"Newcomers were given average style scores: {words.listing(estimates)}."
        return (text,) if estimates else ()


def carry(context: Context, previous: pd.DataFrame, selected: Mask, segments: Texts) -> Carried:
    # A style index always leaves some stocks out. With no rows for them, they would look new.
    if (previous["weight"] > 0).all():
        raise Refusal(
            "The last review's style scores cover only its constituents, so they cannot be "
            "carried forward. Make this review a reconstitution."
        )
    before = pd.DataFrame(Styles.read(previous).figures(), index=previous.index)
    scored = before.dropna(subset="growth_score")
    style_from = _style_sources(context, scored.index)
    table = before.reindex(style_from).reset_index(drop=True)
    newcomers = selected & table["growth_fraction"].isna().to_numpy()
    estimated_from = {}
    for row in np.flatnonzero(newcomers & table["growth_score"].isna().to_numpy()).tolist():
        estimated_from[row], peers = _peers(context, scored, row)
        table.loc[row, _SCORES] = peers[_SCORES].mean().to_numpy()
    rows = np.flatnonzero(newcomers)
    table.loc[rows.tolist(), _MIDPOINTS] = _midpoints(context, before, rows, segments).to_numpy()
    table = table.assign(
        basket=table["basket"].astype(object).mask(newcomers, MIDDLE),
        segment=np.where(newcomers, segments, table["segment"]),
    )
    return Carried(Styles.read(table), style_from, newcomers, estimated_from)


def _style_sources(context: Context, scored: pd.Index) -> Texts:
    ids, actions = context.universe.ids, context.market.actions
    if "other_id" not in actions:
        return ids
    spin_offs = actions[(actions["type"] == "spin_off") & ~actions["other_id"].isin(scored)]
    if context.effective:
        spin_offs = spin_offs[as_days(spin_offs["ex_date"]) <= np.datetime64(context.effective)]
    ancestors: dict[str, str] = {}
    for parent, child in spin_offs.sort_values("ex_date")[["id", "other_id"]].to_numpy():
        if (ancestor := ancestors.get(parent, parent)) in scored:
            ancestors[child] = ancestor
    return np.array([ancestors.get(security, security) for security in ids], object)


def _peers(context: Context, scored: pd.DataFrame, row: int) -> tuple[str, pd.DataFrame]:
    """The narrowest GICS group of a newcomer in which any security has scores."""
    universe = context.universe
    if "gics" in context.waived and not universe.has("gics"):
        return "the universe", scored
    codes = pd.Series(universe.texts("gics"), universe.ids)
    own = codes.iloc[row]
    if not own:
        raise Refusal(f"{universe.ids[row]} is new, and needs a 'gics' code to be given a style.")
    for digits, level in _PEERS:
        peers = scored[scored.index.isin(codes.index[codes.str.startswith(own[:digits])])]
        if len(own) >= digits and len(peers):
            return f"{level} {own[:digits]}", peers
    return "the universe", scored


def _midpoints(context: Context, before: pd.DataFrame, rows: Ints, segments: Texts) -> pd.DataFrame:
    by_segment = before.dropna(subset="growth_fraction").groupby("segment")[_MIDPOINTS].first()
    if len(strays := rows[~np.isin(segments[rows], by_segment.index)]):
        row = strays[0]
        raise Refusal(
            f"{context.universe.ids[row]} is in segment '{segments[row]}', for which the last "
            "annual rebalancing set no midpoints."
        )
    return by_segment.reindex(segments[rows])
