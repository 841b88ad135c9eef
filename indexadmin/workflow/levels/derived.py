"""Derived indices, calculated on the published levels of those that they read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.derived.calculate import DerivedHistory, calculate
from indexadmin.core.derived.order import series_read
from indexadmin.core.derived.parents import outputs_of
from indexadmin.core.derived.sources import Allocations, IndexOutputs, Sources, index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook
from indexadmin.store import levels
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.inputs import Inputs
from indexadmin.workflow.levels.stretch import Stretch, saved

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace

_NOISE = 1e-12


class Derivations:
    """Ask for an index only after those that it reads have been stored, or put in `restated`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.restated: dict[str, pd.DataFrame] = {}
        """Whole histories that stand in for the published ones."""
        self._outputs: dict[str, IndexOutputs] = {}

    def reads(self, index: str) -> list[str]:
        """The workspace's own indices among its inputs."""
        adopted = self._workspace.rulebooks.adopted()
        names = map(index_of, series_read(self._workspace.rulebooks.get(index)))
        return [name for name in dict.fromkeys(names) if name in adopted]

    def sources(self, index: str) -> Sources:
        return replace(self._imported, indices={e: self._offered(e) for e in self.reads(index)})

    def history(
        self, index: str, until: date | None, base: tuple[date, float] | None = None
    ) -> DerivedHistory:
        """From `base`, or from where the index was started, never past an index that it reads."""
        rulebook, sources = self._workspace.rulebooks.get(index), self.sources(index)
        if base is None and (start := self._workspace.levels.started(index)):
            base = start.date, start.level
        own = rulebook.on(date.min).base
        if base and base != (own.date, own.value):
            moved = {"base": {"date": base[0], "value": base[1]}}
            rulebook = Rulebook(index, rulebook.document | moved)
        ends = [each.table["date"].iloc[-1].date() for each in sources.indices.values()]
        return calculate(rulebook, sources, min([until or date.max, *ends]))

    def onward(self, index: str, after: date | None, until: date | None) -> Stretch:
        """The whole history, scaled if need be so that it goes on from the level of `after`."""
        rulebook, history = self._workspace.rulebooks.get(index), self.history(index, until)
        table, rules = history.outputs.table, rulebook.on()
        common = table[table["date"] <= pd.Timestamp(after)].iloc[-1:] if after else table.iloc[:0]
        # Dividend points are sums that start again from zero, so they cannot be chained.
        if len(common) and rules.derived and rules.derived.can_end:
            day, again = common["date"].iloc[0].date(), common["level"].iloc[0]
            for level in levels.get(self._workspace.store, index, day, day)["level"]:
                if again and abs(level / again - 1) > _NOISE:
                    same = table["date"] < pd.Timestamp(rules.base.date)
                    same |= rules.base.date <= day
                    table = table.assign(level=table["level"] * np.where(same, level / again, 1))
        gaps = {gap.describe() for gap in history.gaps if after and gap.days[-1] <= after}
        return Stretch(rulebook, table, [note for note in history.notes if note not in gaps])

    @cached_property
    def _imported(self) -> Sources:
        market = self._workspace.market
        return Sources.of(market.between(date.max, date.max), market.calendar)

    def _offered(self, index: str) -> IndexOutputs:
        if index not in self._outputs:
            table = self.restated.get(index)
            table = levels.get(self._workspace.store, index) if table is None else table
            rulebook = self._workspace.rulebooks.get(index)
            if table.empty:
                raise Refusal(f"It reads {rulebook.name}, which is not calculated yet.")
            table = table.drop(columns=["entry", "decimals"], errors="ignore")
            if rulebook.on().derived:
                outputs = self.history(index, None).outputs
                self._outputs[index] = replace(outputs, table=table.dropna(axis=1, how="all"))
            else:
                self._outputs[index] = self._of_securities(rulebook, table)
        return self._outputs[index]

    def _of_securities(self, rulebook: Rulebook, table: pd.DataFrame) -> IndexOutputs:
        """The few formulas that need its holdings have its whole history replayed."""
        workspace, rules = self._workspace, rulebook.on()
        first, last = (table["date"].iloc[at].date() for at in (0, -1))

        @cache
        def whole() -> IndexOutputs:
            inputs = Inputs(Family.of(workspace), [rulebook.id])
            start = saved(workspace.store, rulebook.id, first)
            history = inputs.history(rulebook.id, start, last).with_start()
            return outputs_of(history, rules, inputs.market(first, last), inputs.family.calendar)

        def allocations() -> Allocations:
            if (found := whole().allocations) is None:
                raise Refusal(f"{rules.name} has no holdings on {words.day(last)}.")
            return found()

        def further(name: str) -> Callable[[], pd.DataFrame]:
            return lambda: whole().columns_like(name)

        names = ["currency", "closed_weight"]
        if "franked" in workspace.actions.table():
            names += ["franked_points", "special_dividend_points"]
        table = table.rename(columns={"level": "price_return"})
        on_demand = {name: further(name) for name in names}
        return IndexOutputs(table, rules.currency, rules.calendar, allocations, on_demand)
