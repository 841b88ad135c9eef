"""Securities that join an index between reviews, and the index shares that they get."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core import words
from indexadmin.core.arrays import Floats, Ints, Texts, as_date
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.opening import Opening
from indexadmin.core.levels.positions import Positions, awf
from indexadmin.core.levels.rebalance import reweighed
from indexadmin.core.review.context import Context
from indexadmin.core.universe import Universe


def add(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    book, actions = opening.book, opening.actions
    held = book.index_shares[slots] > 0
    barred = (opening.policy.calculation.additions == "none") & (actions.texts("index")[rows] == "")
    for row, already in zip(rows[held | barred], held[held | barred], strict=True):
        why = "it is a constituent already" if already else "the index adds only at reviews"
        opening.journal.notes.append(f"{actions.name(row)} is ignored: {why}.")
    for slot in slots[held]:
        book.parents.pop(int(slot), None)  # A spun-off company that is added is there to stay.
    rows, slots = rows[~(held | barred)], slots[~(held | barred)]
    if not len(rows):
        return
    joining = _Joining(opening, rows)
    positions = replace(joining.positions, index_shares=joining.index_shares())
    weighs = positions.index_shares > 0
    for row in rows[~weighs]:
        opening.journal.notes.append(
            f"{actions.name(row)} is ignored: the rules give it no weight."
        )
    with opening.changing(kind, slots[weighs], rows[weighs]):
        book.put(slots[weighs], positions.only(weighs))


class _Joining:
    """Prices are the eve's, adjusted for the day's actions, as those of the constituents are."""

    def __init__(self, opening: Opening, rows: Ints) -> None:
        self.opening, self.rows, self.book = opening, rows, opening.book
        self.ex_date = as_date(opening.actions.ex_date[rows[0]])
        self.positions = self._looked_up()
        self.prices = self.positions.price * self.book.rates_of(
            opening.day - 1, self.book.codes(self.positions.currency)
        )
        self.index_value = float(self.book.values(opening.day - 1)[self.book.held].sum())
        named = self.positions.company
        self.company: Ints = pd.factorize(np.where(named == "", self.positions.ids, named))[0]

    def index_shares(self) -> Floats:
        method, book = self.opening.policy.additions, self.book
        if self.opening.policy.price_weighted:
            return np.ones(len(self.rows))
        if method in ("replaced", "average"):
            return self._limited(self._equal_values(method == "replaced") / self.prices)
        factor = 1.0
        if method in ("largest_awf", "largest_shared_awf"):
            factors = awf(*book.figures[1:, book.held])
            factor = np.fmax.reduce(factors, initial=0)
            sharing = book.held[np.isclose(factors, factor, rtol=1e-9, atol=0)]
            if method == "largest_shared_awf" and len(set(book.companies(sharing))) < 2:
                method = "commensurate"
        if method == "commensurate":
            return self._commensurate()
        return self._limited(self._float_shares() * factor)

    def _float_shares(self) -> Floats:
        positions = self.positions
        shares = positions.shares * np.minimum(positions.iwf, positions.foreign_limit)
        self._must_have(shares, "number of shares")
        return shares

    def _equal_values(self, replacing: bool) -> Floats:
        """A company takes the value of the one it names, else of the next to leave by id."""
        book, departed = self.book, self.opening.departed
        companies = self.company.max() + 1
        gone = np.array(sorted(departed) if replacing else [], np.intp)
        left = dict(zip(book.ids[gone], book.companies(gone), strict=True))
        named = self.opening.actions.texts("other_id")[self.rows]
        pairs = {
            at: left[other] for at, other in zip(self.company, named, strict=True) if other in left
        }
        free = [
            company for company in dict.fromkeys(left.values()) if company not in pairs.values()
        ]
        pairs |= zip((at for at in range(companies) if at not in pairs), free, strict=False)
        values = np.zeros(companies)
        for at, company in pairs.items():
            lines = gone[book.companies(gone) == company]
            values[at] = sum(departed.pop(int(slot), 0.0) for slot in lines)
        counted = len(set(book.companies(book.held))) + np.count_nonzero(values)
        values[values == 0] = (self.index_value + values.sum()) / max(counted, 1)
        if companies == len(self.rows):
            return values[self.company]
        caps = self._float_shares() * self.prices
        return values[self.company] * caps / np.bincount(self.company, caps)[self.company]

    def _commensurate(self) -> Floats:
        """The weight from a rebalancing at the announcement's closes, with no other change."""
        opening, book, ids = self.opening, self.book, self.positions.ids
        announced = opening.actions.reference_date[self.rows]
        announced = announced[~np.isnat(announced)]
        reference = min(as_date(announced.max()), opening.eve) if len(announced) else opening.eve
        universe, rules = self._universe(reference), opening.policy.rules
        self._must_have(np.where(universe.rows(ids) < 0, 0.0, 1.0), "row in the universe")
        context = Context(
            universe,
            rules.currency,
            self.ex_date,
            reference,
            reconstitution=False,
            current=frozenset(book.ids[book.held]),
            previous=opening.universes.review_before(self.ex_date) if opening.universes else None,
            market=opening.tape.market,
            calendar=opening.tape.calendar,
        )
        joining, staying = universe.rows(ids), universe.rows(book.ids[book.held])
        weights = reweighed(rules, context, context.is_current | universe.mask(ids)).weights
        prices = context.numbers("price") * context.fx
        others = float((prices[staying] * book.index_shares[book.held])[staying >= 0].sum())
        return self._at_weights(weights[joining], prices[joining], others)

    def _limited(self, index_shares: Floats) -> Floats:
        if self.opening.policy.calculation.addition_limit is None:
            return index_shares
        values = index_shares * self.prices
        weights = values / (self.index_value + values.sum())
        return self._at_weights(weights, self.prices, self.index_value)

    def _at_weights(self, weights: Floats, prices: Floats, others: float) -> Floats:
        limit = self.opening.policy.calculation.addition_limit or 1
        weights = (
            weights * limit / np.maximum(np.bincount(self.company, weights), limit)[self.company]
        )
        index_shares: Floats = weights * others / (1 - weights.sum()) / prices
        return index_shares

    def _looked_up(self) -> Positions:
        opening, actions, rows = self.opening, self.opening.actions, self.rows
        ids, universe = actions.ids(rows), self._universe(opening.eve)
        if len(unlisted := ids[universe.rows(ids) < 0]):
            opening.journal.notes.append(
                f"Added on {self.ex_date} from outside the universe, so in the index's currency "
                f"unless the action gives one: {words.listing(unlisted)}."
            )
            universe = Universe(pd.concat([universe.table(), pd.DataFrame({"id": unlisted})]))
        listed = Positions.of(universe, np.zeros(len(universe)), universe.rows(ids))
        currency = np.where(listed.currency == "", actions.texts("currency")[rows], listed.currency)
        price = opening.tape.adjuster.closes(ids, currency, opening.eve, self.ex_date)
        price = np.where(np.isnan(price), listed.price, price)
        self._must_have(price, f"price on or before {opening.eve}", ids)
        shares, iwf = actions.numbers("shares")[rows], actions.numbers("iwf")[rows]
        return replace(
            listed,
            price=price,
            currency=currency,
            shares=np.where(shares > 0, shares, listed.shares),
            iwf=np.where(iwf > 0, iwf, listed.iwf),
        )

    def _universe(self, reference: date) -> Universe:
        if self.opening.universes is None:
            ids = words.listing(self.opening.actions.ids(self.rows))
            raise Refusal(f"{ids} cannot be added on {self.ex_date}: there is no universe.")
        return self.opening.universes.seen(reference, self.ex_date)

    def _must_have(self, values: Floats, what: str, ids: Texts | None = None) -> None:
        ids = self.positions.ids if ids is None else ids
        if len(lacking := ids[~(values > 0)]):
            raise Refusal(
                f"{words.listing(lacking)} cannot be added on {self.ex_date}: there is no {what}."
            )
