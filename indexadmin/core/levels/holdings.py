"""An index's holdings while it is being calculated."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from indexadmin.core.arrays import Days, Floats, Ints, Mask, Texts, as_date, repeated
from indexadmin.core.fx import no_rate
from indexadmin.core.levels.aligned import AlignedMarketData
from indexadmin.core.levels.positions import LABELS, Positions
from indexadmin.core.levels.state import State
from indexadmin.core.lookup import Lookup

FIGURES = ("price", "index_shares", "shares", "iwf", "foreign_limit")


class Holdings:
    """A slot for each security that the index may come to hold, in order of id.

    Sums run over the slots held and no others, so their last bit does not depend on how much
    history is calculated at once.
    """

    def __init__(
        self, ids: Iterable[str], currency: str, data: AlignedMarketData, days: Days
    ) -> None:
        self.ids: Texts = np.array(sorted(dict.fromkeys(ids)), object)
        self._slots = Lookup(self.ids)
        self._data, self._days = data, days
        self.price_columns = data.adjuster.prices.columns(self.ids)
        self.figures = np.zeros((len(FIGURES), len(self.ids)))
        self.price, self.index_shares, self.shares, self.iwf, self.foreign_limit = self.figures
        self.shares_due, self.iwf_due = np.zeros((2, len(self.ids)))
        """The latest known, which a rulebook may keep out of the index for a while."""
        self.labels: dict[str, Texts] = {name: repeated("", len(self.ids)) for name in LABELS}
        self.currencies = [currency]
        self.currency_of = np.zeros(len(self.ids), np.intp)
        """Each slot's position in `currencies`, and column of `rates`."""
        self.rates, self._lacks_rates = np.ones((len(days), 1)), False
        self.parents: dict[int, int] = {}
        self.untraded: set[int] = set()
        self.written_off: dict[int, float] = {}
        self.vacancies: dict[str, tuple[str, float]] = {}
        self.phase_in: list[Floats] = []
        self.recount()

    def restore(self, state: State) -> None:
        self.put(self.slots(state.positions.ids), state.positions)
        for due, saved in ((self.shares_due, state.shares_due), (self.iwf_due, state.iwf_due)):
            if saved:
                due[self.slots(list(saved))] = list(saved.values())
        slot = self._slot
        self.parents = {slot(child): slot(parent) for child, parent in state.parents.items()}
        self.untraded = set(map(slot, state.untraded))
        self.written_off = {slot(each): price for each, price in state.written_off.items()}
        self.vacancies = dict(state.vacancies)
        for step in state.phase_in:
            self.phase_in.append(np.ones(len(self.ids)))
            self.phase_in[-1][self.slots(list(step))] = list(step.values())

    def saved(self) -> dict[str, Any]:
        """The fields of a `State` that `restore` reads."""
        ids, held = self.ids, self.held

        def where(differs: Mask, values: Floats) -> dict[str, float]:
            slots = held[differs[held]]
            return dict(zip(ids[slots], values[slots].tolist(), strict=True))

        return {
            "positions": self.positions(held),
            "shares_due": where(np.abs(self.shares_due - self.shares) > 0, self.shares_due),
            "iwf_due": where(self.iwf_due != self.iwf, self.iwf_due),
            "parents": {ids[child]: ids[parent] for child, parent in sorted(self.parents.items())},
            "untraded": tuple(ids[slot] for slot in sorted(self.untraded)),
            "written_off": {ids[slot]: price for slot, price in sorted(self.written_off.items())},
            "vacancies": dict(self.vacancies),
            "phase_in": tuple(where(step != 1, step) for step in self.phase_in),
        }

    def recount(self) -> None:
        """Refreshes what depends on who is held. Call it after any change of membership."""
        self.held: Ints = np.flatnonzero(self.index_shares != 0)
        self.span: Ints | slice = slice(None) if len(self.held) == len(self.ids) else self.held
        """The same slots; as a slice if that is all of them, which spares a copy."""
        self.untraded = {slot for slot in self.untraded if self.index_shares[slot]}
        columns = self.price_columns[self.span]
        every = np.array_equal(columns, np.arange(len(self._data.adjuster.prices.ids)))
        self.columns: Ints | None = None if every else columns
        """Where the prices of those held are; None if they are all the prices, in order."""
        self.held_currencies: Ints = self.currency_of[self.held]
        self.in_use: Ints = np.flatnonzero(np.bincount(self.held_currencies))

    def slots(self, ids: Texts | list[str]) -> Ints:
        """Each id's slot, or -1."""
        return self._slots.find(ids)

    def index_shares_of(self, ids: Texts) -> Floats:
        """Zero for those that are not held."""
        slots = self.slots(ids)
        return np.where(slots >= 0, self.index_shares[slots], 0.0)

    def _slot(self, security: str) -> int:
        return int(self.slots([security])[0])

    def slot_held(self, security: str) -> int | None:
        slot = self._slot(security)
        return slot if slot >= 0 and self.index_shares[slot] else None

    def put(self, slots: Ints, positions: Positions) -> None:
        span = slice(None) if np.array_equal(slots, np.arange(len(self.ids))) else slots
        for row, name in enumerate(FIGURES):
            self.figures[row][span] = getattr(positions, name)
        self.shares_due[span], self.iwf_due[span] = positions.shares, positions.iwf
        if positions.currency.tolist() != self.labels["currency"][span].tolist():
            self.currency_of[span] = self.codes(positions.currency)
        for name, labels in self.labels.items():
            labels[span] = getattr(positions, name)
        self.recount()

    def positions(self, slots: Ints) -> Positions:
        labels = (self.labels[name][slots] for name in LABELS)
        price, index_shares, shares, iwf, limit = self.figures[:, slots]
        return Positions(self.ids[slots], index_shares, price, shares, iwf, limit, *labels)

    def codes(self, currencies: Texts) -> Ints:
        """Each currency's column of `rates`. A blank is the index's own."""
        given, code_of = currencies.tolist(), {"": 0}
        if given.count("") == len(given):
            return np.zeros(len(given), np.intp)
        for name in filter(None, dict.fromkeys(given)):
            if name not in self.currencies:
                quotes = self._data.quotes(name, self.currencies[0], self._days)
                self.currencies.append(name)
                self.rates = np.column_stack([self.rates, quotes.rates])
                self._lacks_rates |= bool(np.isnan(quotes.rates).any())
            code_of[name] = self.currencies.index(name)
        return np.fromiter(map(code_of.get, given), np.intp, len(given))

    def currency(self, slot: int) -> str:
        return self.currencies[int(self.currency_of[slot])]

    def companies(self, slots: Ints) -> Texts:
        named = self.labels["company"][slots]
        return np.where(named == "", self.ids[slots], named)

    def fx(self, day: int, slots: Ints) -> Floats:
        return self.rates_of(day, self.currency_of[slots])

    def rates_of(self, days: Ints | int, codes: Ints) -> Floats:
        """Index currency per unit, or a refusal that names the currency and the day."""
        rates: Floats = (
            self.rates[days][codes] if isinstance(days, int) else self.rates[days, codes]
        )
        if self._lacks_rates and np.isnan(rates.sum()):
            first = np.isnan(rates).argmax()
            day = self._days[np.broadcast_to(days, codes.shape)[first]]
            raise no_rate(self.currencies[codes[first]], self.currencies[0], as_date(day))
        return rates

    def values(self, day: int) -> Floats:
        """Each slot's market value in the index currency, at the rates of a day."""
        values, held = np.zeros(len(self.ids)), self.span
        rates = self.rates_of(day, self.currency_of[held])
        values[held] = self.price[held] * self.index_shares[held] * rates
        return values
