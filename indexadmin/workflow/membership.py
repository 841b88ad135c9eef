"""Who is in each index, and since when."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known
    from indexadmin.workflow.levels.family import Timeline


@dataclass(frozen=True)
class Roll:
    """An index's constituents from one moment until the next roll."""

    day: date
    after_close: bool
    """A review applies after its day's close; a loaded list is the day's own."""
    ids: frozenset[str]
    proposal: int | None = None
    """The approved review that set it."""


class Membership:
    def __init__(self, known: "Known") -> None:
        self._known = known

    def rolls(self, index: str, since: date = date.min) -> list[Roll]:
        """Member lists, approved reviews and actions, and parents' changes, in order of time.

        With `since`, rolls that had been replaced by that day may be left out.
        """
        return self._timeline(index, since).rolls

    def on(self, index: str, day: date, *, after_close: bool = False) -> frozenset[str] | None:
        """The constituents on a day, or after its close; None if the index has none yet."""
        return self._timeline(index, day).on(day, after_close)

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

    def _timeline(self, index: str, since: date) -> "Timeline":
        from indexadmin.workflow.levels.family import Family  # slow to import

        return Family.of(self._known).timeline(index, since)
