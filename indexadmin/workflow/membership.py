"""Who is in each index, and since when."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import pandas as pd

from indexadmin.workflow.desk import Desk


@dataclass(frozen=True)
class Roll:
    """An index's constituents from one moment until the next roll."""

    day: date
    after_close: bool
    """A review applies after its day's close; a loaded list is the day's own."""
    ids: frozenset[str]
    proposal: int | None = None
    """The approved review that set it."""


class Membership(Desk):
    def rolls(self, index: str) -> list[Roll]:
        """Loaded member lists and approved reviews, in order of time."""
        workspace = self._workspace
        found = [
            Roll(pd.Timestamp(str(day)).date(), False, frozenset(rows["id"]))
            for load in workspace.data.loads("members")
            if load.target == index
            for day, rows in workspace.data.table(load.id).groupby("date")
        ]
        for review in workspace.reviews.approved(index):
            assert review.proposal is not None
            ids = frozenset(workspace.reviews.stored(review.proposal.id, "constituents")["id"])
            found.append(Roll(review.draft.effective, True, ids, review.proposal.id))
        return sorted(found, key=lambda roll: (roll.day, roll.after_close))

    def on(self, index: str, day: date, *, after_close: bool = False) -> frozenset[str] | None:
        """The constituents on a day, or after its close; None if the index has none yet."""
        rolls = self.until(index, day, after_close=after_close)
        return rolls[-1].ids if rolls else None

    def until(self, index: str, day: date, *, after_close: bool = False) -> list[Roll]:
        return [
            roll for roll in self.rolls(index) if (roll.day, roll.after_close) <= (day, after_close)
        ]

    def removals(self, index: str, day: date) -> dict[str, date]:
        """The day on which each former constituent last left, up to a day."""
        rolls = self.until(index, day)
        return {
            security: after.day
            for before, after in pairwise(rolls)
            for security in before.ids - after.ids
        }
