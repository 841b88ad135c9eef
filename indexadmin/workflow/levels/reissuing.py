"""An approved review at later closes, its index shares following the actions since."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.policy import Policy
from indexadmin.core.levels.positions import awf
from indexadmin.core.levels.rebalancing import one_way_turnover
from indexadmin.core.sectors import UNCLASSIFIED
from indexadmin.publishing.issue import ReviewRecord
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.projecting import Projection, priced_on
from indexadmin.workflow.publications import review_record

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known


def reissued(workspace: Known, review: int, day: date | None) -> ReviewRecord:
    """At the last closes up to `day`, and no later than the effective date."""
    found, family = workspace.reviews.get(review), Family.of(workspace)
    index, effective = found.draft.index_id, found.draft.effective
    anchor = family.anchor(index, effective)
    if not found.is_approved or anchor is None:
        raise Refusal(f"{found.title} is not approved, so its pro-forma cannot be reissued.")
    record, day = (
        review_record.of_review(workspace, review),
        priced_on(workspace, min(day or effective, effective)),
    )
    if day < record.priced_on:
        raise Refusal(f"{found.title} was approved at the closes of {words.day(record.priced_on)}.")
    projection = Projection(family, [index], day)
    before = _before(projection, index, effective)
    table = _with_late_additions(family, index, anchor, holdings(projection, index, anchor), before)
    current = pd.Series(np.nan, table["id"]) if before is None else before.set_index("id")["weight"]
    table["current_weight"] = current.reindex(table["id"], fill_value=0.0).to_numpy()
    kept = record.constituents.drop(columns=table.columns.drop("id"), errors="ignore")
    table = table.merge(kept, "left", "id").fillna({"status": "Keep", "sector": UNCLASSIFIED})
    weights = pd.concat(
        {"weight": table.set_index("id")["weight"], "current_weight": current}, axis=1
    )
    known = weights.fillna(0.0).to_numpy().T
    note = f"Reissued at the closes of {words.day(day)}. Index shares follow approved actions."
    return replace(
        record,
        priced_on=day,
        turnover=None if before is None else one_way_turnover(*known),
        constituents=table.sort_values(
            ["weight", "id"], ascending=[False, True], ignore_index=True
        ),
        changes=_reweighted(record.changes, weights),
        sectors=_sectors(record, table, weights),
        warnings=(*record.warnings, note),
    )


def holdings(projection: Projection, index: str, review: Anchor) -> pd.DataFrame:
    """The review's index shares, at prices adjusted for actions up to its effective date."""
    rules, day = projection.family.rulebook(index).on(review.day), projection.priced_on
    market = projection.market(review.reference, review.day)
    held = projection.rebalance(review).followed(index, rules, market)
    prices = adjuster_of(market).closes(held.ids, held.currency, day, review.day)
    prices = np.where(np.isnan(prices), held.price, prices)
    currencies = np.where(held.currency == "", rules.currency, held.currency)
    rates = {each: market.fx.rate(each, rules.currency, day) for each in set(currencies)}
    fx = np.array([rates[each] for each in currencies])
    values = prices * fx * held.index_shares
    table = {
        "id": held.ids,
        "company": held.company,
        "currency": currencies,
        "price": prices,
        "fx": fx,
        "shares": held.shares,
        "iwf": held.iwf,
        "index_shares": held.index_shares,
        "awf": awf(held.index_shares, held.shares, held.iwf, held.foreign_limit),
    }
    return pd.DataFrame(table).assign(market_value=values, weight=values / values.sum())


def _before(projection: Projection, index: str, effective: date) -> pd.DataFrame | None:
    anchor = projection.family.anchor(index, effective, after_close=False)
    if anchor is None:
        return None
    try:
        return projection.from_anchor(index, anchor, effective).holdings(effective)
    except Refusal:
        return None


def _with_late_additions(
    family: Family, index: str, review: Anchor, table: pd.DataFrame, before: pd.DataFrame | None
) -> pd.DataFrame:
    """A security added since the review keeps its AWF or, if that is no guide, its weight."""
    after = family.timeline(index, review.day).on(review.day, after_close=True) or frozenset()
    if before is None or not len(late := before[before["id"].isin(after - set(table["id"]))]):
        return table
    if Policy(family.rulebook(index).on(review.day)).treatment == "weight_kept":
        others = before["market_value"].sum() - late["market_value"].sum()
        scaled = (
            late[["index_shares", "awf", "market_value"]] * table["market_value"].sum() / others
        )
        late = late.assign(**{str(name): scaled[name] for name in scaled})
    table = pd.concat([table, late], ignore_index=True)
    return table.assign(weight=table["market_value"] / table["market_value"].sum())


def _reweighted(changes: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    lines = weights.reindex(changes["id"]).reset_index(drop=True)
    return changes.reset_index(drop=True).assign(
        weight=lines["weight"].fillna(0.0), current_weight=lines["current_weight"]
    )


def _sectors(record: ReviewRecord, table: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    lines = pd.concat([table[["id", "sector"]], record.changes[["id", "sector"]]])
    sector = lines.drop_duplicates("id").set_index("id")["sector"].reindex(weights.index)
    groups = weights.groupby(sector.fillna(UNCLASSIFIED))
    sums = groups.sum(min_count=1).assign(count=groups["weight"].count())
    return sums.fillna({"weight": 0.0}).sort_values("weight", ascending=False).reset_index()
