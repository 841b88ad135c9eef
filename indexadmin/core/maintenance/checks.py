"""Checks of drifting weights between reviews, and the reviews that they raise."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np
from pydantic import PositiveInt, field_validator, model_validator

from indexadmin.core import words
from indexadmin.core.arrays import Days, Floats, Mask, Texts, as_date, as_days
from indexadmin.core.calendars import Calendar
from indexadmin.core.caps.cap import TOLERANCE
from indexadmin.core.date_phrases import EffectiveRule, resolve, spoken
from indexadmin.core.rule import Fraction, Parameters
from indexadmin.core.schedule import Month, ReviewDates
from indexadmin.core.words import percent

Basis = Literal["closing", "pro_forma"]


@dataclass(frozen=True)
class Trigger:
    """A check that failed, and the reweighting that follows."""

    day: date
    """The close at which it failed."""
    reason: str
    dates: ReviewDates


class CapCheck(Parameters):
    """Limits on companies' closing weights. A breach calls for a review on that day's data."""

    on: EffectiveRule | None = None
    """The day of the month on which weights are checked; by default every business day."""
    months: tuple[Month, ...] = ()
    """The months with a check; by default all."""
    effective: EffectiveRule | None = None
    """The new weights apply after this day's close; by default the next business day's."""
    weights: Basis = "closing"
    """`pro_forma` checks the weights of a review that is announced but not yet in effect."""
    limit: Fraction | None = None
    """The most that a company may weigh."""
    second_limit: Fraction | None = None
    """The most that the second largest company may weigh."""
    total: Fraction | None = None
    """The most that the companies above `threshold`, or the `largest`, may weigh together."""
    threshold: Fraction | None = None
    """Companies above this weight count towards `total`."""
    largest: PositiveInt | None = None
    """This many of the largest companies count towards `total`."""

    @field_validator("months")
    @classmethod
    def _in_order(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(months)))

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not (self.limit or self.second_limit or self.total):
            raise ValueError("a cap check needs 'limit', 'second_limit' or 'total'")
        if bool(self.threshold) + bool(self.largest) != bool(self.total):
            raise ValueError("'total' goes with one of 'threshold' and 'largest'")
        if self.effective and not self.on:
            raise ValueError("a daily check takes effect on the next day, so has no 'effective'")
        return self

    def describe(self) -> str:
        months = words.months(self.months)
        when = spoken(self.on) if self.on else "every business day"
        limits = [f"{who} above {percent(limit)}" for who, limit in self._limits()]
        return (
            f"{self.weights.replace('_', '-').capitalize()} weights are checked on {when} of "
            f"{months or 'each month'}. With {words.listing(limits, 'or')}, the index is capped "
            f"again after the close of {spoken(self.effective or 'next business day')}."
        )

    def falls_on(self, days: Days, calendar: Calendar) -> Mask:
        """Which of these business days have this check."""
        months = days.astype("datetime64[M]")
        due = np.isin(months.astype(int) % 12 + 1, self.months or range(1, 13))
        if self.on is None:
            return due
        checked = [_day(self.on, as_date(month), calendar) for month in np.unique(months[due])]
        return np.isin(days, as_days(checked))

    def triggers(
        self, days: Days, weights: Floats, calendar: Calendar, names: Texts | None = None
    ) -> list[Trigger]:
        """Every failed check. `weights` has a row per day and a column per company."""
        rows = np.flatnonzero(self.falls_on(days, calendar))
        if not len(rows):
            return []
        figures = self._figures(np.nan_to_num(weights[rows]))
        failed = figures > np.array([limit for _, limit in self._limits()]) + TOLERANCE
        found = []
        for at in np.flatnonzero(failed.any(axis=1)):
            day = as_date(days[rows[at]])
            heaviest = () if names is None else names[np.argsort(-weights[rows[at]])[:2]]
            reasons = [
                f"{who} at {percent(figure, 2)}, above {percent(limit)}"
                for (who, limit), figure in zip(self._limits(*heaviest), figures[at], strict=True)
                if figure > limit + TOLERANCE
            ]
            reason = f"The close of {words.day(day)} left {' and '.join(reasons)}."
            found.append(Trigger(day, reason, self.review_after(day, calendar)))
        return found

    def review_after(self, day: date, calendar: Calendar) -> ReviewDates:
        """The dates of the review that a failure on this day raises."""
        if self.effective is None:
            return ReviewDates(calendar.shift(day, 1), day, reconstitution=False)
        effective = max(_day(self.effective, day.replace(day=1), calendar), day)
        return ReviewDates(effective, day, reconstitution=False)

    def _limits(
        self, first: str = "the largest company", second: str = "the second largest"
    ) -> list[tuple[str, float]]:
        group = f"the {self.largest} heaviest"
        if self.threshold:
            group = f"the companies over {percent(self.threshold)}"
        limits = (
            (first, self.limit),
            (second, self.second_limit),
            (f"{group} together", self.total),
        )
        return [(who, limit) for who, limit in limits if limit]

    def _figures(self, weights: Floats) -> Floats:
        """A row per day, and a column for each of the limits."""
        ranked = -np.sort(-weights, axis=1)
        figures = [ranked[:, :1]] if self.limit else []
        if self.second_limit:
            figures.append(ranked[:, 1:2])
        if self.threshold:
            figures.append(ranked * (ranked > self.threshold + TOLERANCE))
        if self.largest:
            figures.append(ranked[:, : self.largest])
        return np.column_stack([part.sum(axis=1) for part in figures])


def _day(phrase: str, month: date, calendar: Calendar) -> date:
    return calendar.roll(resolve(phrase, month, calendar), "previous")
