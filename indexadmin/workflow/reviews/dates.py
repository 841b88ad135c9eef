"""When a review falls, and on which universe."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache

from indexadmin.core import words
from indexadmin.core.arrays import as_days
from indexadmin.core.errors import Refusal
from indexadmin.core.review.exchange_holidays import first_common_day
from indexadmin.core.schedule import ReviewDates
from indexadmin.store.tables.reviews import ReviewDraft
from indexadmin.workflow import review_calculation
from indexadmin.workflow.known import Known
from indexadmin.workflow.review_calculation import unanswered_breach


def ahead(known: Known, index: str, universe: str) -> list[ReviewDates]:
    """The schedule for about a year from the universe's latest edition."""
    since = max(known.market.universe_dates(universe), default=known.today)
    rulebook, found = known.rulebooks.get(index), []
    for year in (since.year, since.year + 1):
        try:
            found += rulebook.reviews(year, known.market.calendar)
        except Refusal:
            if not found:
                raise
    return [dates for dates in found if dates.effective >= since]


def upcoming(known: Known, index: str, universe: str | None = None) -> list[ReviewDates]:
    """The scheduled reviews not yet opened, for about a year from the latest universe."""
    scheduled = ahead(known, index, universe or known.reviews.universe_for(index))
    last = max(
        (review.draft.effective for review in known.reviews.approved(index)), default=date.min
    )
    return [
        each
        for each in scheduled
        if each.effective > last and not known.reviews.opened_for(index, each)
    ]


def in_month(known: Known, index: str, day: date) -> ReviewDates | None:
    """The index's regular review that takes effect in the month of this day."""
    return next(
        (each for each in _year(known, index, day) if same_month(each.effective, day)), None
    )


def same_month(one: date, other: date) -> bool:
    return (one.year, one.month) == (other.year, other.month)


def completed(
    known: Known, index: str, universe: str, effective: date | None, reference: date | None
) -> tuple[ReviewDates, bool]:
    """A review's dates with those not given filled in, and whether they are the schedule's."""
    rulebook = known.rulebooks.get(index)
    if effective is None:
        scheduled = next(iter(upcoming(known, index, universe)), None)
        if scheduled is None:
            raise Refusal(f"{rulebook.name} has no scheduled review ahead. Give the dates.")
    else:
        year = _year(known, index, effective)
        scheduled = next((dates for dates in year if dates.effective == effective), None)
        if scheduled is None and (schedule := rulebook.on(effective).schedule):
            late = (dates for dates in year if schedule.may_wait(dates.effective, effective))
            scheduled = next((replace(dates, effective=effective) for dates in late), None)
        if scheduled is None:
            loaded = [day for day in known.market.universe_dates(universe) if day <= effective]
            return ReviewDates(effective, reference or max(loaded, default=effective)), False
    dates = replace(scheduled, reference=reference or scheduled.reference)
    return dates, dates == scheduled


def clear_of_holidays(known: Known, draft: ReviewDraft) -> ReviewDraft:
    """A scheduled review, moved past its constituents' exchange holidays if the rules say so.

    One that cannot be calculated yet keeps its date, and warns of any holiday once it can be.
    """
    schedule = known.rulebooks.get(draft.index_id).on(draft.effective).schedule
    if not (schedule and schedule.constituent_holidays):
        return draft
    with suppress(Refusal):
        outcome = review_calculation.calculate(known, draft).outcome
        draft = replace(
            draft, effective=first_common_day(outcome, known.market.calendar, draft.effective)
        )
    return draft


def answer(
    known: Known, index: str, dates: ReviewDates, reference: date | None
) -> ReviewDates | None:
    """The dates of a review off the schedule, if it is one that answers a failed cap check.

    It is if a failure is open by its reference date, or if it has the dates of a monthly check.
    """
    rules = known.rulebooks.get(index).on(dates.effective)
    if not (checks := rules.maintenance.cap_checks):
        return None
    breach = unanswered_breach(known, index)
    if breach and breach.day <= (reference or dates.effective):
        return ReviewDates(dates.effective, reference or breach.day, reconstitution=False)
    calendar, day = known.market.calendar(rules.calendar), dates.reference
    for each in (each for each in checks if each.on and each.weights == "closing"):
        raised = each.review_after(day, calendar)
        if raised.effective == dates.effective and each.falls_on(as_days([day]), calendar).any():
            return raised
    return None


def check(known: Known, draft: ReviewDraft) -> None:
    rules = known.rulebooks.get(draft.index_id).on(draft.effective)
    if draft.reference > draft.effective:
        raise Refusal("The reference date cannot be after the effective date.")
    if not known.market.calendar(rules.calendar).is_open(draft.effective):
        raise Refusal(f"{words.day(draft.effective)} is not a business day of {rules.calendar}.")
    other = known.reviews.find(draft.index_id, draft.effective)
    if other and other.id != draft.review:
        raise Refusal(f"{other.title} already has a review, number {other.id}.")
    if min(known.market.universe_dates(draft.universe), default=date.max) > draft.effective:
        known.market.universe(draft.universe, draft.effective)  # Says what is wrong.


def _year(known: Known, index: str, day: date) -> list[ReviewDates]:
    return known.rulebooks.get(index).reviews(day.year, cache(known.market.calendar))
