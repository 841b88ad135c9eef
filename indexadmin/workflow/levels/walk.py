"""One index's constituents, followed day by day through reviews, actions and its parents."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

import numpy as np

from indexadmin.core.actions import Action, Add, Delete, Reclassification, SpinOff, place
from indexadmin.core.actions.membership import Removal
from indexadmin.core.arrays import as_date
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.policy import Policy
from indexadmin.core.levels.state import State
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.family import Family, Timeline
from indexadmin.workflow.membership import Roll

_UNTRADED = timedelta(120)
"""How far ahead a spun-off company's first close is looked for."""


def walk(family: Family, index: str, since: date) -> Timeline:
    """From the anchor before the one in force on `since`, so its cost does not grow with age."""
    anchors = family.anchors.get(index, [])
    first = max(sum(each.day < since for each in anchors) - 2, 0)
    timeline = Timeline(anchors[first + 1].day + timedelta(1) if first else date.min)
    if anchors := anchors[first:]:
        _Walk(family, index, anchors, timeline, anchors[0].reference).run(anchors[0].day)
    return timeline


def walk_on(family: Family, index: str, close: State, since: date, until: date) -> Timeline:
    """From a saved close, after which the index took nothing from its parents up to `since`."""
    reviews = (each for each in family.anchors.get(index, ()) if each.proposal)
    anchors = [each for each in reviews if close.day <= each.day <= until]
    timeline = Timeline(since, [Roll(close.day, False, frozenset(close.positions.ids.tolist()))])
    _Walk(family, index, anchors, timeline, close.day).run(since, until)
    return timeline


