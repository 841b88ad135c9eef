"""Published days calculated again on today's inputs, beside what was published."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from indexadmin.core.levels.restatement import restatement
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store import levels
from indexadmin.store.store import Between
from indexadmin.store.tables.levels import Calculated
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.as_published import AsPublished, day_before
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.segments import (
    LevelSegment,
    as_published,
    calculate_from,
    first_day,
)
from indexadmin.workflow.levels.starting import opening


@dataclass(frozen=True, eq=False)
class Recalculated:
    first: date
    after: date | None
    """The last published day that stands; none if the start itself is done again."""
    segment: LevelSegment
    old: pd.DataFrame
    """The published levels from `first` on."""
    differences: pd.DataFrame
    """`date,series,old,new,basis_points,in_window`."""


def differences(
    known: Known, index: str, old: pd.DataFrame, new: pd.DataFrame, found_on: date
) -> pd.DataFrame:
    """The published levels that another history of the index changes or lacks."""
    rules = known.rulebooks.get(index).on(known.levels.calculated_to(index))
    names = {} if rules.derived else {"level": "price_return"}
    return restatement(
        old.rename(columns=names),
        new.rename(columns=names),
        found_on,
        known.market.calendar(rules.calendar),
        rules.calculation.correction_days,
    )


class Recalculator:
    def __init__(
        self, known: Known, simulator: Simulator, derivations: Derivations, found_on: date
    ) -> None:
        self._known, self._store, self._found_on = known, known.store, found_on
        self.simulator, self.derivations, self.published = (
            simulator,
            derivations,
            AsPublished(known),
        )

    def recalculate(self, run: Calculated, first: date, priced: bool = False) -> Recalculated:
        """From `first` to the end of the index's latest calculation.

        With `priced`, it ends at the last day that still has a close, so later ones have no level.
        """
        index, first = run.index_id, self._reaching_back(run.index_id, first)
        after = stands.date if (stands := day_before(self._known, index, first)) else None
        rules = self._known.rulebooks.get(index).on(run.date)
        if rules.derived:
            segment = self.derivations.calculate_from(index, after, run.date)
            segment.keep([day >= first for day in segment.days])
        else:
            segment = self._holdings(index, after, run.date, priced)
        old = as_published(levels.get(self._store, index, after))
        kept = old["date"] < pd.Timestamp(first)
        new = pd.concat([old[kept], segment.published()])
        changed = differences(self._known, index, old, new, self._found_on)
        return Recalculated(first, after, segment, old[~kept], changed)

    def _holdings(self, index: str, after: date | None, until: date, priced: bool) -> LevelSegment:
        start = self._known.levels.started(index)
        assert start is not None
        state = self.published.state(index, after) if after else opening(self._known, start)
        if priced:
            until = self.simulator.priced_to(index, state.positions.ids, state.day, until)
        segment = calculate_from(self.simulator, index, state, state.day, until)
        segment.saves.insert(0, state)
        if after is None:
            segment.begin_with(first_day(self.simulator, index, state))
        return segment

    def _reaching_back(self, index: str, first: date) -> date:
        """A close from before a late input was used would lose that input again."""
        columns = ["absorbed", "after"]
        rows = self._store.values(Calculated, columns, index_id=index, absorbed=Between(date.min))
        for absorbed, after in reversed(rows):
            if absorbed < first.isoformat() <= after:
                first = date.fromisoformat(absorbed)
        return first
