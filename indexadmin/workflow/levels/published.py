"""All that has been published of one index. Holdings are replayed from what was known then."""

from __future__ import annotations

from datetime import date, time, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import as_days
from indexadmin.core.derived.gaps import Gap
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.history import History, Preview
from indexadmin.core.ratios import Ratios, month_end
from indexadmin.core.review import tables
from indexadmin.store import levels
from indexadmin.store.store import Between
from indexadmin.store.tables.levels import IndexEvent, Level
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.family import Family
from indexadmin.workflow.levels.quoting import Basis, Quotation, quote
from indexadmin.workflow.levels.starting import why_not
from indexadmin.workflow.levels.stretch import Past, as_published

if TYPE_CHECKING:
    from indexadmin.workflow.known import Known

_MONTH = timedelta(31)
_CONVERTED = ["level", "total_return", "net_return"]


class Published:
    """A `day` is the last calculated one on or before it; by default, the last of all."""

    def __init__(self, workspace: Known, index: str, past: Past | None = None) -> None:
        self._workspace, self._store, self.index = workspace, workspace.store, index
        self.rulebook = workspace.rulebooks.get(index)
        self.is_derived = self.rulebook.on().derived is not None
        self._past = past or Past(workspace, [index])
        # Each of a day's files asks for the same replay.
        self._replayed = lru_cache(1)(self._past.history)

    def levels(
        self, start: date | None = None, end: date | None = None, currency: str | None = None
    ) -> pd.DataFrame:
        """`date`, the returns as published, `divisor` and more; for a derived index `level`.

        In another currency, the three returns alone, standing at the same level on the start day.
        """
        table = levels.get(self._store, self.index, start, end)
        if currency and currency != self.currency and len(table):
            table = self._converted(table, currency)
        return self._shown(table).drop(columns="entry")

    def versions(self) -> pd.DataFrame:
        """Every version of each day that was restated, with its `version` and audit `entry`."""
        table = self._shown(levels.versions(self._store, self.index))
        names = [
            "date",
            *(name for name in table if name == "level" or str(name).endswith("_return")),
        ]
        table = table[(table[names] != table[names].shift()).any(axis="columns")]
        table = table[table.duplicated("date", keep=False)].reset_index(drop=True)
        return table.assign(version=table.groupby("date").cumcount() + 1)

    @property
    def currency(self) -> str:
        """Empty for a derived index whose rulebook and inputs name none."""
        if not self.is_derived or "currency" in self.rulebook.on().model_fields_set:
            return self.rulebook.on().currency
        reads = Derivations(self._workspace).reads(self.index)
        return next((Published(self._workspace, other).currency for other in reads), "")

    def day(self, day: date | None = None) -> date:
        found = self._store.highest(Level, "date", index_id=self.index, date=Between(None, day))
        if found:
            return date.fromisoformat(found)
        start, name = self._workspace.levels.started(self.index), self.rulebook.name
        if start:
            raise Refusal(f"{name} has no level before {words.day(start.date)}.")
        raise Refusal(f"{name} has no levels. {why_not(Family.of(self._workspace), self.index)}")

    def constituents(
        self, day: date | None = None, at: Literal["close", "next_open"] = "close"
    ) -> pd.DataFrame:
        """Names, price, FX, shares, IWF, AWF, index shares, market value and weight."""
        day = self.day(day)
        held = self.history(day).holdings(day) if at == "close" else self.next_open(day).holdings
        table = self.named(held, day)
        return table.sort_values(["weight", "id"], ascending=[False, True], ignore_index=True)

    def contributions(self, day: date | None = None) -> pd.DataFrame:
        """`opening_weight,return,points,contribution,dividend_points` by security, with names."""
        day = self.day(day)
        table = self.named(self.history(day).contributions(day), day)
        return table.sort_values(["points", "id"], ascending=[False, True], ignore_index=True)

    def events(self, start: date | None = None) -> pd.DataFrame:
        """Rebalancings and actions other than dividends, dated by the open that they precede."""
        table = levels.standing(self._store, IndexEvent, self.index, start)
        return table.astype(dict.fromkeys(table.columns[3:], "float64"))

    def divisor_changes(self, start: date | None = None) -> pd.DataFrame:
        table = self.events(start).drop(columns="turnover")
        is_cause = (table["market_value_change"] != 0) | (table["id"] == "")
        changed = table["divisor_before"] != table["divisor_after"]
        return table[is_cause & changed].reset_index(drop=True)

    def turnover(self) -> pd.DataFrame:
        """`date,cause,turnover`: one-way, at each rebalancing."""
        table = self.events().dropna(subset="turnover")
        return table[["date", "cause", "turnover"]].reset_index(drop=True)

    def flags(self, start: date | None = None, end: date | None = None) -> pd.DataFrame:
        """`date,id,flag,value`: prices and rates not of their day, by default for a month."""
        day, found = self.day(end), []
        start = max(start or day - _MONTH, self._first())
        while True:
            history = self.history(day)
            found.append(history.flags)
            before = history.with_start().days[0]
            if before < start or before == day:
                break
            day = before
        table = pd.concat(found[::-1], ignore_index=True)
        return table[table["date"] >= pd.Timestamp(start)].reset_index(drop=True)

    def gaps(self) -> tuple[Gap, ...]:
        """Of a derived index: the days on which an input had no value, and what stood in."""
        if not self.is_derived:
            return ()
        return Derivations(self._workspace).history(self.index, self.day()).gaps

    def fundamentals(self, day: date | None = None) -> Ratios:
        """The ratios at a close, usually a month's last, from the figures known by then."""
        day, facts = self.day(day), self._workspace.market.facts("fundamentals")
        if facts.empty:
            raise Refusal("No fundamentals are loaded.")
        context = Family.of(self._workspace).context(self.index, day, frozenset(), day)
        lines = tables.securities(context)[["id", "company"]].assign(
            price=context.optional("price"), fx=context.fx, shares=context.optional("shares")
        )
        held = self.constituents(day)
        others = lines[lines["company"].isin(held["company"]) & ~lines["id"].isin(held["id"])]
        return month_end(pd.concat([held, others.assign(index_shares=0.0)]), facts, day)

    def quotation(
        self,
        basis: Basis,
        day: date | None = None,
        table: pd.DataFrame | None = None,
        window: tuple[time, time] = (time.min, time.max),
    ) -> Quotation:
        """The level at prices other than the close. It is not stored, and changes no other."""
        return quote(self._workspace, self, basis, day, table, window)

    def history(self, day: date) -> History:
        """The days up to a calculated one, from the saved close before it."""
        if self.is_derived:
            raise Refusal(f"{self.rulebook.name} is derived from others, and holds no securities.")
        entry = self._store.highest(Level, "entry", index_id=self.index, date=day)
        return self._replayed(self.index, day, entry)

    def next_open(self, day: date) -> Preview:
        """As the next day was calculated or, for the latest close, on all that is approved."""
        if self.is_derived:
            raise Refusal(f"{self.rulebook.name} is derived from others, and holds no securities.")
        later = levels.get(self._store, self.index, day + timedelta(1), day + _MONTH)["entry"]
        inputs = self._past.at(int(later.iloc[0]) if len(later) else self._workspace.revision)
        return inputs.history(self.index, self._past.state(self.index, day), day).next_open

    def named(self, table: pd.DataFrame, day: date) -> pd.DataFrame:
        """With each security's name, identifiers, company and sector, where the universe has it."""
        names = Family.of(self._workspace).names(self.index, day)
        return names.merge(table, "right", "id")

    def _first(self) -> date:
        start = self._workspace.levels.started(self.index)
        return start.date if start else date.min

    def _converted(self, table: pd.DataFrame, currency: str) -> pd.DataFrame:
        if not self.currency:
            raise Refusal(f"{self.rulebook.name} has no currency to convert from.")
        fx = self._workspace.market.rates()
        first = fx.rate(self.currency, currency, self._first())
        growth = fx.rates(self.currency, currency, as_days(table["date"])) / first
        converted = table[_CONVERTED].mul(np.asarray(growth), axis="index")
        return pd.concat([table[["date", "entry", "decimals"]], converted], axis="columns")

    def _shown(self, table: pd.DataFrame) -> pd.DataFrame:
        table = as_published(table).drop(columns="decimals")
        if self.is_derived:
            return table.drop(columns=list(levels.FIGURES[1:]), errors="ignore")
        return table.rename(columns={"level": "price_return"})
