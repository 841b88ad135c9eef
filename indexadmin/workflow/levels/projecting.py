"""An index's holdings on a day that end of day may not have reached."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days
from indexadmin.core.errors import Refusal
from indexadmin.core.fx import ExchangeRates, Quotes
from indexadmin.core.levels.history import History
from indexadmin.core.levels.state import State
from indexadmin.core.market import Market
from indexadmin.store.store import Between
from indexadmin.store.tables.data import Load
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs
from indexadmin.workflow.levels.stretch import Past

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known


class Projection(Inputs):
    """Closes and exchange rates stand still after `priced_on`, and no dividend is counted."""

    def __init__(self, family: Family, indices: list[str], priced_on: date) -> None:
        super().__init__(family, indices)
        self.priced_on, self._past = priced_on, Past(family.workspace, indices)

    def from_anchor(self, index: str, anchor: Anchor, until: date) -> History:
        market = self.market(min(anchor.reference, self.priced_on), until)
        return self.history(index, self.launched(index, anchor, market), until, market, ())

    def after_close(self, index: str, day: date) -> tuple[State, bool]:
        """With any review of that evening in place, and whether it has a real divisor."""
        start, last = (
            self.workspace.levels.started(index),
            self.workspace.levels.calculated_to(index),
        )
        anchor = self.family.anchor(index, day)
        if anchor is None:
            raise Refusal(f"{self.family.rulebook(index).name} has no constituents yet.")
        if start is None or last is None or day < start.date:
            return self.from_anchor(index, anchor, day).state, False
        state = self.history(index, self._past.state(index, min(day, last)), day).state
        if anchor.day == day and anchor.proposal not in (None, start.proposal):
            new = self.from_anchor(index, anchor, day).state
            state = replace(new, level=state.level, divisor=new.market_value / state.level)
        return state, True

    def _read(self, start: date, end: date) -> Market:
        market = super()._read(start, end)
        actions = market.actions
        if len(actions):
            actions = actions[~actions["type"].isin(["dividend", "dividend_correction"])]
        prices = market.prices.between(None, self.priced_on)
        return replace(market, prices=prices, fx=_Held(market.fx, self.priced_on), actions=actions)


class _Held(ExchangeRates):
    """A day with no rate of its own takes that of the last day priced."""

    def __init__(self, rates: ExchangeRates, day: date) -> None:
        super().__init__()
        self._rates, self._day = rates, np.datetime64(day)

    def quotes(self, base: str, quote: str, days: Days) -> Quotes:
        own = self._rates.quotes(base, quote, np.minimum(days, self._day))
        last = self._rates.quotes(base, quote, np.array([self._day])).rates
        return replace(own, rates=np.where(np.isnan(own.rates), last, own.rates))


def priced_on(workspace: Known, day: date) -> date:
    """The last day, up to this one, for which closes or a universe are loaded."""
    where: dict[str, Any] = {"kind": ["prices", "universe"], "first_date": Between(None, day)}
    loads = workspace.store.values(Load, ["id", "last_date"], **where)
    withdrawn = workspace.data.withdrawals()
    ends = (min(date.fromisoformat(last), day) for load, last in loads if load not in withdrawn)
    return max(ends, default=day)


def holdings_before(
    workspace: Known, index: str, effective: date, reference: date
) -> pd.Series | None:
    family = Family.of(workspace)
    anchor = family.anchor(index, effective, after_close=False)
    if anchor is None or not (anchor.proposal or workspace.levels.started(index)):
        return None
    try:
        history = Projection(family, [index], reference).from_anchor(index, anchor, effective)
    except Refusal:
        return None
    held = history.state.positions
    return pd.Series(held.index_shares, pd.Index(held.ids, name="id"), name="index_shares")
