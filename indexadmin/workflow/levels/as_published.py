"""Indices as they were published, whatever has been loaded, decided or released since."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.holdings_log import HoldingsLog, Table
from indexadmin.core.levels.positions import LABELS, Positions
from indexadmin.core.levels.state import State
from indexadmin.core.prices import Prices
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store.store import Between
from indexadmin.store.tables.levels import Calculated, Level
from indexadmin.workflow.known import Known


@dataclass(frozen=True, eq=False)
class PublishedDay:
    level: Level
    eve: Level | None
    """The calculation day before. The index's first day has none."""
    log: HoldingsLog
    prices: Prices
    """The closes of those two days, as they were known when the day was published."""

    def holdings(self) -> pd.DataFrame:
        return self.log.holdings(self.prices, self.level.date)

    def opening(self) -> Table:
        assert self.eve is not None
        return self.log.columns(self.prices, self.eve.date, self.level.date)


class AsPublished:
    """It keeps what it reads, so that the indices of one task share it."""

    def __init__(self, known: Known) -> None:
        self._known, self._store = known, known.store
        self.at = lru_cache(8)(self._at)
        self.projection = lru_cache(1)(partial(Simulator, known.membership))
        """A simulator in which prices stand still after the day given."""
        self._day = lru_cache(2)(self._read)

    def day(self, index: str, day: date) -> PublishedDay:
        return self._day(index, day, self.level(index, day).entry)

    def state(self, index: str, day: date) -> State:
        """The close from which the next day's published level went on, or will."""
        where = {"index_id": index, "after": Between(None, day), "date": Between(day)}
        if (run := self._store.latest(Calculated, **where)) is None:
            raise Refusal(f"{index} has no level on {words.day(day)}.")
        then, simulator = self.at(run.entry)
        state = then.levels.saved_close(index, day)
        if state.day == day:
            return state
        state, published = simulator.run(index, state, day).state, self.level(index, day)
        figures = np.array([published.level, published.divisor, published.market_value], float)
        if np.allclose((state.level, state.divisor, state.market_value), figures, 1e-12, 0):
            return _with_returns(state, published, rtol=1e-12)
        # This release treats something differently from the one that published the day.
        held = _with_labels(self.day(index, day).holdings(), state.positions)
        level, divisor, value = figures.tolist()
        state = State(day, level, divisor, value, held, paid=state.paid)
        return _with_returns(state, published, rtol=0)

    def level(self, index: str, day: date) -> Level:
        level = self._store.latest(Level, index_id=index, date=day)
        if level is None or level.level is None:
            raise Refusal(f"{index} has no level on {words.day(day)}.")
        return level

    def _at(self, entry: int) -> tuple[Known, Simulator]:
        then = self._known.at(entry)
        return then, Simulator(then.membership)

    def _read(self, index: str, day: date, entry: int) -> PublishedDay:
        """Format 1 stored no holdings, so its days are replayed as that release calculated them."""
        level = self.level(index, day)
        then, simulator = self.at(entry)
        eve = day_before(then, index, day)
        log = then.levels.holdings_log(index, day, then.rulebooks.get(index).on(day).currency)
        if log is None:
            saved = then.levels.saved_close(index, eve.date if eve else day)
            log = simulator.run(index, saved, day).log()
        market = then.source.market(eve.date if eve else day, day, date.max)
        return PublishedDay(level, eve, log, adjuster_of(market).prices)


def day_before(known: Known, index: str, day: date) -> Level | None:
    """The index's last calculated level before a day, passing over any that was withdrawn."""
    start = known.levels.started(index)
    while start and day > start.date:
        earlier = Between(start.date, day - timedelta(1))
        day = date.fromisoformat(known.store.highest(Level, "date", index_id=index, date=earlier))
        if (
            level := known.store.latest(Level, index_id=index, date=day)
        ) and level.level is not None:
            return level
    return None


def _with_returns(state: State, published: Level, rtol: float) -> State:
    """The published total, net and domestic returns, where the replay's differ from them."""
    returns = published.total_return, published.net_return, published.domestic_return
    factors = np.array(returns, float) / state.level
    if np.allclose(factors, (state.total_factor, state.net_factor, state.domestic_factor), rtol, 0):
        return state
    total, net, domestic = factors.tolist()
    return replace(state, total_factor=total, net_factor=net, domestic_factor=domestic)


def _with_labels(holdings: pd.DataFrame, known: Positions) -> Positions:
    labels = {name: getattr(known, name) for name in LABELS if name != "currency"}
    return Positions.from_table(holdings.merge(pd.DataFrame(labels | {"id": known.ids}), "left"))
