"""A rulebook run over history, with each review seeing only what was known at the time."""

from bisect import insort
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.actions.adjusting import adjuster_of, joined_up
from indexadmin.core.actions.rolling import SPUN_OFF_FROM
from indexadmin.core.arrays import Floats, Ints, Texts, as_date, as_days
from indexadmin.core.calendars import Calendar
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.agenda import newcomers
from indexadmin.core.levels.calculate import launch
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.history import History
from indexadmin.core.levels.policy import Policy
from indexadmin.core.levels.rebalance import Rebalance, reweighed
from indexadmin.core.levels.tape import Tape
from indexadmin.core.maintenance.checks import Basis, Trigger
from indexadmin.core.market import Market
from indexadmin.core.progress import Progress, silent
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import Outcome, review
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.schedule import ReviewDates
from indexadmin.core.snapshot import Universes
from indexadmin.core.universe import Universe
from indexadmin.core.weighting.weighting import in_proportion


def backtest(
    rulebook: Rulebook,
    universe: pd.DataFrame,
    members: Iterable[str] | None,
    market: Market,
    calendar: Calendar,
    progress: Progress = silent,
) -> History:
    """From the base date to the last close of any security that the index could hold.

    `universe` is as of the base date, unless it has a `date` column. `members` are the
    constituents on the base date; without them, that date's selection is.
    """
    return _Backtest(rulebook, universe, members, market, calendar).run(progress)


def regular_reviews(
    rulebook: Rulebook, calendar: Calendar, after: date, until: date
) -> list[ReviewDates]:
    """Each is on the schedule of the rules in force on its effective date."""
    found = []
    for start in {date.min, *(each["effective"] for each in rulebook.amendments)}:
        rules = rulebook.on(start)
        if rules.schedule is None:
            continue
        # A date rule can reach into the month before or after its own.
        months = np.arange(np.datetime64(after, "M") - 1, np.datetime64(until, "M") + 2).tolist()
        for month in (each for each in months if each.month in rules.schedule.months):
            try:
                dates = rules.schedule.review_in(month.year, month.month, calendar)
            except Refusal:
                if after < month <= until:
                    raise
                continue
            if after < dates.effective <= until and rulebook.on(dates.effective) is rules:
                found.append(dates)
    return sorted(set(found), key=lambda dates: dates.effective)


class _Reviewed(Universes):
    """A backtest only moves forward, so the review before any day is its latest."""

    latest: Outcome

    def review_before(self, day: date) -> pd.DataFrame:
        return pd.DataFrame(
            {**self.latest.figures, "weight": self.latest.weights, "awf": self.latest.awf},
            index=pd.Index(self.latest.context.universe.ids, dtype=object, name="id"),
        )


