"""What the engine needs of a workspace, read once however many indices share it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import to_table
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.calculate import calculate, launch
from indexadmin.core.levels.history import History
from indexadmin.core.levels.positions import Positions
from indexadmin.core.levels.rebalance import Rebalance, reweighed
from indexadmin.core.levels.state import State
from indexadmin.core.levels.tape import Tape
from indexadmin.core.market import Market
from indexadmin.core.snapshot import Universes, snapshot
from indexadmin.core.universe import Universe
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.family import Family

_LOOK_BACK = timedelta(45)
"""Closes are read from this long before, for securities that join and for reference dates."""
_POSITIONS = (
    *("id", "index_shares", "price", "shares", "iwf"),
    *("currency", "country", "company", "exchange"),
)


class Inputs:
    def __init__(self, family: Family, indices: Iterable[str], horizon: date = date.min) -> None:
        """Indices that stop a little short of `horizon` share one reading of the prices."""
        self.horizon = horizon
        self.family, self.workspace, self.indices = family, family.workspace, list(indices)
        self._markets: dict[tuple[date, date], Market] = {}
        self._tapes: dict[tuple[Market, str, date, date], Tape] = {}

    def market(self, after: date, until: date) -> Market:
        """With each index's inherited additions and deletions among the actions."""
        near = timedelta(0) < self.horizon - until < _LOOK_BACK
        key = (after - _LOOK_BACK).replace(day=1), self.horizon if near else until
        if key not in self._markets:
            self._markets[key] = self._read(*key)
        return self._markets[key]

    def history(
        self,
        index: str,
        state: State,
        until: date,
        market: Market | None = None,
        reviews: Iterable[Anchor] | None = None,
    ) -> History:
        """From a close to a later one, through these reviews or all that are approved."""
        rulebook, market = self.family.rulebook(index), market or self.market(state.day, until)
        for day, problem in self.family.timeline(index, state.day).problems:
            if state.day < day <= until:
                raise Refusal(f"It cannot follow the changes of {words.day(day)}. {problem}")
        if reviews is None:
            reviews = self.reviews(index, state.day, until)
        return calculate(
            rulebook,
            state,
            self.tape(market, rulebook.on(state.day).calendar, state.day, until),
            [self.rebalance(review) for review in reviews],
            Listings(self.family, index, market),
            self.family.calendar,
        )

    def tape(self, market: Market, calendar: str, after: date, until: date) -> Tape:
        if (key := (market, calendar, after, until)) not in self._tapes:
            self._tapes[key] = Tape(market, self.family.calendar(calendar), after, until)
        return self._tapes[key]

    def reviews(self, index: str, first: date, last: date) -> list[Anchor]:
        """Those that take effect between two closes, but for the one that started the index."""
        if self.family.rulebook(index).on(last).calculation.freeze_dates:
            first -= _LOOK_BACK  # A freeze may have held one back.
        anchors = self.family.anchors.get(index, [])
        found = [each for each in anchors if each.proposal and first <= each.day <= last]
        start = self.workspace.levels.started(index) if found else None
        return [each for each in found if start is None or each.proposal != start.proposal]

    def rebalance(self, review: Anchor) -> Rebalance:
        assert review.proposal is not None
        table = self.workspace.reviews.stored(review.proposal, "constituents")
        positions = Positions.from_table(table[list(_POSITIONS)])
        return Rebalance(review.day, positions, review.reference, self.family.reflected(review))

    def launched(self, index: str, anchor: Anchor, market: Market) -> State:
        """The index at an anchor's close. A list of members is weighted by the rules."""
        rulebook = self.family.rulebook(index)
        if anchor.proposal:
            return launch(rulebook, self.rebalance(anchor), market)
        ids = anchor.ids(self.workspace)
        context = self.family.context(index, anchor.day, frozenset(), anchor.day)
        if unknown := sorted(ids.difference(context.universe.ids)):
            raise Refusal(f"The universe does not list these members: {words.listing(unknown)}.")
        context = self.family.with_history(context)
        outcome = reweighed(rulebook.on(anchor.day), context, context.universe.mask(ids))
        return launch(rulebook, Rebalance.of(outcome, final=True), market)

    def _read(self, start: date, end: date) -> Market:
        actions = self.family.actions
        if len(actions):
            unnamed = actions["index"].fillna("") == "" if "index" in actions else True
            actions = actions[~((actions["type"] == "add") & unnamed)]
        inherited = [
            change
            for index in self.indices
            if self.family.rulebook(index).on().parent
            for change in self.family.timeline(index, start).inherited
            if change.ex_date >= start
        ]
        if inherited:
            tables = [each for each in (actions, to_table(inherited)) if len(each)]
            actions = pd.concat(tables, ignore_index=True)
        return replace(self.workspace.market.between(start, end), actions=actions)


class Listings(Universes):
    """An index's universe, read from the workspace only if a security joins."""

    def __init__(self, family: Family, index: str, market: Market) -> None:
        self._family, self._index, self._market = family, index, market

    def seen(self, reference: date, effective: date) -> Universe:
        as_of, table = self._family.listing(self._index, effective)
        return snapshot(Universe(table), as_of, self._market, reference, effective)

    def review_before(self, day: date) -> pd.DataFrame | None:
        anchors = self._family.anchors.get(self._index, [])
        proposals = [each.proposal for each in anchors if each.proposal and each.day < day]
        return self._family.workspace.reviews.carried(proposals[-1]) if proposals else None


def last_close(tape: Tape, ids: Iterable[str]) -> date:
    """The tape's last day on which any of these securities has a close, or else its start."""
    columns = tape.adjuster.prices.columns(np.array(list(ids), object))
    for row in reversed(range(len(tape.days))):
        if not np.isnan(tape.closes(row, row + 1, columns)).all():
            day: date = tape.days[row].item()
            return day
    return tape.after
