"""A derived index under one formula: the days to calculate, and its inputs on those days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from indexadmin.core import words
from indexadmin.core.arrays import Days, Floats, Mask, as_date, latest_on_or_before
from indexadmin.core.calendars import Calendar
from indexadmin.core.derived.gaps import Gap, gaps
from indexadmin.core.derived.sources import Series, Sources
from indexadmin.core.errors import Refusal

Columns = dict[str, Floats]
"""`level` and whatever explains it, each with a value per day of the run."""


@dataclass(frozen=True, eq=False)
class Run:
    """The first day is the base date, the last close before an amendment, or a saved state's."""

    sources: Sources
    calendar: Calendar
    currency: str | None
    """The rulebook's own currency, if it gives one."""
    earlier: Days
    """The days before the first on which the index could have been calculated."""
    days: Days
    base_date: np.datetime64
    base_value: float
    carried: Mapping[str, float] = field(default_factory=dict)
    """The first day's figures, if it was calculated before."""
    resumed: bool = False
    """Whether it carries on from a saved state. `carried` then has all that was remembered."""
    remembered: Columns = field(default_factory=dict)
    resumable: list[Mask] = field(default_factory=list)
    """A later run can start from a day that is in all of these."""
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def opening(self) -> float:
        """The level on the first day."""
        return self.carried.get("level", self.base_value)

    @cached_property
    def elapsed(self) -> Floats:
        """Calendar days since the previous calculation date: ACT(t, t-1)."""
        return np.diff(self.days, prepend=self.days[0]).astype(float)

    @property
    def age(self) -> Floats:
        """Calendar days since the formula began to apply: ACT(t, t0)."""
        return self.remember("age", self.recalled("age", 0.0) + np.cumsum(self.elapsed))

    def remember(self, name: str, values: Floats) -> Floats:
        """Keeps a figure, as it stands after each close, for a later run to carry on from."""
        self.remembered[name] = values
        return values

    def recalled(self, name: str, otherwise: float) -> float:
        """A remembered figure of the first day; `otherwise` if the formula starts on that day."""
        return self.carried[name] if self.resumed else otherwise

    def resume_only_on(self, days: Mask) -> None:
        """For a formula that can be restarted only on certain days, such as its rebalancings."""
        self.resumable.append(days)

    def with_earlier(self, count: int, purpose: str) -> Days:
        """The run's days, preceded by so many earlier ones."""
        if count > len(self.earlier):
            raise Refusal(
                f"{purpose} needs {words.count(count, 'day')} of history before {self.days[0]}, "
                f"and has {len(self.earlier)}. Import more, or start the index later."
            )
        return np.concatenate([self.earlier[len(self.earlier) - count :], self.days])

    def latest(self, name: str, days: Days, expected: Mask | bool = True) -> Floats:
        """The latest value known on each day. Where a fresh one was `expected`, it is a gap."""
        series = self.sources.series(name)
        at = latest_on_or_before(series.days, days)
        if (at < 0).any():
            raise Refusal(
                f"'{name}' has no value on or before {days[at < 0][0]}; "
                f"it starts on {series.days[0]}."
            )
        known_on, values = series.days[at], series.values[at]
        stale = (known_on < days) & expected
        self.gaps.extend(gaps(name, days[stale], known_on[stale], values[stale]))
        return values

    def levels(self, name: str, days: Days | None = None, expected: Mask | bool = True) -> Floats:
        """An index's levels. One that has fallen to zero stays there, even if restarted."""
        days = self.days if days is None else days
        levels = self.latest(name, days, expected)
        ended = np.logical_or.accumulate(levels <= 0)
        if ended.any():
            first = int(ended.argmax())
            if first == 0 or (self.sources.series(name).imported and levels[ended].any()):
                raise Refusal(
                    f"'{name}' is {levels[first]:g} on {days[first]}; a level must be above zero."
                )
            self.resume_only_on(self.days < days[first])
            when = words.day(as_date(days[first]))
            self.notes.append(f"{name} fell to zero on {when} and has no return after that.")
        return np.where(ended, 0.0, levels)

    def flows(self, series: Series | None) -> Floats:
        """Amounts such as dividend points. One dated between calculation days joins the next."""
        if series is None:
            return np.zeros(len(self.days))
        at = np.searchsorted(self.days, series.days)
        inside = (at > 0) & (at < len(self.days))
        return np.bincount(at[inside], series.values[inside], len(self.days)).astype(float)
