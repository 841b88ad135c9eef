"""The family as it was published, followed on from each index's saved closes."""

from __future__ import annotations

from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from indexadmin.core.levels.state import State
from indexadmin.store.tables.levels import Calculated
from indexadmin.workflow.levels import anchors, closes
from indexadmin.workflow.levels.anchors import Anchor
from indexadmin.workflow.levels.family import Family, Timeline
from indexadmin.workflow.levels.walk import walk_on

_YEAR_OR_SO = timedelta(400)


class Standing(Family):
    """Its timelines are good up to `until`, and for an index to which no input has come late.

    They are then those of `Family`, but spare a child the screening of its parents' changes
    over the half year before.
    """

    def __init__(self, family: Family, until: date) -> None:
        super().__init__(family.workspace)
        self._family, self._until = family, until
        self._closes: dict[str, State] = {}

    @cached_property
    def runs(self) -> dict[str, Calculated]:
        """Each started index's latest calculation."""
        found = (self.workspace.store.latest(Calculated, index_id=e) for e in self.rulebooks)
        return {run.index_id: run for run in found if run}

    @cached_property
    def anchors(self) -> dict[str, list[Anchor]]:
        """Those of the last year or so, if every index is started and has had one since."""
        found = anchors.anchors(self.workspace, self._since)
        holding = {index for index, rulebook in self.rulebooks.items() if not rulebook.on().derived}
        return found if holding <= found.keys() & self.runs.keys() else self._family.anchors

    @cached_property
    def _since(self) -> date:
        return min(run.date for run in self.runs.values()) - _YEAR_OR_SO if self.runs else date.min

    def close(self, index: str) -> State:
        """The one saved last."""
        if index not in self._closes:
            self._closes[index] = closes.saved(self.workspace.store, index)
        return self._closes[index]

    def actions(self, since: date) -> pd.DataFrame:
        return self._family.actions(since)

    def followed(self, index: str, since: date) -> Timeline:
        """A close is saved whenever an index follows a change, so it has none to replay."""
        return self.timeline(index, self.runs[index].date if index in self.runs else since)

    def _walk(self, index: str, since: date) -> Timeline:
        if (close := self._close_before(index, since)) is None:
            return self._family.timeline(index, since)
        last = self.runs[index].date
        is_quiet = close is self.close(index) and since >= last and not self._due(index, close)
        return walk_on(self, index, close, last if is_quiet else close.day, self._until)

    def _close_before(self, index: str, day: date) -> State | None:
        """One that needs nothing earlier: no review or spin-off was under way at it."""
        rules = self.rulebook(index).on(day)
        if index not in self.runs or rules.derived or rules.calculation.freeze_dates:
            return None
        close: State | None = self.close(index)
        while close and close.day > (day := min([day, *self._due(index, close)])):
            close = closes.find(self.workspace.store, index, day)
        if close is None or close.day < self._since or close.glide:
            return None
        return None if close.parents and rules.calculation.spin_offs == "removed" else close

    def _due(self, index: str, close: State) -> list[date]:
        """The reference dates of the reviews that take effect from that close on."""
        reviews = (each for each in self.anchors.get(index, ()) if each.proposal)
        return [each.reference for each in reviews if close.day <= each.day <= self._until]
