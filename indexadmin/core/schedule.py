"""Review dates, from phrases such as "wednesday before second friday"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from indexadmin.core import words
from indexadmin.core.calendars import WEEKDAYS, Calendar
from indexadmin.core.errors import Refusal
from indexadmin.core.rule import Parameters

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PLACES = {"first": 0, "second": 1, "third": 2, "fourth": 3, "fifth": 4}
_PLACES |= {"last": -1, "second to last": -2, "third to last": -3}
_DAY = "|".join(_DAYS)
_IN_MONTH = re.compile(
    rf"(?:({'|'.join(_PLACES)}) ({_DAY}|business day)|day (\d+))(?: of (previous|next) month)?"
)
_WEEKDAY_FROM = re.compile(rf"({_DAY}) (before|after) (.+)")
_SPAN_FROM = re.compile(r"(\d+) (business day|day|week)s? (before|after) (.+)")


def _month_start(year: int, month: int) -> date:
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)


def resolve(phrase: str, month: date, calendar: Calendar, effective: date | None = None) -> date:
    """The day that a phrase names in `month`, before any move for a holiday."""
    if phrase == "effective" and effective:
        return effective
    if found := _WEEKDAY_FROM.fullmatch(phrase):
        anchor = resolve(found[3], month, calendar, effective)
        sign = 1 if found[2] == "after" else -1
        return anchor + sign * timedelta(sign * (_DAYS.index(found[1]) - anchor.weekday()) % 7 or 7)
    if found := _SPAN_FROM.fullmatch(phrase):
        anchor = resolve(found[4], month, calendar, effective)
        span = int(found[1]) * (1 if found[3] == "after" else -1)
        if found[2] == "business day":
            return calendar.shift(anchor, span)
        return anchor + timedelta(span * (7 if found[2] == "week" else 1))
    if found := _IN_MONTH.fullmatch(phrase):
        number = month.month + {"previous": -1, "next": 1, None: 0}[found[4]]
        start, end = _month_start(month.year, number), _month_start(month.year, number + 1)
        days = [start + timedelta(offset) for offset in range((end - start).days)]
        if found[3]:
            return days[min(max(int(found[3]), 1), len(days)) - 1]
        if found[2] == "business day":
            days = [day for day in days if calendar.is_open(day)]
        else:
            days = [day for day in days if _DAYS[day.weekday()] == found[2]]
        if _PLACES[found[1]] >= len(days):
            raise Refusal(f"{start:%B %Y} has no {found[1]} {found[2]}.")
        return days[_PLACES[found[1]]]
    raise ValueError(
        f"cannot read the date rule '{phrase}'; write it like 'third friday', 'last business day "
        "of previous month', 'wednesday before second friday' or '5 weeks before effective'"
    )


def _tidied(phrase: str, effective: date | None = date(2024, 3, 15)) -> str:
    phrase = " ".join(word for word in phrase.lower().replace("-", " ").split() if word != "the")
    try:
        resolve(phrase, date(2024, 3, 1), WEEKDAYS, effective)
    except Refusal as refusal:
        raise ValueError(f"not every month has a '{phrase}'") from refusal
    return phrase


DateRule = Annotated[str, AfterValidator(_tidied)]
EffectiveRule = Annotated[str, AfterValidator(lambda phrase: _tidied(phrase, None))]
Month = Annotated[int, Field(ge=1, le=12)]


@dataclass(frozen=True)
class ReviewDates:
    effective: date
    """Changes apply after this day's close."""
    reference: date
    """The day whose data the rules read, and whose closes fix the index shares."""
    reconstitution: bool = True
    """Whether membership is chosen afresh, rather than only reweighted."""


class MonthRules(Parameters):
    """Date rules that differ in one month."""

    month: Month
    """The month that differs."""
    effective: EffectiveRule | None = None
    """That month's effective date."""
    reference: DateRule | None = None
    """That month's reference date."""


class Schedule(Parameters):
    """When the regular reviews fall."""

    months: tuple[Month, ...] = Field(min_length=1)
    """The months with a review, 1 to 12."""
    effective: EffectiveRule
    """Changes apply after this day's close."""
    reference: DateRule = "effective"
    """The day whose data the rules read, and whose closes fix the index shares."""
    on_holiday: Literal["previous", "next"] = "previous"
    """The business day to which a date on a holiday moves."""
    reconstitution_months: tuple[Month, ...] | None = None
    """The months in which membership is chosen afresh, if not at every review."""
    exceptions: tuple[MonthRules, ...] = ()
    """Months with date rules of their own."""

    def reviews(self, year: int, calendar: Calendar) -> list[ReviewDates]:
        return [self.review_in(year, month, calendar) for month in sorted(set(self.months))]

    def review_in(self, year: int, month: int, calendar: Calendar) -> ReviewDates:
        own = next((rules for rules in self.exceptions if rules.month == month), None)
        own = own or MonthRules(month=month)
        start = date(year, month, 1)
        # Other dates count from the effective date as scheduled, not as moved by a holiday.
        scheduled = resolve(own.effective or self.effective, start, calendar)
        effective, reference = (
            calendar.roll(resolve(phrase, start, calendar, scheduled), self.on_holiday)
            for phrase in ("effective", own.reference or self.reference)
        )
        if reference > effective:
            raise Refusal(f"The review of {start:%B %Y} would read data from after it applies.")
        afresh = self.reconstitution_months is None or month in self.reconstitution_months
        return ReviewDates(effective, reference, afresh)

    def describe(self) -> str:
        text = f"Reviewed in {_named(self.months)}, {_dated(self.effective, self.reference)}."
        for own in self.exceptions:
            dated = _dated(own.effective or self.effective, own.reference or self.reference)
            text += f" In {_named([own.month])}, {dated}."
        if self.reconstitution_months:
            text += f" Membership is chosen afresh only in {_named(self.reconstitution_months)}."
        return text


def _named(months: Iterable[int]) -> str:
    return words.listing((f"{date(2000, month, 1):%B}" for month in months), most=12)


def _dated(effective: str, reference: str) -> str:
    return f"effective after the close of {spoken(effective)}, on data of {spoken(reference)}"


def spoken(phrase: str) -> str:
    """A date rule as it reads in a sentence."""
    phrase = re.sub(r"\b(before|after|of) (?=\D)", r"\1 the ", phrase)
    phrase = re.sub(_DAY, lambda day: day[0].title(), phrase).replace("effective", "effective date")
    return phrase if phrase[0].isdigit() else f"the {phrase}"
