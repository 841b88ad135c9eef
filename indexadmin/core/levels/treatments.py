"""The corporate action table: what each action does to a constituent's price and index shares."""

from dataclasses import replace

import numpy as np

from indexadmin.core.arrays import Ints, as_date
from indexadmin.core.date_phrases import resolve
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.opening import Opening
from indexadmin.core.levels.positions import Positions


def record(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    """An action that changes no figure, though a new country changes the tax on dividends."""
    actions = opening.actions
    with opening.changing(kind, slots, rows):
        for row, slot in zip(rows, slots, strict=True):
            field = actions.texts("field")[row]
            if kind == "reclassification" and field in ("country", "company", "exchange"):
                opening.book.labels[field][slot] = actions.texts("value")[row]


def split(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    book, factors = opening.book, opening.actions.new_per_old[rows]
    with opening.changing(kind, slots, rows):
        book.price[slots] /= factors
        book.shares[slots] *= factors
        book.shares_due[slots] *= factors
        if not opening.policy.price_weighted:
            book.index_shares[slots] *= factors


def pay_out(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    with opening.changing(kind, slots, rows):
        for row, slot in zip(rows, slots, strict=True):
            opening.book.price[slot] = _ex_price(opening, row, slot)


def rights(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    book = opening.book
    for row, slot in zip(rows, slots, strict=True):
        before, after = book.price[slot], _ex_price(opening, row, slot)
        if after == before:
            opening.journal.notes.append(
                f"{opening.actions.name(row)} is ignored: it is not below the previous close."
            )
            continue
        issued = opening.actions.new_per_old[row]
        with opening.changing(kind, slot, row):
            book.price[slot] = after
            book.shares[slot] *= issued
            book.shares_due[slot] *= issued
            book.index_shares[slot] *= opening.policy.index_shares_factor(
                kind, issued, after / before
            )


def spin_off(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    book, actions = opening.book, opening.actions
    for row, parent in zip(rows, slots, strict=True):
        if opening.policy.price_weighted:
            with opening.changing(kind, parent, row):
                book.price[parent] = _without_child(opening, row, parent)
            continue
        (child,) = book.slots([actions.texts("other_id")[row]])
        held = book.index_shares[child]
        opening.spin_offs.append((row, parent, child, book.price[child] if held else np.nan))
        with opening.changing(kind, np.array([parent, child]), row):
            if held:  # The shares received enter at zero, beside those already held.
                book.index_shares[child] += (
                    book.index_shares[parent] * actions.numbers("ratio")[row]
                )
                book.price[child] *= held / book.index_shares[child]
            else:
                book.put(np.array([child]), _child(opening, row, parent))
                book.parents[int(child)] = int(parent)
                book.untraded.add(int(child))
                for step in book.glide:
                    step[child] = step[parent]


def count(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    """A change of shares or IWF."""
    book = opening.book
    due = book.shares_due if kind == "shares" else book.iwf_due
    due[slots] = opening.actions.numbers(kind)[rows]
    update(opening, kind, rows, slots)


def update(opening: Opening, cause: str, rows: Ints, slots: Ints) -> None:
    """Takes in the share counts or IWFs that are due, as far as the rulebook allows today."""
    book, calculation = opening.book, opening.policy.calculation
    if opening.policy.cap_weighted and calculation.share_updates != "at_once":
        threshold = calculation.share_threshold
        if calculation.share_updates == "at_reviews" or threshold is None or _frozen(opening):
            return
        moved = np.fmax(
            np.abs(book.shares_due[slots] / book.shares[slots] - 1),
            np.abs(book.iwf_due[slots] - book.iwf[slots]),
        )
        large = moved >= threshold - 1e-12
        rows, slots = rows[large], slots[large]
    _take_in(opening, cause, rows, slots)


def quarterly_update(opening: Opening) -> None:
    book, held = opening.book, opening.book.held
    waiting = np.abs(book.shares_due[held] - book.shares[held]) > 0
    slots = held[waiting | (book.iwf_due[held] != book.iwf[held])]
    _take_in(opening, "share_update", np.full(len(slots), -1), slots)


def _take_in(opening: Opening, cause: str, rows: Ints, slots: Ints) -> None:
    if not len(slots):
        return
    book = opening.book
    with opening.changing(cause, slots, rows):
        shares, iwf, limit = book.shares_due[slots], book.iwf_due[slots], book.foreign_limit[slots]
        if opening.policy.cap_weighted:
            growth = shares / book.shares[slots]
            growth[~np.isfinite(growth)] = 1  # A first known count only tells the AWF.
            growth *= np.minimum(iwf, limit) / np.minimum(book.iwf[slots], limit)
            book.index_shares[slots] *= growth
        book.shares[slots], book.iwf[slots] = shares, iwf


def _frozen(opening: Opening) -> bool:
    calculation, calendar, eve = opening.policy.calculation, opening.tape.calendar, opening.eve
    if calculation.share_freeze is None or eve.month not in calculation.share_months:
        return False
    month = eve.replace(day=1)
    update = resolve(calculation.share_day, month, calendar)
    start = resolve(calculation.share_freeze, month, calendar, update)
    return start <= eve < calendar.roll(update, "previous")


def _ex_price(opening: Opening, row: int, slot: int) -> float:
    book = opening.book
    return opening.tape.adjuster.ex_price(row, book.price[slot], book.currency(slot), opening.eve)


def _without_child(opening: Opening, row: int, parent: int) -> float:
    actions, adjuster = opening.actions, opening.tape.adjuster
    child = actions.texts("other_id")[row]
    price = actions.numbers("price")[row]
    if np.isnan(price):
        price = adjuster.quoted(child, np.datetime64(opening.eve))
    if np.isnan(price):
        raise Refusal(
            f"{actions.name(row)} needs the price of {child}, since the index is price weighted."
        )
    return adjuster.less_child(row, opening.book.price[parent], price)


def _child(opening: Opening, row: int, parent: int) -> Positions:
    """It has its parent's IWF and AWF and, unless the universe says otherwise, its labels."""
    actions = opening.actions
    child = opening.book.positions(np.array([parent]))
    child.ids[0], child.company[0] = actions.texts("other_id")[row], ""
    if opening.universes:
        universe = opening.universes.seen(opening.eve, as_date(actions.ex_date[row]))
        for listed in np.flatnonzero(universe.mask(child.ids)):
            for name in ("currency", "country", "exchange"):
                getattr(child, name)[0] = universe.texts_or(name)[listed] or getattr(child, name)[0]
    ratio = actions.numbers("ratio")[row]
    return replace(
        child,
        price=np.zeros(1),
        index_shares=child.index_shares * ratio,
        shares=child.shares * ratio,
    )