class _Backtest:
    def __init__(
        self,
        rulebook: Rulebook,
        table: pd.DataFrame,
        members: Iterable[str] | None,
        market: Market,
        calendar: Calendar,
    ) -> None:
        self.rulebook, self.market, self.calendar = rulebook, market, calendar
        self.base, self.adjuster = rulebook.on().base.date, adjuster_of(market)
        self.universes = _Reviewed(table, self.base, market, own_prices=False)
        self.joined_up = joined_up(market)
        self.notes: list[str] = []
        self.removed_on: dict[str, date] = {}
        self._held, self._members = np.zeros(0, np.intp), frozenset[str]()
        ids = self.universes.ids
        end = self._last_close(
            [*ids, *newcomers(rulebook.id, self.adjuster.actions, self.base, date.max)]
        )
        first = self._first_review(None if members is None else frozenset(members))
        self.universes.latest = first
        state = launch(rulebook, Rebalance.of(first, final=True), market)
        tape = Tape(market, calendar, self.base, end)
        self.engine = Engine(rulebook, state, tape, universes=self.universes, candidates=ids)
        self.due = regular_reviews(rulebook, calendar, self.base, end)
        self.raised: set[ReviewDates] = set()

    def run(self, progress: Progress) -> History:
        engine, last = self.engine, []
        checked = self._check_days("closing", 1, engine.last).tolist()[::-1]
        while self.due or engine.day < engine.last:
            progress(engine.day / max(engine.last, 1), f"Calculating {engine.dates[engine.day]:%Y}")
            stop = (
                min(engine.position(self.due[0].effective), engine.last)
                if self.due
                else engine.last
            )
            # A failed check changes nothing on the day a review takes effect anyway.
            if checked and (checked[-1] < stop or not self.due):
                if (day := checked.pop()) > engine.day:
                    engine.advance(day)
                    self._check_caps()
                continue
            engine.advance(stop)
            if self.due and (dates := self.due.pop(0)).effective < engine.dates[-1]:
                last = [self._rebalance(dates)]
                engine.schedule(last[0])
        engine.journal.notes[:0] = self.notes
        return History(engine, last, launched=True)

    def _first_review(self, members: frozenset[str] | None) -> Outcome:
        rules = self.rulebook.on(self.base)
        context = self._context(ReviewDates(self.base, self.base), members or frozenset())
        if members is None:
            return review(rules, context)
        if unknown := sorted(members.difference(context.universe.ids)):
            raise Refusal(f"The universe does not list these members: {words.listing(unknown)}.")
        if not members:
            raise Refusal("The list of members is empty.")
        listed, context = context.is_current, replace(context, current=frozenset())
        if not rules.weighting.relative:
            return reweighed(rules, context, listed)
        outcome = review(rules, context)
        if len(out := context.universe.ids[listed & ~outcome.held]):
            self.notes.append(f"The rules give these members no weight: {words.listing(out)}.")
        return replace(outcome, weights=in_proportion(outcome.weights * listed))

    def _rebalance(self, dates: ReviewDates) -> Rebalance:
        rules, raised = self.rulebook.on(dates.effective), dates in self.raised
        try:
            context = self._carried_on(dates)
            outcome = (
                reweighed(rules, context, context.is_current) if raised else review(rules, context)
            )
            if not raised and (trigger := self._check_pro_forma(outcome, dates)):
                context = self._carried_on(replace(dates, reference=trigger.day))
                outcome = reweighed(rules, context, context.universe.mask(outcome.constituents))
            rebalance = Rebalance.of(outcome, final=True)
        except Refusal as refusal:
            raise Refusal(f"The review effective {dates.effective} stopped. {refusal}") from refusal
        dropped = context.universe.ids[context.is_current & ~outcome.held]
        self.removed_on |= dict.fromkeys(dropped, dates.effective)
        self.universes.latest = outcome
        return replace(rebalance, cause="cap_check") if raised else rebalance

    def _carried_on(self, dates: ReviewDates) -> Context:
        """A review's context, with what the index holds and what the review before found."""
        book = self.engine.book
        if dates.reference < self.base and not self._priced_by(dates.reference):
            self.notes.append(
                f"The review effective {dates.effective} uses the base date's closes, since "
                f"there are none as early as {dates.reference}."
            )
            dates = replace(dates, reference=self.base)
        if not np.array_equal(book.held, self._held):
            self._held, self._members = book.held, frozenset(book.ids[book.held].tolist())
        context = self._context(dates, self._members)
        slots = book.slots(context.universe.ids)
        values = np.where(slots >= 0, book.index_shares[slots], 0) * _prices(context)
        total = values.sum()
        # Only rules that leave figures behind read the review before.
        carries = self.universes.latest.figures
        return replace(
            context,
            current_weights=values / total if total else None,
            previous=self.universes.review_before(dates.effective) if carries else None,
            removed_on={self.rulebook.id: dict(self.removed_on)},
        )

    def _context(self, dates: ReviewDates, current: frozenset[str]) -> Context:
        rules = self.rulebook.on(dates.effective)
        universe = self._trading(
            self.universes.seen(dates.reference, dates.effective), dates, current
        )
        if Policy(rules).price_weighted and universe.has(SPUN_OFF_FROM):
            universe = universe.only((universe.texts(SPUN_OFF_FROM) == "") | universe.mask(current))
        # The universe stands for the parent, which a child follows even when it only reweights.
        followed = () if dates.reconstitution else rules.parent
        return Context(
            universe,
            rules.currency,
            dates.effective,
            dates.reference,
            dates.reconstitution,
            current,
            members={parent: frozenset(universe.ids) for parent in followed},
            market=self.joined_up,
            calendar=self.calendar,
            back_history=True,
        )

    def _trading(self, universe: Universe, dates: ReviewDates, current: frozenset[str]) -> Universe:
        """Leaves out those whose prices start later. One with none at all is left to the rules."""
        prices = universe.numbers_or("price")
        if not (early := np.isnan(prices)).any():
            return universe
        held = early & universe.mask(current)
        if held.any():  # It was added after the reference date, and has traded only since.
            currencies = universe.texts_or("currency")[held]
            prices[held] = self.adjuster.closes(
                universe.ids[held], currencies, dates.effective, dates.effective
            )
        early &= ~held & (self.adjuster.prices.columns(universe.ids) >= 0)
        if early.all():
            raise Refusal(f"No security has a price on or before {dates.reference}.")
        if early.any():
            self.notes.append(
                f"Left out on {dates.effective}, with no close by {dates.reference}: "
                f"{words.listing(universe.ids[early])}."
            )
        return universe.with_columns({"price": prices}).only(~early)

    def _check_days(self, basis: Basis, first: int, last: int) -> Ints:
        engine, found = self.engine, [np.zeros(0, np.intp)]
        for start in {date.min, *(each["effective"] for each in self.rulebook.amendments)}:
            for check in self.rulebook.on(start).maintenance.cap_checks:
                if check.weights == basis:
                    falls = check.falls_on(engine.days[first : last + 1], self.calendar)
                    found.append(first + np.flatnonzero(falls))
        return np.unique(np.concatenate(found))

    def _check_caps(self) -> None:
        engine, book = self.engine, self.engine.book
        if book.glide or self.raised.intersection(self.due):
            return
        values, companies = book.values(engine.day)[book.held], book.companies(book.held)
        trigger = self._trigger("closing", engine.day, values, companies)
        if trigger and all(trigger.dates.effective != each.effective for each in self.due):
            self.notes.append(f"{trigger.reason} It is capped again on {trigger.dates.effective}.")
            self.raised.add(trigger.dates)
            insort(self.due, trigger.dates, key=lambda dates: dates.effective)

    def _check_pro_forma(self, outcome: Outcome, dates: ReviewDates) -> Trigger | None:
        """Whether the review's index shares break a limit while they wait to take effect."""
        engine, held = self.engine, outcome.held
        if not outcome.rules.maintenance.cap_checks:
            return None
        universe = outcome.context.universe
        companies = universe.company_names[universe.company][held]
        first = engine.position(dates.reference) + 1
        for day in self._check_days("pro_forma", first, engine.day).tolist():
            later = self._context(replace(dates, reference=engine.dates[day]), outcome.constituents)
            prices = _prices(later)[later.universe.rows(universe.ids[held])]
            if trigger := self._trigger(
                "pro_forma", day, outcome.index_shares[held] * prices, companies
            ):
                self.notes.append(f"{trigger.reason} The pro-forma is capped again on its closes.")
                return trigger
        return None

    def _trigger(self, basis: Basis, day: int, values: Floats, companies: Texts) -> Trigger | None:
        codes, names = pd.factorize(companies)
        weights = np.bincount(codes, values)[None, :] / values.sum()
        maintenance, days = self.engine.policy(day).rules.maintenance, self.engine.days[[day]]
        return next(iter(maintenance.triggers(days, weights, self.calendar, names, basis)), None)

    def _priced_by(self, day: date) -> bool:
        return not np.isnan(self.adjuster.last_closes(self.engine.book.ids, day)[0]).all()

    def _last_close(self, ids: list[str]) -> date:
        days = self.adjuster.last_closes(np.array(ids, object), date.max)[1]
        if not len(days := days[days >= as_days([self.base])]):
            raise Refusal(f"No security of the universe has a price on or after {self.base}.")
        return as_date(days.max())


def _prices(context: Context) -> Floats:
    prices = context.optional("price") * context.fx
    prices[np.isnan(prices)] = 0
    return prices
