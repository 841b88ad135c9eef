"""The tables of an index's daily files."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from indexadmin.core.actions import Action, from_table
from indexadmin.publishing.daily import Daily, Kind
from indexadmin.store.cache import cached
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.published import Published

EVENTS_AHEAD = timedelta(14)
"""How far the event file looks."""
_RETURN_TYPES = {"price_return": "PR", "level": "PR", "total_return": "TR", "net_return": "NTR"}
_FIGURES = ("iwf", "awf", "index_shares")


def daily(known: Known, index: Published, kind: Kind, day: date) -> Daily:
    rules, effective = index.rulebook.on(day), day
    if kind == "levels":
        table = _levels(index, day)
    elif kind == "close":
        table = _close(index, day)
    elif kind == "open":
        opened = index.next_open(day)
        table, effective = index.named(opened.holdings, opened.day), opened.day
        table = table.assign(divisor=opened.divisor).sort_values("weight", ascending=False)
    else:
        table = _events(known, index, day)
    return Daily(kind, index.index, rules.name, rules.code or index.index, day, effective, table)


def _levels(index: Published, day: date) -> pd.DataFrame:
    recent = index.levels(day - timedelta(40), day).iloc[-2:]
    figures = recent[[name for name in _RETURN_TYPES if name in recent]]
    table = pd.DataFrame({"level": figures.iloc[-1], "daily_return": figures.pct_change().iloc[-1]})
    table = table.assign(return_type=table.index.map(_RETURN_TYPES), currency=index.currency)
    if index.is_derived:
        return table.assign(return_type="")
    whole = {name: recent[name].iloc[-1] for name in ("market_value", "divisor")}
    return table.assign(**whole, count=len(index.holdings(day)))


def _close(index: Published, day: date) -> pd.DataFrame:
    stored, table = index.stored(day), index.holdings(day)
    if stored.eve:
        ids, returns = table["id"].to_numpy(object), index.moves(day)["return"]
        per_share = (stored.level.divisor or 0) / (table["index_shares"] * table["fx"])
        dividend = stored.log.paid(day, ids) * per_share
        table = table.assign(
            daily_price_return=returns,
            daily_total_return=(1 + returns) * (1 + dividend / table["price"]) - 1,
            dividend=dividend,
            net_dividend=stored.log.paid(day, ids, "net_points") * per_share,
        )
    return index.named(table, day).sort_values(
        ["weight", "id"], ascending=[False, True], ignore_index=True
    )


def _events(known: Known, index: Published, day: date) -> pd.DataFrame:
    """What is approved for the next two weeks, and every change of index shares at the next open.

    The rows of the next open are final, and have the index's figures before and after.
    """
    opened = index.next_open(day)
    rows = list(_ahead(known, index.index, day, opened.day))
    close, following = (each.set_index("id") for each in (index.holdings(day), opened.holdings))
    old, new = close["index_shares"].align(following["index_shares"], fill_value=0.0)
    told = {row["id"] for row in rows if row["ex_date"] <= opened.day and row["type"] != "dividend"}
    for security in old.index[~np.isclose(old, new, 1e-12, 0)].difference(list(told)):
        cause = opened.causes.get(security) or opened.causes.get("", "correction")
        rows.append(_row(opened.day, security, cause, "index shares change"))
    columns = ["ex_date", "id", "type", "terms", "ratio", "amount", "currency", "new_ticker"]
    table = pd.DataFrame(rows, columns=columns).astype({"ex_date": "datetime64[s]", "id": "str"})
    final = table["ex_date"] <= pd.Timestamp(opened.day)
    table.insert(3, "status", np.where(final, "Final", "Approved"))
    before, after = (each.reindex(table["id"]).set_axis(table.index) for each in (close, following))
    for name in _FIGURES:
        table[name], table[f"new_{name}"] = before[name], after[name].where(final)
    table.loc[final, "new_index_shares"] = table["new_index_shares"].fillna(0.0)
    return index.named(table, day).sort_values(["ex_date", "id"])


def _ahead(known: Known, index: str, day: date, opens: date) -> Iterator[dict[str, Any]]:
    history, until = known.membership.members(index, day), day + EVENTS_AHEAD
    ahead: list[Action] = [each for each in history.inherited if day < each.ex_date <= until]
    ever = frozenset[str]().union(*(each.ids for each in history.periods))
    for action in _actions(known, day, until):
        named, other = getattr(action, "index", None), getattr(action, "other_id", None)
        if named or action.type == "add":
            ahead += [action] * (named == index)
        elif action.id in ever or other in ever:
            held = history.on(action.ex_date - timedelta(1), after_close=True) or ()
            ahead += [action] * (action.id in held)
            if action.type == "spin_off" and other in (history.on(action.ex_date) or ()):
                yield _row(action.ex_date, other, "spin_off", f"spun off from {action.id}")
            elif action.type == "merger" and other in held and getattr(action, "ratio", None):
                yield _row(action.ex_date, other, "merger", f"issues shares for {action.id}")
    # A review is confidential until it is announced, or its changes are those of the next open.
    listed = {(each.ex_date, each.id, each.type) for each in ahead}
    for change, effective in history.changes:
        new = (change.ex_date, change.id, change.type) not in listed
        if effective and new and day < change.ex_date <= until:
            review = known.reviews.find(index, effective)
            if change.ex_date <= opens or (review and review.status in ("announced", "effective")):
                ahead.append(change)
    for each in ahead:
        row = each.to_row() | {"terms": each.describe()}
        yield row | ({"new_ticker": row["value"]} if each.type == "ticker_change" else {})


@cached(keep=1)
def _actions(known: Known, after: date, until: date) -> list[Action]:
    table = known.actions.since(after)
    due = table["ex_date"].between(pd.Timestamp(after), pd.Timestamp(until), "right")
    return from_table(table[due])


def _row(ex_date: date, security: Any, kind: str, terms: str) -> dict[str, Any]:
    return {"ex_date": ex_date, "id": security, "type": kind, "terms": terms}
