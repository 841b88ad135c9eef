"""Derived indices, calculated on the published levels of those that they read."""

from bisect import bisect_right
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import as_days
from indexadmin.core.derived.calculate import DerivedHistory, calculate
from indexadmin.core.derived.order import series_read
from indexadmin.core.derived.parents import outputs_of
from indexadmin.core.derived.sources import Allocations, IndexOutputs, Sources, index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.market import Market
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store import levels
from indexadmin.store.tables.levels import Level
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.segments import LevelSegment

_NOISE = 1e-12
_FRANKING = ("franked_points", "special_dividend_points")
_STORED = ("price_return", *levels.FIGURES[1:])


def held_by(known: Known, rulebook: Rulebook) -> list[str]:
    """The indices of securities that a derived index reads directly."""
    read = known.rulebooks.adopted().keys() & map(index_of, series_read(rulebook))
    return sorted(index for index in read if not known.rulebooks.get(index).on().derived)


class Derivations:
    """Ask for an index only after those that it reads have been stored, or put in `restated`."""

    def __init__(self, known: Known) -> None:
        self._known = known
        self.restated: dict[str, pd.DataFrame] = {}
        """Whole histories that stand in for the published ones."""
        self._outputs: dict[str, IndexOutputs] = {}

    def reads(self, index: str) -> list[str]:
        """The workspace's own indices among its inputs."""
        adopted = self._known.rulebooks.adopted()
        names = map(index_of, series_read(self._known.rulebooks.get(index)))
        return [name for name in dict.fromkeys(names) if name in adopted]

    def sources(self, index: str) -> Sources:
        return replace(self.imported, indices={e: self.offered(e) for e in self.reads(index)})

    def history(
        self, index: str, until: date | None, base: tuple[date, float] | None = None
    ) -> DerivedHistory:
        """From `base`, or from where the index was started, never past an index that it reads."""
        rulebook, sources = self._known.rulebooks.get(index), self.sources(index)
        if base is None and (start := self._known.levels.started(index)):
            base = start.date, start.level
        own = rulebook.on(date.min).base
        if base and base != (own.date, own.value):
            moved = {"base": {"date": base[0], "value": base[1]}}
            rulebook = Rulebook(index, rulebook.document | moved)
        ends = [each.table["date"].iloc[-1].date() for each in sources.indices.values()]
        return calculate(rulebook, sources, min([until or date.max, *ends]))

    def calculate_from(self, index: str, after: date | None, until: date | None) -> LevelSegment:
        """The whole history, scaled if need be so that it goes on from the level of `after`."""
        rulebook, history = self._known.rulebooks.get(index), self.history(index, until)
        gaps = {gap.describe() for gap in history.gaps if after and gap.days[-1] <= after}
        notes = (note for note in history.notes if note not in gaps)
        segment, rules = LevelSegment.of(rulebook, history.outputs.table, notes), rulebook.on()
        common = bisect_right(segment.days, after) if after else 0
        # Dividend points are sums that start again from zero, so they cannot be chained.
        if common and rules.derived and rules.derived.can_end:
            day, again = segment.days[common - 1], segment.figures["level"][common - 1]
            stored = self._known.store.latest(Level, index_id=index, date=day)
            level = stored.level if stored else None
            if level is not None and again and abs(level / again - 1) > _NOISE:
                same = as_days(segment.days) < np.datetime64(rules.base.date)
                scale = np.where(same | (rules.base.date <= day), level / again, 1)
                segment.figures["level"] = segment.figures["level"] * scale
        return segment

    @cached_property
    def imported(self) -> Sources:
        """The loaded series, rates and calendars, without any index of the workspace."""
        market = self._known.market
        return Sources.of(
            Market(fx=market.rates(), series=market.facts("series")), cache(market.calendar)
        )

    def offered(self, index: str) -> IndexOutputs:
        """What an index gives to those derived from it, as it is published or `restated`."""
        if index not in self._outputs:
            rulebook = self._known.rulebooks.get(index)
            if self._known.levels.calculated_to(index) is None:
                raise Refusal(f"It reads {rulebook.name}, which is not calculated yet.")
            offer = self._of_derived if rulebook.on().derived else self._of_securities
            self._outputs[index] = offer(rulebook)
        return self._outputs[index]

    def _of_derived(self, rulebook: Rulebook) -> IndexOutputs:
        table = self.restated.get(rulebook.id)
        table = levels.get(self._known.store, rulebook.id) if table is None else table
        table = table.drop(columns=["entry", "decimals"], errors="ignore").dropna(axis=1, how="all")
        return replace(self.history(rulebook.id, None).outputs, table=table)

    def _of_securities(self, rulebook: Rulebook) -> IndexOutputs:
        """Columns are read when asked for. Those that need holdings have the history replayed."""
        known, index, rules = self._known, rulebook.id, rulebook.on()

        @cache
        def stored(name: str) -> pd.DataFrame:
            column = "level" if name == "price_return" else name
            if (again := self.restated.get(index)) is not None:
                return pd.DataFrame({"date": again["date"], name: again[column]})
            days, values = levels.series(known.store, index, column)
            return pd.DataFrame({"date": days.astype("datetime64[s]"), name: values})

        table = stored("price_return")
        first, last = as_days(table["date"])[[0, -1]].tolist()

        @cache
        def whole() -> IndexOutputs:
            simulator, start = Simulator(known.membership), known.levels.saved_close(index, first)
            history = simulator.run(index, start, last, launched=True)
            return outputs_of(history, rules, history.market, known.market.calendar)

        def allocations() -> Allocations:
            if (found := whole().allocations) is None:
                raise Refusal(f"{rules.name} has no holdings on {words.day(last)}.")
            return found()

        def further(name: str) -> pd.DataFrame:
            if name in _FRANKING and known.actions.since(first)["franked"].isna().all():
                # It is then told that there is no franking, instead of being given zeros.
                return stored(name if name in _STORED else "price_return")
            if name == "closed_weight" and not self._has_holidays(index, table):
                return pd.DataFrame({"date": table["date"], name: 0.0})
            return whole().columns_like(name)

        on_demand = {name: partial(stored, name) for name in _STORED}
        on_demand |= {e: partial(further, e) for e in ("currency", "closed_weight", *_FRANKING)}
        return IndexOutputs(table, rules.currency, rules.calendar, allocations, on_demand)

    def _has_holidays(self, index: str, table: pd.DataFrame) -> bool:
        """Whether the exchange of any constituent was shut on a day on which the index was not."""
        days = as_days(table["date"])
        for exchange in set(self._known.levels.saved_close(index).positions.exchange) - {""}:
            with suppress(Refusal):  # One with no known calendar trades whenever the index does.
                calendar = self.imported.calendars(exchange)
                first, last = (
                    max(calendar.first, days[0].item()),
                    min(calendar.last, days[-1].item()),
                )
                known = days[(days >= np.datetime64(first)) & (days <= np.datetime64(last))]
                if len(known) and len(np.setdiff1d(known, calendar.days(first, last), True)):
                    return True
        return False
