"""The tables of an index's daily files."""

from __future__ import annotations

from datetime import date, timedelta
from typing import TYPE_CHECKING

import pandas as pd

from indexadmin.core.actions import Action, from_row
from indexadmin.publishing.daily import Daily, Kind
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.published import Published

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

_AHEAD = timedelta(14)
"""How far the event file looks."""
_RETURN_TYPES = {"price_return": "PR", "level": "PR", "total_return": "TR", "net_return": "NTR"}
_FIGURES = ("iwf", "awf", "index_shares")


def daily(workspace: Known, index: Published, kind: Kind, day: date) -> Daily:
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
        table = _events(workspace, index, day)
    return Daily(kind, index.index, rules.name, rules.code or index.index, day, effective, table)


def _levels(index: Published, day: date) -> pd.DataFrame:
    recent = index.levels(day - timedelta(40), day).iloc[-2:]
    figures = recent[[name for name in _RETURN_TYPES if name in recent]]
    table = pd.DataFrame({"level": figures.iloc[-1], "daily_return": figures.pct_change().iloc[-1]})
    table = table.assign(return_type=table.index.map(_RETURN_TYPES), currency=index.currency)
    if index.is_derived:
        return table.assign(return_type="")
    whole = {name: recent[name].iloc[-1] for name in ("market_value", "divisor")}
    return table.assign(**whole, count=len(index.history(day).state.positions.ids))


def _close(index: Published, day: date) -> pd.DataFrame:
    table, history = index.constituents(day), index.history(day)
    if not history.days:
        return table
    moves = history.contributions(day).set_index("id").reindex(table["id"]).reset_index()
    paid = history.dividends
    paid = paid[(paid["date"] == pd.Timestamp(day)) & paid["reinvested"]]
    sums = paid.groupby("id")[["points", "net_points"]].sum()
    points = sums.reindex(table["id"], fill_value=0.0).reset_index()
    per_share = history.state.divisor / (table["index_shares"] * table["fx"])
    dividend = points["points"] * per_share
    return table.assign(
        daily_price_return=moves["return"],
        daily_total_return=(1 + moves["return"]) * (1 + dividend / table["price"]) - 1,
        dividend=dividend,
        net_dividend=points["net_points"] * per_share,
    )


def _events(workspace: Known, index: Published, day: date) -> pd.DataFrame:
    """Approved actions ahead. Those of the next open have the index's figures before and after."""
    family, opened = Family.of(workspace), index.next_open(day)
    timeline, actions = family.timeline(index.index, day), family.actions(day)
    ahead: list[Action] = [
        each for each in timeline.inherited if day < each.ex_date <= day + _AHEAD
    ]
    if len(actions):
        due = actions["ex_date"].between(pd.Timestamp(day), pd.Timestamp(day + _AHEAD), "right")
        ever = frozenset[str]().union(*(roll.ids for roll in timeline.rolls))
        due &= actions["id"].isin(ever) | (actions["index"] == index.index)
        for action in map(from_row, actions[due].to_dict("records")):
            held = timeline.on(action.ex_date - timedelta(1), after_close=True) or ()
            named = getattr(action, "index", None)
            if named == index.index or (not named and action.id in held):
                ahead.append(action)
    rows = [
        each.to_row()
        | {
            "terms": each.describe(),
            "status": "Final" if each.ex_date <= opened.day else "Approved",
        }
        | ({"new_ticker": each.to_row()["value"]} if each.type == "ticker_change" else {})
        for each in ahead
    ]
    columns = ["ex_date", "id", "type", "status", "terms", "ratio", "amount", "currency"]
    table = pd.DataFrame(rows, columns=[*columns, "new_ticker"]).astype(
        {"ex_date": "datetime64[s]"}
    )
    before, after = (
        each.set_index("id").reindex(table["id"]).set_axis(table.index)
        for each in (index.history(day).holdings(day), opened.holdings)
    )
    final = table["status"] == "Final"
    for name in _FIGURES:
        table[name], table[f"new_{name}"] = before[name], after[name].where(final)
    table.loc[final, "new_index_shares"] = table["new_index_shares"].fillna(0.0)
    return index.named(table.astype({"id": "str"}), day).sort_values(["ex_date", "id"])
