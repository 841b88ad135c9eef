"""What the engine needs of a workspace, read once however many indices share it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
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
from indexadmin.workflow.levels import recent
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.family import Family, Timeline

_LOOK_BACK = timedelta(45)
"""Closes are read from this long before, for securities that join and for reference dates."""
_POSITIONS = (
    "id",
    "index_shares",
    "price",
    "shares",
    "iwf",
    "currency",
    "country",
    "company",
    "exchange",
)


class Inputs:
    def __init__(self, family: Family, indices: Iterable[str], horizon: date = date.min) -> None:
        """Indices that stop a little short of `horizon` share one reading of the prices."""
        self.horizon = horizon
        self.family, self.workspace, self.indices = family, family.workspace, list(indices)
        self._markets: dict[tuple[date, date], Market] = {}
        self._tapes: dict[tuple[Market, str, date, date], Tape] = {}
        self._seen: dict[tuple[Market, str, date, date], Universe] = {}

    def market(self, after: date, until: date) -> Market:
        """With each index's inherited changes among the actions."""
        start = (after - _LOOK_BACK).replace(day=1)
        end = self.horizon if timedelta(0) < self.horizon - until < _LOOK_BACK else until
        if (key := (start, end)) not in self._markets:
            self._markets[key] = self._read(start, end)
        return self._markets[key]

    def followed(self, index: str, since: date) -> Timeline:
        """An index with no parent has nothing to follow, so its constituents are not traced."""
        if self.family.rulebook(index).on().parent:
            return self.family.followed(index, since)
        return Timeline(since)

    def history(
        self,
        index: str,
        state: State,
        until: date,
        market: Market | None = None,
        reviews: Sequence[Anchor] | None = None,
    ) -> History:
        """From a close to a later one, through these reviews or all that are approved."""
        rulebook = self.family.rulebook(index)
        for day, problem in self.followed(index, state.day).problems:
            if state.day < day <= until:
                raise Refusal(f"It cannot follow the changes of {words.day(day)}. {problem}")
        reviews = self.reviews(index, state.day, until) if reviews is None else reviews
        first = min([state.day, *(review.reference + _LOOK_BACK for review in reviews)])
        market = market or self.market(first, until)
        return calculate(
            rulebook,
            state,
            self.tape(market, rulebook.on(state.day).calendar, state.day, until),
            [self.rebalance(review) for review in reviews],
            Listings(self, index, market),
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

    def seen(self, index: str, market: Market, reference: date, effective: date) -> Universe:
        """Shared by all the indices that a security joins on one day."""
        key = market, self.family.universe_name(index, effective), reference, effective
        if key not in self._seen:
            as_of, table = self.family.listing(index, effective)
            actions = self.family.actions(min(as_of, reference - _LOOK_BACK))
            market = replace(market, actions=actions)
            self._seen[key] = snapshot(Universe(table), as_of, market, reference, effective)
        return self._seen[key]

    def _read(self, start: date, end: date) -> Market:
        actions = self.family.actions(start)
        actions = actions[(actions["type"] != "add") | (actions["index"].fillna("") != "")]
        inherited = [
            change
            for index in self.indices
            for change in self.followed(index, start).inherited
            if change.ex_date >= start
        ]
        if inherited:
            tables = [each for each in (actions, to_table(inherited)) if len(each)]
            actions = pd.concat(tables, ignore_index=True)
        return recent.market(self.workspace, start, end, actions)


class Listings(Universes):
    """An index's universe, read from the workspace only if a security joins."""

    def __init__(self, inputs: Inputs, index: str, market: Market) -> None:
        self._inputs, self._index, self._market = inputs, index, market

    def seen(self, reference: date, effective: date) -> Universe:
        return self._inputs.seen(self._index, self._market, reference, effective)

    def review_before(self, day: date) -> pd.DataFrame | None:
        return self._inputs.family.last_review(self._index, day)


def last_close(tape: Tape, ids: Iterable[str]) -> date:
    """The tape's last day on which any of these securities has a close, or else its start."""
    columns = tape.adjuster.prices.columns(np.array(list(ids), object))
    for row in reversed(range(len(tape.days))):
        if not np.isnan(tape.closes(row, row + 1, columns)).all():
            day: date = tape.days[row].item()
            return day
    return tape.after
