"""Securities that leave an index between reviews."""

import numpy as np

from indexadmin.core.actions import Delete
from indexadmin.core.actions.action import figure
from indexadmin.core.arrays import Ints
from indexadmin.core.levels import share_updates
from indexadmin.core.levels.action_schedule import exit_price
from indexadmin.core.levels.opening import Opening


def remove(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    """Mergers, bankruptcies and delistings, which take a security out of every index."""
    actions = opening.actions
    for row, slot in zip(rows, slots, strict=True):
        held = slot >= 0 and opening.holdings.index_shares[slot] > 0
        if kind == "merger":
            _issue_stock(opening, row, slot if held else None)
        if held:
            _write_down(opening, slot, exit_price(actions, row), actions.name(row))
            _leave(opening, kind, row, int(slot))


def delete(opening: Opening, deletions: list[Delete]) -> None:
    """Deletions from this index alone."""
    for each in deletions:
        if (slot := opening.holdings.slot_held(each.id)) is not None:
            _write_down(opening, slot, each.price, f"The delete of {each.id} on {each.ex_date}")
            _leave(opening, "delete", -1, slot)


def keep_vacancies(opening: Opening) -> None:
    """Notes the value of those that nobody replaced today, for an addition that comes later."""
    holdings, slots = opening.holdings, np.array(list(opening.departed), np.intp)
    for slot, company in zip(slots.tolist(), holdings.companies(slots), strict=True):
        holdings.vacancies[holdings.ids[slot]] = company, opening.departed[slot] / opening.level


def _leave(opening: Opening, cause: str, row: int, slot: int) -> None:
    holdings, value = opening.holdings, opening.value(slot)
    parent = holdings.parents.pop(slot, None)
    if parent is None:
        # A security written off is replaced at what it was worth before.
        price = holdings.written_off.get(slot, 0.0)
        opening.departed[slot] = value or price * holdings.index_shares[slot] * opening.fx(slot)
    with opening.changing(cause, slot, row):
        holdings.index_shares[slot] = 0
    returned = opening.policy.calculation.spin_off_proceeds == "parent"
    if returned and parent is not None and holdings.index_shares[parent] and holdings.price[parent]:
        with opening.changing("spin_off_proceeds", parent, row):
            holdings.index_shares[parent] *= 1 + value / opening.value(parent)
    holdings.recount()


def _write_down(opening: Opening, slot: int, price: float | None, action: str) -> None:
    """An exit price entered after the eve was calculated falls on the ex-date's level instead."""
    holdings = opening.holdings
    if price is not None and price != holdings.price[slot]:
        before = opening.value(slot)
        holdings.written_off[slot], holdings.price[slot] = holdings.price[slot], price
        opening.market_value += opening.value(slot) - before
        opening.journal.notes.append(
            f"{action} is at {figure(price)}, but the level of {opening.eve} "
            f"was already set, so that of {opening.today} bears the difference."
        )


def _issue_stock(opening: Opening, row: int, target: int | None) -> None:
    """An acquirer that pays in stock has more shares, which count as any change of shares does."""
    holdings, actions = opening.holdings, opening.actions
    acquirer = holdings.slot_held(actions.texts("other_id")[row])
    if acquirer is None or np.isnan(ratio := actions.numbers("ratio")[row]):
        return
    shares = np.nan if target is None else holdings.shares_due[target]
    if target is None:
        universe = opening.lookups.universe(opening.eve, opening.eve)
        (listed,) = universe.rows([actions.id(row)])
        shares = universe.numbers_or("shares")[listed] if listed >= 0 else np.nan
    if shares > 0:
        holdings.shares_due[acquirer] += ratio * shares
        share_updates.update(opening, "merger", np.array([row]), np.array([acquirer]))
    elif opening.policy.cap_weighted:
        opening.journal.notes.append(
            f"{actions.name(row)} leaves the shares of {holdings.ids[acquirer]} as they were, "
            f"since those of {actions.id(row)} are not known. Enter a change of shares."
        )
