"""Each index's constituents through time, and the changes that it hands to its children."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions import Action, Add, Delete
from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.actions.table import REMOVALS
from indexadmin.core.calendars import Calendar
from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.levels.family import inherited
from indexadmin.core.levels.rebalance import Terms, known_actions, reweighed
from indexadmin.core.market import Market
from indexadmin.core.review import tables
from indexadmin.core.review.context import Context
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.snapshot import snapshot
from indexadmin.core.universe import Universe
from indexadmin.store.tables.actions import ApprovedActions
from indexadmin.store.tables.reviews import ReviewChange
from indexadmin.workflow.levels import anchors, recent
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.membership import Roll

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

MOVING = (*REMOVALS, "add", "spin_off", "reclassification")
"""The actions that can change who is in an index."""
_RECENT, _SPARE, _HISTORY = timedelta(31), timedelta(80), timedelta(400)


@dataclass
class Timeline:
    since: date
    """It is complete from this day on."""
    rolls: list[Roll] = field(default_factory=list)
    changes: list[tuple[Add | Delete, date | None]] = field(default_factory=list)
    """For children to follow, each with the effective date of the review that made it, if any."""
    inherited: list[Add | Delete] = field(default_factory=list)
    """What its parents' changes did to it, as actions of its own."""
    problems: list[tuple[date, str]] = field(default_factory=list)
    """The days on which it could not be told what they do."""

    def on(self, day: date, after_close: bool = False) -> frozenset[str] | None:
        moment = (day, after_close)
        at = bisect_right(self.rolls, moment, key=lambda roll: (roll.day, roll.after_close))
        return self.rolls[at - 1].ids if at else None


