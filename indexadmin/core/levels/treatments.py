"""The corporate action table: what each action does to a constituent's price and index shares."""

from dataclasses import replace

import numpy as np

from indexadmin.core.arrays import Ints, as_date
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
                opening.holdings.labels[field][slot] = actions.texts("value")[row]


def split(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    holdings, factors = opening.holdings, opening.actions.new_per_old[rows]
    with opening.changing(kind, slots, rows):
        holdings.price[slots] /= factors
        holdings.shares[slots] *= factors
        holdings.shares_due[slots] *= factors
        if not opening.policy.price_weighted:
            holdings.index_shares[slots] *= factors


def pay_out(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    with opening.changing(kind, slots, rows):
        for row, slot in zip(rows, slots, strict=True):
            opening.holdings.price[slot] = _ex_price(opening, row, slot)


def rights(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    holdings = opening.holdings
    for row, slot in zip(rows, slots, strict=True):
        before, after = holdings.price[slot], _ex_price(opening, row, slot)
        if after == before:
            opening.journal.notes.append(
                f"{opening.actions.name(row)} is ignored: it is not below the previous close."
            )
            continue
        issued = opening.actions.new_per_old[row]
        with opening.changing(kind, slot, row):
            holdings.price[slot] = after
            holdings.shares[slot] *= issued
            holdings.shares_due[slot] *= issued
            holdings.index_shares[slot] *= opening.policy.index_shares_factor(
                kind, issued, after / before
            )


def spin_off(opening: Opening, kind: str, rows: Ints, slots: Ints) -> None:
    holdings, actions = opening.holdings, opening.actions
    for row, parent in zip(rows, slots, strict=True):
        if opening.policy.price_weighted:
            with opening.changing(kind, parent, row):
                holdings.price[parent] = _without_child(opening, row, parent)
            continue
        (child,) = holdings.slots([actions.texts("other_id")[row]])
        held = holdings.index_shares[child]
        opening.spin_offs.append((row, parent, child, holdings.price[child] if held else np.nan))
        with opening.changing(kind, np.array([parent, child]), row):
            if held:  # The shares received enter at zero, beside those already held.
                holdings.index_shares[child] += (
                    holdings.index_shares[parent] * actions.numbers("ratio")[row]
                )
                holdings.price[child] *= held / holdings.index_shares[child]
            else:
                holdings.put(np.array([child]), _child(opening, row, parent))
                holdings.parents[int(child)] = int(parent)
                holdings.untraded.add(int(child))
                for step in holdings.phase_in:
                    step[child] = step[parent]


def _ex_price(opening: Opening, row: int, slot: int) -> float:
    holdings = opening.holdings
    return opening.data.adjuster.ex_price(
        row, holdings.price[slot], holdings.currency(slot), opening.eve
    )


def _without_child(opening: Opening, row: int, parent: int) -> float:
    actions, adjuster = opening.actions, opening.data.adjuster
    child = actions.texts("other_id")[row]
    price = actions.numbers("price")[row]
    if np.isnan(price):
        price = adjuster.quoted(child, np.datetime64(opening.eve))
    if np.isnan(price):
        raise Refusal(
            f"{actions.name(row)} needs the price of {child}, since the index is price weighted."
        )
    return adjuster.less_child(row, opening.holdings.price[parent], price)


def _child(opening: Opening, row: int, parent: int) -> Positions:
    """It has its parent's IWF and AWF and, unless the universe says otherwise, its labels."""
    actions = opening.actions
    child = opening.holdings.positions(np.array([parent]))
    child.ids[0], child.company[0] = actions.texts("other_id")[row], ""
    universe = opening.lookups.universe(opening.eve, as_date(actions.ex_date[row]))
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
