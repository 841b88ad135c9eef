"""Market values at the closes of a run of days over which index shares do not change."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from math import isnan

import numpy as np

from indexadmin.core.arrays import NO_DAY, Floats, Ints
from indexadmin.core.levels.book import Book
from indexadmin.core.levels.journal import Journal, Marks
from indexadmin.core.levels.opening import Opening
from indexadmin.core.levels.tape import Tape


@dataclass(frozen=True, eq=False)
class Closer:
    book: Book
    journal: Journal
    tape: Tape
    dates: list[date]
    offset: int
    """Added to a day, gives its row of the tape."""

    def values(self, first: int, end: int, exits: Mapping[int, float]) -> tuple[Floats, Floats]:
        """Each day's market value, and the same at the exchange rates of the day before.

        `exits` are prices that replace the first day's closes, in a run of that one day.
        """
        book = self.book
        closes = self.tape.closes(first + self.offset, end + self.offset, book.columns)
        if book.untraded:
            book.untraded -= {
                slot for slot in book.untraded if closes[0, np.searchsorted(book.held, slot)] >= 0
            }
        book.written_off = {}
        if exits:
            closes = self._with_exits(closes, first, exits)
        values = self._values(closes, first, end)
        if any(map(isnan, values[0].tolist())):
            closes = self._filled(closes, first)
            for day in (
                range(first, end) if np.isnan(book.rates[first:end, book.in_use]).any() else ()
            ):
                book.rates_of(day, book.in_use)
            values = self._values(closes, first, end)
        book.price[book.span] = closes[-1]
        return values

    def part_spin_offs(self, opening: Opening) -> None:
        """Sets the prices that a parent and its child will carry if they do not close today."""
        book, adjuster = self.book, self.tape.adjuster
        for row, parent, child, held_at in opening.spin_offs:
            today = np.datetime64(opening.today)
            to_parent = opening.fx(child) / opening.fx(parent)
            ratio = adjuster.actions.numbers("ratio")[row]
            known = (
                adjuster.quoted(book.ids[child], today) * to_parent,
                held_at * to_parent,
                adjuster.actions.numbers("price")[row],
                adjuster.theoretical_price(row, book.price[parent], today),
            )
            price = next(each for each in known if not np.isnan(each))
            book.price[child] = price / to_parent
            book.price[parent] = max(book.price[parent] - ratio * price, 0)

    def _values(self, closes: Floats, first: int, end: int) -> tuple[Floats, Floats]:
        book = self.book
        index_shares = book.index_shares[book.span]
        if not book.in_use[-1]:
            values = np.vecdot(closes, index_shares)
            return values, values
        self.journal.foreign.append((first, end, book.in_use))
        local, rates = (
            closes * index_shares,
            book.rates[first - 1 : end].take(book.held_currencies, 1),
        )
        return np.vecdot(local, rates[1:]), np.vecdot(local, rates[:-1])

    def _with_exits(self, closes: Floats, day: int, exits: Mapping[int, float]) -> Floats:
        book = self.book
        slots = np.array([slot for slot in sorted(exits) if book.index_shares[slot]], np.intp)
        prices = np.array([exits[slot] for slot in slots])
        book.written_off = {int(slot): float(book.price[slot]) for slot in slots[prices == 0]}
        closes = closes.copy()
        closes[0, np.searchsorted(book.held, slots)] = prices
        self.journal.marks.append(Marks("exit price", np.full(len(slots), day), slots, prices))
        return closes

    def _filled(self, closes: Floats, first: int) -> Floats:
        """Each gap takes the last close, which the book has kept adjusted for actions."""
        book, missing = self.book, np.isnan(closes)
        gappy = np.flatnonzero(missing.any(axis=0))
        slots, missing = book.held[gappy], missing[:, gappy]
        known = np.vstack([book.price[slots], closes[:, gappy]])
        for at in range(len(closes)):
            if first + at + self.offset in self.tape.after_holiday:
                known[at + 1] = self._holiday_closes(known[at + 1], slots, first + at)
        latest = np.where(np.isnan(known), 0, np.arange(len(known))[:, None])
        known = np.take_along_axis(known, np.maximum.accumulate(latest), axis=0)[1:]
        closes = closes.copy()
        closes[:, gappy] = known
        days, at_slot = np.nonzero(missing)
        why = np.isin(slots[at_slot], list(book.untraded))
        for name, chosen in (("carried price", ~why), ("theoretical price", why)):
            if chosen.any():
                day, slot = days[chosen], at_slot[chosen]
                self.journal.marks.append(Marks(name, first + day, slots[slot], known[day, slot]))
        return closes

    def _holiday_closes(self, closes: Floats, slots: Ints, day: int) -> Floats:
        """A security's last close may be from a day on which the index itself was closed."""
        adjuster, book, today = self.tape.adjuster, self.book, self.dates[day]
        last, since = adjuster.last_closes(book.ids[slots], today)
        since[since <= np.datetime64(self.dates[day - 1])] = NO_DAY
        last = adjuster.adjusted(
            book.ids[slots], book.labels["currency"][slots], last, since, today
        )
        return np.where(np.isnan(closes) & ~np.isnat(since), last, closes)
