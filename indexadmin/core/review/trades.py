"""What a review makes a tracking fund trade, and how that compares with the market's volume."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Mask
from indexadmin.core.errors import Refusal
from indexadmin.core.performance import TRADING_DAYS
from indexadmin.core.review import tables
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.rules import Rules

IDENTIFIERS = ("name", "ticker", "isin", "sedol", "cusip", "exchange", "currency")
_FIGURES = ("price", "fx", "shares", "iwf", "index_shares", "weight")
_SAME = 1e-9
"""Relative. Index shares closer than this differ only by floating-point rounding."""


def going_in(outcome: Outcome, holdings: pd.DataFrame | None) -> pd.DataFrame:
    """The index before a review, in the columns that `between` reads.

    `holdings` has the `id`, `index_shares`, `shares` and `iwf` of the calculated index. Without
    them, the index shares are estimated from the current weights.
    """
    context, rows = outcome.context, tables.positions(outcome)
    if holdings is None:
        ids, weights = sorted(context.current), context.current_weights
        weighting = outcome.rules.weighting
        rows["index_shares"] = (
            np.nan if weights is None else weighting.index_shares(context, weights)
        )
        holdings = rows.set_index("id").reindex(ids)[["index_shares", "shares", "iwf"]]
        holdings = holdings.reset_index()
    known = rows[["id", *IDENTIFIERS, "price", "fx"]].assign(weight=rows["current_weight"])
    # A security that has left the universe keeps what the holdings say of it.
    return (
        known.set_index("id")
        .reindex(holdings["id"])
        .combine_first(holdings.set_index("id").drop(columns="weight", errors="ignore"))
        .reset_index()
    )


def between(before: pd.DataFrame, after: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """A row for every change in index shares, with its cause: additions, deletions, then the rest.

    Both tables have `id` and `index_shares`, and any of the identifiers and other figures.
    """
    ids = pd.Index(after["id"], name="id").union(pd.Index(before["id"], name="id"))
    old, new = (
        each.set_index("id").reindex(index=ids, columns=[*IDENTIFIERS, *_FIGURES])
        for each in (before, after)
    )
    added, deleted = ~ids.isin(before["id"]), ~ids.isin(after["id"])
    table = pd.DataFrame(
        {key: new[key].where(~deleted, old[key]) for key in (*IDENTIFIERS, "price", "fx")}
    )
    table[list(IDENTIFIERS)] = table[list(IDENTIFIERS)].astype("str").fillna("")
    table = table.astype({"price": float, "fx": float}).assign(
        current_index_shares=old["index_shares"].astype(float).where(~added, 0.0),
        index_shares=new["index_shares"].astype(float).where(~deleted, 0.0),
        current_weight=old["weight"].astype(float).where(~added, 0.0),
        weight=new["weight"].astype(float).where(~deleted, 0.0),
        cause=np.select([added, deleted], ["Addition", "Deletion"], _causes(old, new, rules)),
    )
    table["change"] = table["index_shares"] - table["current_index_shares"]
    size = (table["change"] * table["price"] * table["fx"]).abs().fillna(0.0)
    order = np.lexsort((-size, np.select([added, deleted], [0, 1], 2)))
    changed = added | deleted | _differs(old["index_shares"], new["index_shares"])
    return table.take(order[changed[order]].tolist()).reset_index()


def _causes(old: pd.DataFrame, new: pd.DataFrame, rules: Rules) -> list[str]:
    """For securities that stay. Shares and IWFs move index shares only under cap weighting."""
    if rules.weighting.treatment != "cap_weighted":
        return ["Reweighting"] * len(new)
    old_awf, new_awf = (e["index_shares"] / (e["shares"] * e["iwf"]) for e in (old, new))
    causes = {
        "share update": _differs(old["shares"], new["shares"]),
        "IWF update": _differs(old["iwf"], new["iwf"]),
        "capping" if rules.weighting.caps else "reweighting": _differs(old_awf, new_awf),
    }
    said = (
        ", ".join(name for name, applies in zip(causes, row, strict=True) if applies)
        for row in zip(*causes.values(), strict=True)
    )
    return [each[:1].upper() + each[1:] or "Reweighting" for each in said]


def _differs(old: pd.Series, new: pd.Series) -> Mask:
    """False where either is not known."""
    before, after = old.to_numpy(float), new.to_numpy(float)
    return np.asarray(np.abs(after - before) > _SAME * np.abs(before))


@dataclass(frozen=True, eq=False)
class Tracked:
    """An index's review, and the assets that track it, in the index's currency."""

    outcome: Outcome
    assets: float


def against_volume(indices: Sequence[Tracked], currency: str) -> pd.DataFrame:
    """By security, what all the funds must trade, in `currency`, and its days of volume.

    A fund trades its assets times the change in weight. One index's purchases meet another's
    sales at the same close, so the days are those of the net amount. The most days come first.
    """
    lines = pd.concat([_of_index(each, currency) for each in indices])
    table = lines.groupby("id").agg(
        name=("name", "first"),
        indices=("name", "size"),
        bought=("bought", "sum"),
        sold=("sold", "sum"),
        daily_value=("daily_value", "first"),
    )
    net = table["bought"] - table["sold"]
    table = table.assign(net=net, days=net.abs() / table["daily_value"].where(lambda v: v > 0))
    order = np.lexsort((-net.abs(), -table["days"].fillna(-1.0)))
    return table.iloc[order].reset_index()


def _of_index(tracked: Tracked, currency: str) -> pd.DataFrame:
    outcome, context = tracked.outcome, tracked.outcome.context
    rate = context.market.fx.rate(context.currency, currency, context.reference)
    before = context.current_weights
    if before is None:  # A new index is bought whole; for any other, the trade is not known.
        before = np.where(context.is_current, np.nan, 0.0)
    change = outcome.weights - before
    value = change * tracked.assets * rate
    table = pd.DataFrame(
        {
            "id": context.universe.ids,
            "name": context.universe.texts_or("name"),
            "bought": np.maximum(value, 0),
            "sold": np.maximum(-value, 0),
            "daily_value": daily_value_traded(context) * rate,
        }
    )
    return table[np.abs(change) > _SAME * outcome.weights]


def daily_value_traded(context: Context) -> Floats:
    """In the index's currency: the last month's average where it is known, else the year's."""
    values = np.full(len(context.universe), np.nan)
    with suppress(Refusal):  # With no rate to the dollar, only the volume in shares can serve.
        dollars = context.market.fx.rate(context.currency, "USD", context.reference)
        monthly = context.optional("adtv_1m")
        yearly = context.optional("annual_value_traded") / TRADING_DAYS
        values = np.where(np.isnan(monthly), yearly, monthly) / dollars
    shares = context.optional("annual_volume") / TRADING_DAYS
    return np.where(np.isnan(values), shares * context.optional("price") * context.fx, values)