class Family:
    """All the indices of a workspace, under its approved actions and any that are `tried`."""

    def __init__(self, workspace: Known, tried: pd.DataFrame | None = None) -> None:
        self.workspace, self._tried = workspace, tried
        self.rulebooks = workspace.rulebooks.adopted()
        self._actions = date.max, pd.DataFrame()
        self._moves: tuple[date, list[Action]] = date.max, []
        self._timelines: dict[str, Timeline] = {}
        self._calendars: dict[str, Calendar] = {}
        self._universes: dict[tuple[str, date, date], tuple[Universe, Market]] = {}
        self._names: dict[tuple[str, date], pd.DataFrame] = {}

    @classmethod
    def of(cls, workspace: Known) -> Family:
        def build() -> Family:
            # It reads the store after it is built, so the cache must be told of those tables.
            for table in (*anchors.TABLES, ApprovedActions):
                workspace.store.count(table)
            return cls(workspace)

        return workspace.cache.get("family", (workspace.store.upto,), build)

    @cached_property
    def anchors(self) -> dict[str, list[Anchor]]:
        return anchors.anchors(self.workspace)

    def rulebook(self, index: str) -> Rulebook:
        return self.rulebooks.get(index) or self.workspace.rulebooks.get(index)

    def actions(self, since: date) -> pd.DataFrame:
        """Those that go ex from a day on, and the few earlier ones whose effect lasts."""
        read_from, table = self._actions
        if since < read_from:
            table = recent.actions(self.workspace, read_from := _well_before(since))
            if self._tried is not None:
                table = pd.concat([table, self._tried], ignore_index=True)
            self._actions = read_from, table
        return recent.from_day(table, since)

    def calendar(self, name: str) -> Calendar:
        if name not in self._calendars:
            self._calendars[name] = self.workspace.market.calendar(name)
        return self._calendars[name]

    def timeline(self, index: str, since: date = date.min) -> Timeline:
        if index not in self._timelines or self._timelines[index].since > since:
            self._timelines[index] = self._walk(index, since)
        return self._timelines[index]

    def followed(self, index: str, since: date) -> Timeline:
        """A timeline with all that the engine must be told of the parents' changes from a day."""
        return self.timeline(index, since)

    def anchor(self, index: str, day: date, after_close: bool = True) -> Anchor | None:
        """The last review or list that had set the index's constituents by then."""
        for each in reversed(self.anchors.get(index, ())):
            if (each.day, each.load is None) <= (day, after_close):
                return each
        return None

    def followed_by(self, index: str) -> list[str]:
        """Its parents and, if it holds all that pass its screens, the indices that those read."""
        rules, rests_on = self.rulebook(index).on(), self.workspace.rulebooks.rests_on
        others = [each for each in rules.indices_read() if each not in rules.parent]
        if not rules.parent or rules.selection.method != "all":
            others = []
        return [*rules.parent, *(each for each in others if index not in (each, *rests_on(each)))]

    def moving(self, after: date) -> list[Action]:
        """The actions that can move constituents, in order, under each security's own id."""
        read_from, found = self._moves
        if after < read_from:
            actions = self.actions(read_from := _well_before(after))
            actions = actions[actions["type"].isin([*MOVING, "ticker_change"])]
            table = adjuster_of(Market(actions=actions)).actions
            found = [table.action(row) for row in table.rows(MOVING, read_from, None).tolist()]
            self._moves = read_from, found
        return found[bisect_right(found, after, key=lambda action: action.ex_date) :]

    def moves(self, index: str, after: date) -> dict[date, list[Action]]:
        """By ex-date. An addition that names no index joins none."""
        found = defaultdict(list)
        for action in self.moving(after):
            named = action.index if isinstance(action, Add | Delete) else None
            if named == index or not (named or isinstance(action, Add)):
                found[action.ex_date].append(action)
        return found

    def reflected(self, review: Anchor) -> frozenset[Terms]:
        """The actions before its effective date that were known when a review was proposed."""
        assert review.proposal is not None
        store = self.workspace.store
        then = self.workspace.at(self.workspace.reviews.result(review.proposal).entry)

        def read() -> frozenset[Terms]:
            market = Market(actions=recent.actions(then, review.reference))
            return known_actions(market, review.reference, review.day)

        known = then.cache.get("reflected", (review.reference, review.day), read)
        # One that it drops was in the index by then, perhaps by way of a parent.
        dropped = store.values(ReviewChange, ["id"], proposal=review.proposal, status="Drop")
        days = pd.date_range(review.reference, review.day)[1:].strftime("%Y-%m-%d")
        return known | {Terms(day, security, "add") for (security,) in dropped for day in days}

    def called_off(self, review: Anchor) -> set[str]:
        """The companies of spin-offs that a review allowed for, and that no longer stand so."""
        if not recent.any_changed(self.workspace, "spin_off"):
            return set()
        market = Market(actions=self.actions(review.reference))
        gone = self.reflected(review) - known_actions(market, review.reference, review.day)
        return {terms.other for terms in gone if terms.type == "spin_off"}

    def listing(self, index: str, day: date) -> tuple[date, pd.DataFrame]:
        """The index's universe as last loaded by a day or, failing that, as first loaded."""
        return self.listing_of(self.universe_name(index, day), day)

    def listing_of(self, universe: str, day: date) -> tuple[date, pd.DataFrame]:
        market = self.workspace.market
        first = min(market.universe_dates(universe), default=day)
        return market.universe(universe, max(day, first))

    def context(self, index: str, day: date, current: frozenset[str], listed: date) -> Context:
        """An index at a close, without price history, on the universe as `listed` on a day."""
        key = self.universe_name(index, day), day, listed
        if key not in self._universes:
            as_of, table = self.listing(index, listed)
            actions = self.actions(min(as_of, day - _RECENT))
            market = recent.market(self.workspace, day - _RECENT, day, actions)
            universe = snapshot(Universe(table), as_of, market, day, day)
            self._universes[key] = universe, replace(market, prices=Market().prices)
        rules, (universe, market) = self.rulebook(index).on(day), self._universes[key]
        calendar = self.calendar(rules.calendar)
        return Context(
            universe, rules.currency, day, day, current=current, market=market, calendar=calendar
        )

    def names(self, index: str, day: date) -> pd.DataFrame:
        """Who each security of the index's universe is on a day."""
        if (key := (self.universe_name(index, day), day)) not in self._names:
            self._names[key] = tables.securities(self.context(index, day, frozenset(), day))
        return self._names[key]

    def with_history(self, context: Context) -> Context:
        assert context.reference is not None
        start = context.reference - _HISTORY
        market = recent.market(self.workspace, start, context.reference, self.actions(start))
        return replace(context, market=market)

    def screened(
        self, index: str, current: frozenset[str], changes: Sequence[Action]
    ) -> list[Add | Delete]:
        """What one day's changes in other indices and in classes do, under the index's screens."""
        day = changes[0].ex_date
        rules, eve = self.rulebook(index).on(day), day - timedelta(1)
        joining = {each.id for each in changes if isinstance(each, Add)}
        context = self.context(index, eve, current, eve)
        if joining.difference(context.universe.ids):
            context = self.context(index, eve, current, day)
        if rules.calculation.additions != "none" and (
            unlisted := joining.difference(context.universe.ids)
        ):
            raise Refusal(f"The universe does not list {words.listing(sorted(unlisted))}.")
        members = {
            other: ids
            for other in self.followed_by(index)
            if (ids := self.timeline(other, eve).on(eve)) is not None
        }
        context = replace(context, members=members)
        try:
            found = inherited(index, rules, context, changes)
        except MissingData:
            found = inherited(index, rules, self.with_history(context), changes)
        joining = {each.id for each in found if isinstance(each, Add)}
        if joining and rules.calculation.additions == "commensurate":
            # A style index, for one, gives no weight to a stock that is wholly of the other style.
            context = replace(context, reconstitution=False, previous=self.last_review(index, day))
            held = context.is_current | context.universe.mask(joining)
            weightless = joining - reweighed(rules, context, held).constituents
            return [each for each in found if each.id not in weightless]
        return found

    def last_review(self, index: str, day: date) -> pd.DataFrame | None:
        """The figures of the last review before a day, by id."""
        reviews = [e.proposal for e in self.anchors.get(index, ()) if e.proposal and e.day < day]
        return self.workspace.reviews.carried(reviews[-1]) if reviews else None

    def universe_name(self, index: str, day: date) -> str:
        anchor = self.anchor(index, day)
        return (anchor and anchor.universe) or self.workspace.reviews.universe_for(index)

    def _walk(self, index: str, since: date) -> Timeline:
        from indexadmin.workflow.levels.walk import walk

        return walk(self, index, since)


def _well_before(day: date) -> date:
    """Reading a little more than is asked for usually serves the next request too."""
    return max(day, date.min + _SPARE) - _SPARE
