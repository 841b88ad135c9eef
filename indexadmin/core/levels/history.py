"""An index's levels over a stretch of days, and all that explains them."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.rebalance import Rebalance
from indexadmin.core.levels.rebalancing import one_way_turnover
from indexadmin.core.levels.replay import Replay
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State

RETURNS = ["price_return", "total_return", "net_return"]


class History:
    """Tables have a `date` column. A change made overnight is dated by the open that it precedes.

    An `action` column is a row's position in `Market.actions`, or -1 for a change by rule.
    """

    def __init__(self, engine: Engine, rebalances: Iterable[Rebalance], launched: bool) -> None:
        """`launched` is whether the engine started on the base date, which is then reported."""
        self._engine, self._rebalances = engine, list(rebalances)
        self._replay = Replay(engine)
        start, count = engine.start, engine.day + 1
        self._shown = slice(0 if launched else 1, count)
        self._dates = engine.days[self._shown].astype("datetime64[s]")
        values, divisors = engine.values[:count], engine.divisors[:count]
        self._paid, recent = engine.dividends.settle(divisors, start.paid, engine.journal.notes)
        self._level = values / divisors
        self._level[0] = start.level
        self._gross = self._paid.daily(count)
        self._net = self._paid.daily(count, 1 - self._paid.withheld)
        growth = np.array([self._gross, self._net]) / self._level + 1
        growth = np.vstack([growth, engine.domestic_values[:count] / values])
        growth[:, 0] = start.total_factor, start.net_factor, start.domestic_factor
        self._factors = growth.cumprod(axis=1)
        total, net, domestic = self._factors[:, -1].tolist()
        self.state = State(
            engine.dates[engine.day],
            level=float(self._level[-1]),
            divisor=float(divisors[-1]),
            market_value=float(values[-1]),
            total_factor=total,
            net_factor=net,
            domestic_factor=domestic,
            paid=recent,
            **engine.book.saved(),
        )
        """The index at the last close, from which the next calculation goes on."""

    @cached_property
    def levels(self) -> pd.DataFrame:
        """`date,price_return,total_return,net_return,divisor`, rounded as they are published."""
        divisors = self._engine.divisors[self._shown]
        return pd.DataFrame(self._published(self._returns()) | {"divisor": divisors})

    @cached_property
    def daily(self) -> pd.DataFrame:
        """Every daily figure, unrounded. Dividend points are those of regular dividends."""
        return pd.DataFrame({"date": self._dates, **self.figures()})

    @property
    def days(self) -> list[date]:
        return self._engine.dates[self._shown]

    def figures(self) -> dict[str, Floats]:
        """The columns of `daily`, for a caller that cannot afford a table."""
        engine, paid = self._engine, self._paid
        table = {
            "divisor": engine.divisors,
            "domestic_return": self._factors[2] * self._level,
            "market_value": engine.values,
            "dividend_points": self._gross,
            "net_dividend_points": self._net,
            "special_dividend_points": paid.by_day(
                len(self._level), paid.points * ~paid.reinvested
            ),
        }
        shown = {name: values[self._shown] for name, values in table.items()}
        return self._returns() | shown

    def dividend_points(self, multiples: Floats, specials: bool = False) -> Floats:
        """Each day's points with every payment scaled by its row's multiple in `Market.actions`.

        A franking gross-up, for one, is a multiple for each dividend.
        """
        paid, actions = self._paid, self._engine.tape.adjuster.actions
        points = paid.points * multiples[actions.source[paid.rows]] * (paid.reinvested | specials)
        return paid.by_day(len(self._level), points)[self._shown]

    @cached_property
    def dividends(self) -> pd.DataFrame:
        """Each dividend, correction and special payment. Only the first two are `reinvested`."""
        paid, actions = self._paid, self._engine.tape.adjuster.actions
        table = {
            "date": self._engine.days[paid.days],
            "id": actions.ids(paid.rows),
            "action": actions.source[paid.rows],
            "amount": actions.numbers("amount")[paid.rows],
            "index_shares": paid.index_shares,
            "points": paid.points,
            "net_points": paid.points * (1 - paid.withheld),
            "reinvested": paid.reinvested,
        }
        return pd.DataFrame(table).sort_values(["date", "id"], ignore_index=True)

    @cached_property
    def events(self) -> pd.DataFrame:
        """Actions applied: price, index shares, shares, IWF and AWF, `_before` and `_after`."""
        return self._replay.events()

    @cached_property
    def divisor_changes(self) -> pd.DataFrame:
        """A row for each cause of each change, with the market value that it added or took."""
        return self._replay.divisor_changes(self.events)

    @cached_property
    def rebalances(self) -> pd.DataFrame:
        """Each rebalancing's `effective` date, `cause` and one-way `turnover`."""
        return self._replay.rebalances()

    def rebalancings(self) -> list[tuple[date, str, float, float]]:
        """The same without a table: each one's open, cause, turnover and change of market value."""
        dates, resets = self._engine.dates, self._engine.journal.resets[1:]
        return [(dates[e.day], e.cause, float(e.turnover), e.value_change) for e in resets]

    def changes(self) -> list[tuple[date, str, str, float]]:
        """`events` without a table: each one's open, type, security and change of market value.

        A new count of shares that does not reach the index shares is left out.
        """
        engine, found = self._engine, []
        for entry in engine.journal.entries:
            day, ids = engine.dates[entry.day], engine.book.ids[entry.slots].tolist()
            found += [
                (day, entry.cause, security, change)
                for security, change in zip(ids, entry.value_change.tolist(), strict=True)
                if change or entry.cause not in ("shares", "iwf")
            ]
        return found

    def with_start(self) -> "History":
        """This history with the close from which it started as its first day."""
        return History(self._engine, self._rebalances, launched=True)

    @property
    def applied_notes(self) -> list[str]:
        """What was ignored or left out."""
        return list(self._engine.journal.notes)

    @cached_property
    def flags(self) -> pd.DataFrame:
        """Prices and exchange rates that were not that day's own. A rate's `id` is its currency."""
        return self._replay.flags()

    @cached_property
    def notes(self) -> list[str]:
        """What was ignored, left out or carried."""
        notes = self.applied_notes
        for flag in ("carried price", "theoretical price", "carried rate"):
            if len(ids := self.flags.loc[self.flags["flag"] == flag, "id"]):
                named = words.listing(sorted(ids.unique()))
                notes.append(f"{words.count(len(ids), flag)}, for {named}.")
        return notes

    @cached_property
    def next_open(self) -> "Preview":
        """The open after the last close, on the actions and reviews known so far."""
        engine = self._engine
        ahead = Engine(
            engine.rulebook,
            self.state,
            engine.tape.following(),
            self._rebalances,
            engine.universes,
            engine.calendars,
        )
        return Preview(ahead)

    def holdings(self, day: date, at: Literal["close", "next_open"] = "close") -> pd.DataFrame:
        """Constituents with price, index shares, market value and weight, on or before a day."""
        position = self._position(day)
        if at == "next_open" and position == self._engine.day:
            return self.next_open.holdings
        return self._replay.holdings(position, at == "next_open")

    def turnover(self, day: date) -> float:
        """One-way, from a close to the next open: a review and corporate actions together."""
        close, following = self.holdings(day), self.holdings(day, "next_open")
        weights = close.merge(following, "outer", "id")[["weight_x", "weight_y"]].fillna(0.0)
        return one_way_turnover(*weights.to_numpy().T)

    def contributions(self, day: date) -> pd.DataFrame:
        """Each constituent's part of a day's move, in index points and as a return."""
        if not (position := self._position(day)):
            raise Refusal(f"{words.day(day)} is where this history starts, so it has no move.")
        start, end = (
            self._replay.holdings(position - 1, True),
            self._replay.holdings(position, False),
        )
        points = (end["market_value"] - start["market_value"]) / self._engine.divisors[position]
        paid = self.dividends[self.dividends["date"] == self._engine.days[position]]
        income = paid[paid["reinvested"]].groupby("id")["points"].sum()
        table = {
            "id": end["id"],
            "opening_weight": start["weight"],
            "return": end["market_value"] / start["market_value"].replace(0, np.nan) - 1,
            "points": points,
            "contribution": points / self._level[position - 1],
            "dividend_points": income.reindex(end["id"], fill_value=0.0).to_numpy(),
        }
        return pd.DataFrame(table)

    def _position(self, day: date) -> int:
        engine = self._engine
        if not 0 <= (position := engine.position(day)) <= engine.day:
            first, last = engine.dates[0], engine.dates[engine.day]
            raise Refusal(f"This history runs from {first} to {last}, and has nothing for {day}.")
        return position

    def _returns(self) -> dict[str, Floats]:
        levels = (self._level, *(self._factors[:2] * self._level))
        return {name: each[self._shown] for name, each in zip(RETURNS, levels, strict=True)}

    def _published(self, returns: dict[str, Floats]) -> dict[str, Any]:
        """Each day's levels have the places of the rules in force that day."""
        engine, published = self._engine, dict[str, Any](returns)
        if any(policy.rules.decimals is not None for policy in engine.policies):
            places = [engine.policy(day).rules.decimals for day in range(engine.day + 1)]
            for name, levels in returns.items():
                published[name] = np.array(list(map(rounded, levels, places[self._shown])))
        return {"date": self._dates} | published


class Preview:
    """An open that no close has followed yet."""

    def __init__(self, engine: Engine, routine: bool = True) -> None:
        engine.open(routine)
        self._replay = Replay(engine)
        self.day = engine.dates[1]
        self.divisor = float(engine.divisors[1])
        self.level = float(engine.opening_values[1]) / self.divisor
        self.holdings = self._replay.holdings(0, True)
        self.notes = engine.journal.notes

    @cached_property
    def events(self) -> pd.DataFrame:
        return self._replay.events()

    @cached_property
    def divisor_changes(self) -> pd.DataFrame:
        return self._replay.divisor_changes(self.events)
