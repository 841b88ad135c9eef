"""Securities that leave an index between reviews."""

import numpy as np

from indexadmin.core.actions.action import figure
from indexadmin.core.arrays import Ints
from indexadmin.core.levels import treatments
from indexadmin.core.levels.agenda import exit_price
from indexadmin.core.levels.opening import Opening


def remove(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    book = opening.book
    for row, slot in zip(rows, slots, strict=True):
        held = slot >= 0 and book.index_shares[slot] > 0
        if kind == "merger":
            _issue_stock(opening, row, slot if held else None)
        if held:
            _write_down(opening, row, slot)
            _leave(opening, kind, row, int(slot))


def remove_traded_children(opening: Opening) -> None:
    book = opening.book
    for child in sorted(book.parents.keys() - book.untraded):
        _leave(opening, "delete", -1, child)


def _leave(opening: Opening, cause: str, row: int, slot: int) -> None:
    book, value = opening.book, opening.value(slot)
    parent = book.parents.pop(slot, None)
    if parent is None:
        # A security written off is replaced at what it was worth before.
        written_off = book.written_off.get(slot, 0.0) * book.index_shares[slot] * opening.fx(slot)
        opening.departed[slot] = value or written_off
    with opening.changing(cause, slot, row):
        book.index_shares[slot] = 0
    returned = opening.policy.calculation.spin_off_proceeds == "parent"
    if returned and parent is not None and book.index_shares[parent] and book.price[parent]:
        with opening.changing("spin_off_proceeds", parent, row):
            book.index_shares[parent] *= 1 + value / opening.value(parent)
    book.recount()


def _write_down(opening: Opening, row: int, slot: int) -> None:
    """An exit price entered after the eve was calculated falls on the ex-date's level instead."""
    price, book = exit_price(opening.actions, row), opening.book
    if price is not None and price != book.price[slot]:
        before = opening.value(slot)
        book.written_off[slot], book.price[slot] = book.price[slot], price
        opening.market_value += opening.value(slot) - before
        opening.journal.notes.append(
            f"{opening.actions.name(row)} is at {figure(price)}, but the level of {opening.eve} "
            f"was already set, so that of {opening.today} bears the difference."
        )


def _issue_stock(opening: Opening, row: int, target: int | None) -> None:
    """An acquirer that pays in stock has more shares, which count as any change of shares does."""
    book, actions = opening.book, opening.actions
    acquirer = book.slot_held(actions.texts("other_id")[row])
    if acquirer is None or np.isnan(ratio := actions.numbers("ratio")[row]):
        return
    shares = np.nan if target is None else book.shares_due[target]
    if target is None and opening.universes:
        universe = opening.universes.seen(opening.eve, opening.eve)
        (listed,) = universe.rows([actions.id(row)])
        shares = universe.numbers_or("shares")[listed] if listed >= 0 else np.nan
    if shares > 0:
        book.shares_due[acquirer] += ratio * shares
        treatments.update(opening, "merger", np.array([row]), np.array([acquirer]))
    elif opening.policy.cap_weighted:
        opening.journal.notes.append(
            f"{actions.name(row)} leaves the shares of {book.ids[acquirer]} as they were, since "
            f"those of {actions.id(row)} are not known. Enter a change of shares."
        )