class _Walk:
    def __init__(
        self, family: Family, index: str, anchors: list[Anchor], into: Timeline, after: date
    ) -> None:
        """It takes the index's own actions that go ex after `after`."""
        self.family, self.index, self.anchors, self.timeline = family, index, anchors, into
        self.rulebook, self.moves = family.rulebook(index), family.moves(index, after)
        self.ids = into.rolls[0].ids if into.rolls else frozenset[str]()
        self.sources = family.followed_by(index)
        self.handed: dict[date, list[tuple[Add | Delete, date | None]]] = defaultdict(list)
        self.reviewed = {each.day for each in anchors if each.proposal}
        self.spun_off: dict[str, date] = {}
        """The first day out of each spun-off company that the rulebook removes."""
        self.orphans: dict[str, date] = {}
        """The same, of those that a review brought in although the parent had since lost them."""
        self.applied: list[Action] = []

    def run(self, since: date, until: date = date.max) -> None:
        """Its parents' changes are followed after `since`; after `until`, only their deletions."""
        for source in self.sources:
            for change, review in self.family.timeline(source, since).changes:
                self.handed[change.ex_date].append((change, review))
        start = self.timeline.rolls[0].day if self.timeline.rolls else since
        due = {each for each in (*self.moves, *self.handed) if each > start}
        due |= {each.day for each in self.anchors}
        while due:
            due.remove(day := min(due))
            if day > start:
                self._open(day, self._inherited(day, day <= until) if day > since else [])
            for anchor in self.anchors:
                if anchor.day == day:
                    self._set(anchor)
            due |= {each for each in (self.spun_off | self.orphans).values() if each > day}

    def _open(self, day: date, inherited: list[Add | Delete]) -> None:
        self.timeline.inherited += inherited
        leaving = [self._delete(each, day) for each, out in self.spun_off.items() if out == day]
        ids = self.ids
        for action in sorted([*leaving, *self.moves.get(day, ()), *inherited], key=place):
            before, ids = ids, self._after(ids, action)
            self.applied.append(action)
            if isinstance(action, SpinOff) and ids != before:
                self._note_exit(action)
            elif isinstance(action, Add | Delete) and action.index and ids != before:
                self.timeline.changes.append((action, None))
            elif isinstance(action, Add):
                self.spun_off.pop(action.id, None)
        if ids != self.ids:
            self._roll(Roll(day, False, ids))

    def _set(self, anchor: Anchor) -> None:
        ids, ex_date = anchor.ids(self.family.workspace), anchor.day
        if anchor.proposal:
            ids, ex_date = self._with_late_actions(anchor, ids), self._next(anchor.day)
            self.spun_off = {}
            self.orphans = dict.fromkeys(self._orphaned(anchor, ids), ex_date)
        if self.timeline.rolls:
            changes: list[Add | Delete] = [self._delete(each, ex_date) for each in self.ids - ids]
            changes += [Add(id=each, ex_date=ex_date, index=self.index) for each in ids - self.ids]
            review = anchor.day if anchor.proposal else None
            self.timeline.changes += [(each, review) for each in sorted(changes, key=place)]
        self.applied = []
        self._roll(Roll(anchor.day, bool(anchor.proposal), ids, anchor.proposal))

    def _after(self, ids: frozenset[str], action: Action) -> frozenset[str]:
        if isinstance(action, Removal) and action.id in ids:
            return ids - {action.id}
        if isinstance(action, Add):
            return ids | {action.id}
        if isinstance(action, SpinOff) and action.id in ids:
            stays_out = Policy(self.rulebook.on(action.ex_date - timedelta(1))).price_weighted
            return ids if stays_out else ids | {action.other_id}
        return ids

    def _with_late_actions(self, review: Anchor, ids: frozenset[str]) -> frozenset[str]:
        """A review allows for the actions known when it was proposed. Later ones still apply."""
        first, called_off = not self.timeline.rolls, self.family.called_off(review)
        ids -= called_off
        own = [action for day in self.moves for action in self.moves[day]]
        for action in own if first else self.applied:
            if review.reference < action.ex_date <= review.day:
                after = self._after(ids, action)
                if after != ids and (action.id in self.ids or not isinstance(action, Add)):
                    terms = str(action.ex_date), action.id, action.type
                    known = any(each[:3] == terms for each in self.family.reflected(review))
                    ids = ids if known and not after & called_off - ids else after
        return ids

    def _orphaned(self, review: Anchor, ids: frozenset[str]) -> list[str]:
        if self.rulebook.on(review.day).selection.reserves():
            return []
        days = (day for day in self.handed if review.reference < day <= self._next(review.day))
        lost = {each.id for day in days for each, _ in self.handed[day] if isinstance(each, Delete)}
        return self._outside_parents(lost & ids, review.day, after_close=True)

    def _inherited(self, day: date, screening: bool) -> list[Add | Delete]:
        """Deletions need no data, so they go through even where the screens cannot be run."""
        if not self.sources:
            return []
        # The index's own review on the same date has already read its parent's.
        handed = [each for each, review in self.handed.get(day, ()) if review not in self.reviewed]
        parents = self.rulebook.on(day).parent
        lost = {e.id: e for e in handed if isinstance(e, Delete) and e.index in parents}
        found: dict[str, Add | Delete] = {
            each: lost[each].model_copy(update={"index": self.index})
            for each in self._outside_parents(lost.keys() & self.ids, day)
        }
        found |= {each: self._delete(each, day) for each, out in self.orphans.items() if out == day}
        changes: list[Action] = [*handed]
        changes += [each for each in self.moves.get(day, ()) if isinstance(each, Reclassification)]
        waits = self.rulebook.on(day).calculation.additions == "none"
        matters = any(e.id in self.ids or not waits for e in changes if e.id not in lost)
        if screening and matters:
            try:
                screened = self.family.screened(self.index, self.ids, changes)
            except Refusal as refusal:
                self.timeline.problems.append((day, str(refusal)))
            else:
                gone = {each.id for each in self.moves.get(day, ()) if isinstance(each, Removal)}
                found = {e.id: e for e in screened if e.id not in lost.keys() | gone} | found
        return sorted(found.values(), key=place)

    def _outside_parents(
        self, ids: Iterable[str], day: date, after_close: bool = False
    ) -> list[str]:
        parents = self.rulebook.on(day).parent
        held = [self.family.timeline(each, day).on(day, after_close) or () for each in parents]
        return [each for each in ids if held and not any(each in others for others in held)]

    def _note_exit(self, spin_off: SpinOff) -> None:
        day = spin_off.ex_date
        if self.rulebook.on(day).calculation.spin_offs == "removed":
            prices = self.family.workspace.market.prices(day, day + _UNTRADED)
            closes = prices.of(np.array([spin_off.other_id], object)).close[:, 0]
            for traded in prices.days[~np.isnan(closes)][:1]:
                self.spun_off[spin_off.other_id] = self._next(as_date(traded))

    def _next(self, day: date) -> date:
        return self.family.calendar(self.rulebook.on(day).calendar).shift(day, 1)

    def _delete(self, security: str, day: date) -> Delete:
        return Delete(id=security, ex_date=day, index=self.index)

    def _roll(self, roll: Roll) -> None:
        self.ids = roll.ids
        self.timeline.rolls.append(roll)
