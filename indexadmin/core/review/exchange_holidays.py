"""Reviews that wait for a day on which every old and new constituent trades."""

from datetime import date

from indexadmin.core.arrays import as_days
from indexadmin.core.calendars import Calendars, closed_on
from indexadmin.core.review.outcome import Outcome


def closed_exchanges(outcome: Outcome, calendars: Calendars, day: date) -> list[str]:
    """Those of the old and new constituents' exchanges shut on a day, if the rules check."""
    schedule, context = outcome.rules.schedule, outcome.context
    if not (schedule and schedule.constituent_holidays):
        return []
    exchanges = set(context.universe.texts_or("exchange")[outcome.held | context.is_current])
    return sorted(each for each in exchanges if closed_on(calendars, each, as_days([day]))[0])


def first_common_day(outcome: Outcome, calendars: Calendars, day: date) -> date:
    """The day itself, or else the next business day on which none of them is shut."""
    while closed_exchanges(outcome, calendars, day):
        day = outcome.context.calendar.shift(day, 1)
    return day
