"""A review's outcome as the tables that people read and funds trade from."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats, Mask, Texts, quotient
from indexadmin.core.errors import Refusal
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome
from indexadmin.core.review.why import verdict
from indexadmin.core.sectors import Grouping, groups, sectors
from indexadmin.core.universe import Universe

_IDENTIFIERS = ("name", "ticker", "isin", "sedol", "cusip", "exchange", "country", "gics")


def securities(context: Context) -> pd.DataFrame:
    """The name and identifiers of each row. An identifier that nobody supplied is empty."""
    return identities(context.universe)


def identities(universe: Universe) -> pd.DataFrame:
    return pd.DataFrame(_identities(universe))


def inputs(context: Context) -> pd.DataFrame:
    """The universe as the rules read it, largest first, with the rulebook's own fields."""
    table = context.universe.table().assign(
        sector=sectors(context.universe),
        float_cap=context.optional("float_cap"),
        is_current=context.is_current,
    )
    for name, text in context.fields.items():
        with suppress(Refusal):  # The review itself says why a field has no values.
            table[f"{name}_field" if name in table else name] = context.formulas.values(text)
    table = table.sort_values("float_cap", ascending=False, kind="stable")
    return table.dropna(axis="columns", how="all")


def statuses(context: Context, held: Mask) -> Texts:
    current = context.is_current
    return np.array(["Out", "Drop", "Add", "Keep"], object)[2 * held + current]


def positions(outcome: Outcome, among: Mask | None = None) -> pd.DataFrame:
    """Rows of the universe, by default all, with status, size, weights and the rules' figures."""
    context = outcome.context
    current = context.current_weights
    columns = {
        **_identities(context.universe),
        "status": statuses(context, outcome.held),
        "in_pool": outcome.screening.pool,
        "eligible": outcome.screening.eligible,
        "currency": context.currencies,
        "price": context.optional("price"),
        "fx": context.fx,
        "shares": context.optional("shares"),
        "iwf": context.investable,
        "float_cap": context.optional("float_cap"),
        "awf": outcome.awf,
        "index_shares": outcome.index_shares,
        "current_weight": np.full(len(outcome.held), np.nan) if current is None else current,
        "uncapped_weight": outcome.uncapped.weights,
        "weight": outcome.weights,
        **outcome.figures,
    }
    rows = np.arange(len(outcome.held)) if among is None else np.flatnonzero(among)
    return pd.DataFrame({name: values[rows] for name, values in columns.items()}, index=rows)


def constituents(outcome: Outcome) -> pd.DataFrame:
    """The new constituents, heaviest first."""
    table = positions(outcome, outcome.held).drop(columns=["in_pool", "eligible"])
    # The universe is in order of id, which a stable sort keeps among equal weights.
    return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)


def figures(outcome: Outcome) -> pd.DataFrame:
    """What the next review may carry on from: the pool, and any other row with a figure."""
    columns = {"weight": outcome.weights, "awf": outcome.awf, **outcome.figures}
    table = pd.DataFrame({"id": outcome.context.universe.ids, **columns})
    figured = table[list(outcome.figures)].select_dtypes("number").notna().any(axis=1)
    return table[outcome.screening.pool | outcome.held | figured]


def changes(outcome: Outcome) -> pd.DataFrame:
    """Additions, then deletions, each with its reason."""
    return changes_among(
        positions(outcome, outcome.held != outcome.context.is_current),
        outcome.context,
        partial(verdict, outcome),
    )


def changes_among(
    table: pd.DataFrame, context: Context, reason: Callable[[int], str]
) -> pd.DataFrame:
    """From a table of statuses and weights, indexed by row of the universe."""
    table = table[table["status"].isin(["Add", "Drop"])]
    table = table.assign(reason=[reason(row) for row in table.index])
    if gone := context.departed:
        said = "It is no longer in the universe."
        left = pd.DataFrame({"id": gone, "status": "Drop", "weight": 0.0, "reason": said})
        table = pd.concat([table, left])
    known_by = ("name", "ticker", "isin", "sector")
    table = table[["status", "id", *known_by, "current_weight", "weight", "reason"]]
    return table.fillna(dict.fromkeys(known_by, "")).sort_values(
        ["status", "weight", "id"], ascending=[True, False, True], ignore_index=True
    )


def capped(outcome: Outcome) -> Mask:
    """The rows whose weight a cap has cut."""
    return outcome.weights < outcome.uncapped.weights * (1 - 1e-9)


def held_at_cap(outcome: Outcome) -> Mask:
    """The rows that were not cut, but stopped at a cap as the excess of others was shared out."""
    gains = quotient(outcome.weights, outcome.uncapped.weights)
    uncut = outcome.held & ~capped(outcome)
    if not uncut.any():
        return uncut
    # Those that no cap stopped all gained in the same proportion.
    values, counts = np.unique(gains[uncut].round(9), return_counts=True)
    usual = values[counts == counts.max()].max()
    return np.asarray(uncut & (gains < usual - 1e-8))


def parent_weights(outcome: Outcome) -> Floats:
    """By float cap, over the parent's constituents or, with no parent, the universe."""
    caps = np.where(
        outcome.screening.pool, np.nan_to_num(outcome.context.optional("float_cap")), 0.0
    )
    return caps / (caps.sum() or np.nan)


def breakdown(outcome: Outcome, by: Grouping) -> pd.DataFrame:
    """New and current weights by group, beside the float-cap weights of the parent."""
    context = outcome.context
    current = context.current_weights
    table = pd.DataFrame(
        {
            by: groups(context.universe, by),
            "count": outcome.held.astype(int),
            "weight": outcome.weights,
            "current_weight": np.nan if current is None else current,
            "parent_weight": parent_weights(outcome),
        }
    )
    table = table.groupby(by, as_index=False).sum(min_count=1)
    table = table[table[["weight", "current_weight", "parent_weight"]].sum(axis=1) > 0]
    return table.sort_values(["weight", "parent_weight"], ascending=False, ignore_index=True)


def _identities(universe: Universe) -> dict[str, Texts]:
    columns = {name: universe.texts_or(name) for name in _IDENTIFIERS}
    company = universe.company_names[universe.company]
    return {"id": universe.ids, **columns, "company": company, "sector": sectors(universe)}
