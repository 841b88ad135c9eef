"""The divisor method, from one close to a later one."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterable, Sequence
from datetime import date

import numpy as np

from indexadmin.core.actions.table import PAYOUTS, REMOVALS, SPLITS
from indexadmin.core.arrays import Days, Ints, as_days
from indexadmin.core.calendars import Calendar, exchange_calendar
from indexadmin.core.errors import Refusal
from indexadmin.core.levels import additions, rebalancing, removals, treatments
from indexadmin.core.levels.agenda import Agenda, newcomers
from indexadmin.core.levels.book import Book
from indexadmin.core.levels.closing import Closer
from indexadmin.core.levels.dividends import Dividends
from indexadmin.core.levels.journal import Journal, Reset
from indexadmin.core.levels.opening import Opening
from indexadmin.core.levels.policy import Policy
from indexadmin.core.levels.rebalance import Rebalance
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State
from indexadmin.core.levels.tape import Tape
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.schedule import Schedule
from indexadmin.core.snapshot import Universes

Treat = Callable[[Opening, str, Ints, Ints], None]

_ON_CONSTITUENTS: dict[str, Treat] = {
    **dict.fromkeys(SPLITS, treatments.split),
    **dict.fromkeys(PAYOUTS, treatments.pay_out),
    **dict.fromkeys(("shares", "iwf"), treatments.count),
    "rights": treatments.rights,
    "spin_off": treatments.spin_off,
}
_ON_ANY: dict[str, Treat] = {**dict.fromkeys(REMOVALS, removals.remove), "add": additions.add}

_LONGEST_RUN = 128
"""Days valued in one go, which bounds the memory that a copy of their prices takes."""


class Engine:
    """Day 0 is the state's close. Between days with events, a run of days is one matrix product.

    A day is an open (the review, then the actions, then the divisor) followed by a close.
    """

    def __init__(
        self,
        rulebook: Rulebook,
        state: State,
        tape: Tape,
        rebalances: Sequence[Rebalance] = (),
        universes: Universes | None = None,
        calendars: Callable[[str], Calendar] = exchange_calendar,
        candidates: Iterable[str] = (),
    ) -> None:
        """`candidates` are the securities that rebalances not yet scheduled may bring in."""
        if not tape.after <= state.day <= max(tape.after, tape.until):
            raise Refusal(
                f"{rulebook.name} stands at {state.day}, outside {tape.after} to {tape.until}."
            )
        self.rulebook, self.start, self.tape = rulebook, state, tape
        self.universes, self.calendars = universes, calendars
        skipped = int(np.searchsorted(tape.days, np.datetime64(state.day), "right"))
        self.days: Days = np.concatenate(
            [as_days([state.day]), tape.days[skipped:], as_days([tape.next_day])]
        )
        """The last is the day after the tape, which can be opened but not closed."""
        self.dates: list[date] = self.days.tolist()
        self.offset = skipped - 1
        self.day, self.last = 0, len(self.days) - 2
        self._amended = [each["effective"] for each in rulebook.amendments]
        self.policies = [Policy(rulebook.on(day)) for day in (date.min, *self._amended)]

        actions = tape.adjuster.actions
        opens = {each: self._opens(each) for each in rebalances}
        due = sorted((each for each in opens if opens[each]), key=lambda each: each.effective)
        # A company spun off while a review waits comes in with it.
        since = min([state.day, *(each.reference or each.effective for each in due)])
        joining = newcomers(rulebook.id, actions, since, tape.next_day)
        joining += [security for each in due for security in each.positions.ids]
        ids = [*state.positions.ids, *state.parents.values(), *candidates, *joining]
        self.book = Book(ids, self.policy(0).rules.currency, tape, self.days)
        self.book.restore(state)
        self.agenda = Agenda(rulebook.id, actions, self.book, self.days)
        self.journal = Journal()
        self.journal.resets.append(
            Reset(0, "start", self.book.figures.copy(), self.book.currency_of.copy())
        )
        self.dividends = Dividends(self.agenda, self.book, tape, self.days)
        self._closer = Closer(self.book, self.journal, tape, self.dates, self.offset)

        self.values, self.domestic_values, self.opening_values, self.divisors = np.zeros(
            (4, len(self.days))
        )
        self.values[0], self.divisors[0] = state.market_value, state.divisor
        self._rebalances: dict[int, list[Rebalance]] = {}
        self._share_updates = self._share_update_days()
        self._stops = sorted(
            {*self.agenda.batches, *self.agenda.exits, *self._share_updates, len(self.days)}
        )
        for rebalance in due:
            self.schedule(rebalance)

    def policy(self, day: int) -> Policy:
        return self.policies[bisect_right(self._amended, self.dates[day])]

    def position(self, day: date) -> int:
        """The last calculation day that is not after a date."""
        return bisect_right(self.dates, day) - 1

    def schedule(self, rebalance: Rebalance) -> None:
        """One that took effect before the state's close, or lies beyond the tape, is left out."""
        if day := self._opens(rebalance):
            self._rebalances.setdefault(day, []).append(rebalance)
            insort(self._stops, day)

    def advance(self, to: int) -> None:
        """Calculates every close up to and including day `to`."""
        book = self.book
        while self.day < to:
            first = self.day + 1
            opening = self.open()
            exits = self.agenda.exits.get(first, {})
            removing = book.parents and self.policy(first).calculation.spin_offs == "removed"
            end = first + 1
            if not (exits or removing or book.untraded or book.glide):
                end = min(self._stops[bisect_left(self._stops, end)], to + 1, first + _LONGEST_RUN)
            self._closer.part_spin_offs(opening)
            values, domestic = self._closer.values(first, end, exits)
            if 0 in values.tolist():
                day = self.dates[first + int(values.argmin())]
                raise Refusal(f"On {day} the constituents of {self.rulebook.name} are worthless.")
            self.values[first:end], self.domestic_values[first:end] = values, domestic
            self.divisors[first:end] = self.divisors[first]
            self.dividends.hold(first, end)
            self.day = end - 1

    def open(self, routine: bool = True) -> Opening:
        """Applies whatever falls between the last close and the next open, or only actions."""
        day, book = self.day + 1, self.book
        opening = Opening(
            self.rulebook.id,
            book,
            self.journal,
            self.tape,
            self.universes,
            self.calendars,
            self.policy(day - 1),
            day,
            self.dates[day],
            self.dates[day - 1],
            market_value=float(self.values[day - 1]),
        )
        calculation = opening.policy.calculation
        if routine:
            self._routine(opening)
        for kind, rows, slots in self.agenda.batches.get(day, ()):
            if kind in _ON_ANY:
                _ON_ANY[kind](opening, kind, rows, slots)
            elif len(held := (book.index_shares[slots] > 0).nonzero()[0]):
                treat = _ON_CONSTITUENTS.get(kind, treatments.record)
                treat(opening, kind, rows[held], slots[held])
        if not len(book.held):
            raise Refusal(f"On {opening.today} {self.rulebook.name} would have no constituents.")
        divisor = float(self.divisors[day - 1])
        if opening.divisor_factor != 1:
            divisor = rounded(divisor * opening.divisor_factor, calculation.divisor_decimals)
        self.divisors[day] = divisor
        self.opening_values[day] = opening.market_value + opening.value_change
        return opening

    def _routine(self, opening: Opening) -> None:
        """The changes that the rulebook makes, before those that companies make."""
        day, book, calculation = opening.day, self.book, opening.policy.calculation
        for rebalance in self._rebalances.get(day, ()):
            rebalancing.rebalance(opening, rebalance, self.agenda.exits.get(day - 1, {}))
        frozen = opening.today in calculation.freeze_dates
        if book.glide and day not in self._rebalances and not frozen:
            rebalancing.glide_on(opening)
        if day in self._share_updates:
            treatments.quarterly_update(opening)
        if calculation.spin_offs == "removed":
            removals.remove_traded_children(opening)

    def _opens(self, rebalance: Rebalance) -> int | None:
        eve, calendar = rebalance.effective, self.tape.calendar
        frozen = self.policies[bisect_right(self._amended, eve)].calculation.freeze_dates
        while frozen and calendar.shift(eve, 1) in frozen:
            eve = calendar.shift(eve, 1)
        day = bisect_right(self.dates, eve)
        return day if self.day < day < len(self.days) else None

    def _share_update_days(self) -> set[int]:
        days = set()
        for policy in self.policies:
            calculation = policy.calculation
            if calculation.share_updates != "quarterly":
                continue
            schedule = Schedule(months=calculation.share_months, effective=calculation.share_day)
            for month in np.unique(self.days[:-1].astype("datetime64[M]")).tolist():
                if month.month in schedule.months:
                    due = schedule.review_in(month.year, month.month, self.tape.calendar).effective
                    day = self.position(due)
                    if 0 <= day <= self.last and self.policy(day) is policy:
                        days.add(day + 1)
        return days
