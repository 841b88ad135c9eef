"""Whose levels an index's history holds: a predecessor's, back-tested ones, or live ones."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.store import levels
from indexadmin.store.store import Entry
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.tables.levels import EarlierLevel
from indexadmin.store.tables.rulebooks import RulebookVersion
from indexadmin.workflow.known import Known


@dataclass(frozen=True)
class Marks:
    launched: date | None = None
    """Levels before this day are back-tested. None if a predecessor's launch date is not known."""
    predecessor_until: date | None = None
    """The close at which the index was taken over."""

    def of(self, days: pd.Series) -> pd.Series:
        """`back-tested`, `predecessor` or `live` for each day."""
        before = [days < pd.Timestamp(self.launched), days <= pd.Timestamp(self.predecessor_until)]
        return pd.Series(np.select(before, ["back-tested", "predecessor"], "live"), days.index)

    def in_words(self, first: date) -> str:
        """Of a history that begins on this day. Empty if all of it is live."""
        said = []
        if self.launched and first < self.launched:
            said.append(f"Launched on {words.day(self.launched)}; earlier levels are back-tested.")
        if self.predecessor_until:
            said.append(f"Levels up to {words.day(self.predecessor_until)} are the predecessor's.")
        return " ".join(said)

    def spans(self, first: date, last: date) -> list[tuple[str, date, date]]:
        """The parts of a period that were not calculated live here, each with a label."""
        found = []
        if self.launched and first < self.launched:
            found.append(("Back-tested", first, min(self.launched, last)))
            first = self.launched
        if self.predecessor_until and first < min(self.predecessor_until, last):
            found.append(("Predecessor", first, min(self.predecessor_until, last)))
        return found


def record(entry: Entry, index: str, table: pd.DataFrame, proposal: int | None = None) -> None:
    """Stores levels from before an index's start, in place of any stored before.

    `table` has `date`, `price_return` or `level`, and any of `total_return`, `net_return` and
    `divisor`. With a `proposal`, they count only while it is approved. They are a
    predecessor's if the index is taken over, and otherwise back-tested.
    """
    table = table.rename(columns={"price_return": "level"})
    levels.put_outside(entry, EarlierLevel, table, index_id=index, proposal=proposal)


def marks(known: Known, index: str) -> Marks:
    if (start := known.levels.started(index)) is None:
        return Marks()
    if (taken := known.levels.taken_over(index)) and taken.proposal:
        return Marks(taken.launched, start.date)
    entry = start.entry
    if start.proposal and (decision := known.proposals.get(start.proposal).decision):
        entry = decision.entry
    elif known.rulebooks.get(index).on().derived:
        entry = known.store.select(RulebookVersion, index_id=index)[0].entry
    decided = known.store.select(AuditEntry, entry=entry)[0].at.astimezone().date()
    return Marks(max(start.date, decided))


def launch_date(known: Known, index: str) -> date | None:
    """The day from which the index was live: when its start was decided, if that came later."""
    return marks(known, index).launched
