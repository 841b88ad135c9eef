"""The recent end of what grows with a workspace's age, read without the rest."""

from __future__ import annotations

from datetime import date
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from indexadmin.core.actions.rows import DTYPES
from indexadmin.core.market import Market, withholding_rates
from indexadmin.store.cache import cached
from indexadmin.store.store import Between, Store
from indexadmin.store.tables.actions import ActionTerms, ApprovedActions
from indexadmin.store.tables.data import Load, Withdrawal
from indexadmin.store.tables.proposals import Decision, Proposed
from indexadmin.workflow.known.proposals import Proposal

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

_Versions = list[tuple[Any, ...]]
_LAYOUT = {"action": "int64", "proposal": "int64", "change": "str", **DTYPES}
_TYPE = list(_LAYOUT).index("type")
_TEXT = pd.StringDtype(na_value=np.nan)
_CHANGES = ["amendment", "cancellation"]
_LASTING = ["ticker_change", "suspension", "spin_off"]
"""The actions that still matter however long ago they went ex."""


def actions(workspace: Known, since: date) -> pd.DataFrame:
    """As `Market.actions` holds them: those in force that go ex from a day on, or that last."""
    store, undated = workspace.store, _undated(workspace)
    dated = _versions(store, ex_date=Between(since, date.max))  # Both ends, or SQLite scans.
    return from_day(_table(_in_force(store, dated + undated)), since)


def from_day(table: pd.DataFrame, since: date) -> pd.DataFrame:
    due = table["ex_date"].to_numpy("datetime64[D]") >= np.datetime64(since)
    return table if due.all() else table[due | table["type"].isin(_LASTING)]


def any_changed(workspace: Known, kind: str) -> bool:
    """Whether an action of this type was ever put up for amendment or cancellation."""
    return any(each[_TYPE] == kind and each[2] in _CHANGES for each in _undated(workspace))


def actions_changed(workspace: Known, entry: int) -> pd.DataFrame:
    """The terms approved after an audit entry, and those that they replaced."""
    store = workspace.store
    new = _versions(store, proposal=_approved(store, entry=Between(entry + 1)))
    changed = [action for action, _, change, *_ in new if change in _CHANGES]
    old = _in_force(store.at(entry), _versions(store, action=changed)) if changed else []
    return _table(new + old)


def pending_actions(workspace: Known) -> pd.DataFrame:
    waiting = [each.id for each in workspace.proposals.pending("action")]
    return _table(_versions(workspace.store, proposal=waiting))


def market(workspace: Known, start: date, end: date, in_force: pd.DataFrame) -> Market:
    """With these days' prices, and only the actions given."""
    known = workspace.market
    return Market(
        prices=known.prices(start, end),
        fx=known.rates(),
        actions=in_force,
        withholding=withholding_rates(known.facts("withholding")),
        series=known.facts("series"),
        fundamentals=known.facts("fundamentals"),
    )


def last_day(workspace: Known, *kinds: str) -> date | None:
    """The last that the loads in force, of these kinds, reach."""
    withdrawn = workspace.data.withdrawals()
    loads = workspace.store.values(Load, ["id", "last_date"], kind=list(kinds))
    days = [day for load, day in loads if day and load not in withdrawn]
    return date.fromisoformat(max(days)) if days else None


def loads_changed(workspace: Known, entry: int) -> list[tuple[Load, bool]]:
    """Those that came into force after an audit entry, or left it: each, and whether it stands."""
    store, later = workspace.store, Between(entry + 1)
    loaded, withdrawn = (
        {load for (load,) in store.values(table, [column], entry=later)}
        for table, column in ((Load, "id"), (Withdrawal, "load"))
    )
    changed = store.select(Load, id=sorted(loaded ^ withdrawn)) if loaded != withdrawn else []
    return [(load, load.id in loaded) for load in changed]


def decided(workspace: Known, entry: int) -> list[Proposal]:
    """The proposals whose latest decision came after an audit entry."""
    store = workspace.store
    latest = {each.proposal: each for each in store.select(Decision, entry=Between(entry + 1))}
    proposed = store.select(Proposed, id=list(latest)) if latest else []
    return [Proposal(each, latest[each.id]) for each in proposed]


@cached(keep=2)
def _undated(workspace: Known) -> _Versions:
    """Those that are read whatever their date: the lasting, and all changes to earlier terms."""
    return _versions(workspace.store, type=_LASTING) + _versions(workspace.store, change=_CHANGES)


def _versions(store: Store, **where: Any) -> _Versions:
    return store.values(ActionTerms, list(_LAYOUT), **where)


def _approved(store: Store, **where: Any) -> list[int]:
    return [proposal for (proposal,) in store.values(ApprovedActions, ["proposal"], **where)]


def _in_force(store: Store, versions: _Versions) -> _Versions:
    """`versions` must have every amendment and cancellation of the actions in it."""
    approved, in_order = set(_approved(store)), sorted(versions, key=itemgetter(0, 1))
    latest = {each[0]: each for each in in_order if each[1] in approved}
    return [each for each in latest.values() if each[2] != "cancellation"]


def _table(versions: _Versions) -> pd.DataFrame:
    cells, table = np.array(versions, object).reshape(-1, len(_LAYOUT)), dict[str, Any]()
    for (name, dtype), column in zip(_LAYOUT.items(), cells.T, strict=True):
        table[name] = pd.array(column.tolist(), _TEXT) if dtype == "str" else column.astype(dtype)
    return pd.DataFrame(table, copy=False)
