"""Published days calculated again on today's inputs, beside what was published."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from indexadmin.core.levels.restatement import restatement
from indexadmin.store import levels
from indexadmin.store.store import Between
from indexadmin.store.tables.levels import Calculated, Level
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.inputs import Inputs
from indexadmin.workflow.levels.starting import opening
from indexadmin.workflow.levels.stretch import Past, Stretch, as_published, first_day, onward


@dataclass(frozen=True, eq=False)
class Redone:
    first: date
    after: date | None
    """The last published day that stands; none if the start itself is done again."""
    stretch: Stretch
    old: pd.DataFrame
    """The published levels from `first` on."""
    differences: pd.DataFrame
    """`date,series,old,new,basis_points,in_window`."""


class Redoer:
    def __init__(self, inputs: Inputs, derivations: Derivations, found_on: date) -> None:
        self.inputs, self.derivations, self._found_on = inputs, derivations, found_on
        self.past = Past(inputs.workspace, inputs.indices)
        self._store = inputs.workspace.store

    def redo(self, run: Calculated, first: date) -> Redone:
        """From `first` to the end of the index's latest calculation."""
        index, first = run.index_id, self._reaching_back(run.index_id, first)
        earlier = self._store.highest(
            Level,
            "date",
            index_id=index,
            date=Between(None, first - timedelta(1)),
            level=Between(0),
        )
        after = date.fromisoformat(earlier) if earlier else None
        rules = self.inputs.family.rulebook(index).on(run.date)
        if rules.derived:
            stretch = self.derivations.onward(index, after, run.date)
            stretch.keep([day >= first for day in stretch.days])
        else:
            stretch = self._holdings(index, after, run.date)
        old = as_published(levels.get(self._store, index, after))
        stands = old["date"] < pd.Timestamp(first)
        new = pd.concat([old[stands], stretch.published()])
        names = {} if rules.derived else {"level": "price_return"}
        differences = restatement(
            old.rename(columns=names),
            new.rename(columns=names),
            self._found_on,
            self.inputs.family.calendar(rules.calendar),
            rules.calculation.correction_days,
        )
        return Redone(first, after, stretch, old[~stands], differences)

    def _holdings(self, index: str, after: date | None, until: date) -> Stretch:
        family, start = self.inputs.family, self.inputs.workspace.levels.started(index)
        assert start is not None
        state = self.past.state(index, after) if after else opening(family, start)
        stretch = onward(self.inputs, index, state, state.day, until)
        stretch.saves.insert(0, state)
        if after is None:
            stretch.begin_with(first_day(stretch.rulebook, state))
        return stretch

    def _reaching_back(self, index: str, first: date) -> date:
        """A close from before a late input was taken in would lose that input again."""
        columns = ["absorbed", "after"]
        rows = self._store.values(Calculated, columns, index_id=index, absorbed=Between(date.min))
        for absorbed, after in reversed(rows):
            if absorbed < first.isoformat() <= after:
                first = date.fromisoformat(absorbed)
        return first
