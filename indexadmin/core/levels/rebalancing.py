"""Putting a review's index shares into the index, at once or over several days."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from indexadmin.core import words
from indexadmin.core.actions.adjusting import Adjuster
from indexadmin.core.arrays import Floats, Ints, Mask
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.glide import smoothed_weights
from indexadmin.core.levels.journal import Reset
from indexadmin.core.levels.opening import Opening
from indexadmin.core.levels.positions import Positions
from indexadmin.core.levels.rebalance import Rebalance


def rebalance(opening: Opening, rebalance: Rebalance, exits: Mapping[int, float]) -> None:
    """`exits` are the prices of securities that leave at this open, whether held yet or not."""
    book, rules = opening.book, opening.policy.rules
    target = rebalance.followed(opening.index, rules, opening.tape.market, opening.eve)
    slots = book.slots(target.ids)
    before, old = book.values(opening.day - 1), book.index_shares.copy()
    prices, joining = book.price[slots], old[slots] == 0
    if joining.any():
        prices[joining] = closing_prices(target.only(joining), opening.tape.adjuster, opening.eve)
    book.index_shares[:] = 0
    book.put(slots, replace(target, price=prices))
    for slot in exits.keys() & slots[joining].tolist() if exits else ():
        book.price[slot] = exits[slot]
    _keep_late_additions(opening, rebalance, before, old)
    book.parents.clear()
    book.glide = []
    if rules.calculation.rebalance_days > 1 and rebalance.cause == "rebalance":
        _start_glide(opening, rebalance.reference or opening.eve, old)
    _reset(opening, rebalance.cause, before)


def glide_on(opening: Opening) -> None:
    before = opening.book.values(opening.day - 1)
    opening.book.index_shares *= opening.book.glide.pop(0)
    opening.book.recount()
    _reset(opening, "rebalance", before)


def closing_prices(positions: Positions, adjuster: Adjuster, day: date) -> Floats:
    """The last closes up to a day; the review's own prices where there are none."""
    prices = adjuster.closes(positions.ids, positions.currency, day, day)
    prices = np.where(np.isnan(prices), positions.price, prices)
    if len(unpriced := positions.ids[np.isnan(prices)]):
        raise Refusal(f"There is no price for {words.listing(unpriced)} on or before {day}.")
    return prices


def one_way_turnover(before: Floats, after: Floats) -> float:
    """Half the sum of the changes in weight, from two sets of market values that line up."""
    return float(np.abs(after / after.sum() - before / before.sum()).sum() / 2)


def _reset(opening: Opening, cause: str, before: Floats) -> None:
    book = opening.book
    after = book.values(opening.day - 1)
    if not (either := (before > 0) | (after > 0)).all():
        before, after = before[either], after[either]
    if not (value := after.sum()) > 0:
        raise Refusal(f"After the close of {opening.eve} the index would hold nothing of value.")
    change = float(value - before.sum())
    opening.value_change += change
    figures, turnover = book.figures.copy(), one_way_turnover(before, after)
    reset = Reset(opening.day, cause, figures, book.currency_of.copy(), change, turnover)
    opening.journal.resets.append(reset)


def _keep_late_additions(
    opening: Opening, rebalance: Rebalance, before: Floats, old: Floats
) -> None:
    """A security added since the review was made keeps its AWF or, if that is no guide, weight."""
    book, actions = opening.book, opening.actions
    rows = [row for row in rebalance.late(actions, opening.eve) if actions.type(row) == "add"]
    rows = [row for row in rows if actions.texts("index")[row] in ("", opening.index)]
    if not rows:
        return
    slots = np.unique(book.slots([actions.id(row) for row in rows]))
    slots = slots[(slots >= 0) & (old[slots] > 0) & (book.index_shares[slots] == 0)]
    scale = 1.0
    if opening.policy.treatment == "weight_kept":
        after = book.values(opening.day - 1)[book.held].sum()
        scale = after / (before[old > 0].sum() - before[slots].sum())
    book.index_shares[slots] = old[slots] * scale
    book.recount()


def _start_glide(opening: Opening, reference: date, old: Floats) -> None:
    """Each day's index shares are its smoothed weights at the reference date's prices."""
    book, market = opening.book, opening.tape.market
    slots = np.flatnonzero((old > 0) | (book.index_shares > 0))
    held = book.positions(slots)
    prices = opening.tape.adjuster.closes(held.ids, held.currency, reference, opening.eve)
    codes, home = book.currency_of[slots], book.currencies[0]
    rates = {code: market.fx.rate(book.currencies[code], home, reference) for code in set(codes)}
    prices = np.where(prices > 0, prices, held.price) * [rates[code] for code in codes]
    # Prices cancel out of weight over price, but for the scale of the old index shares.
    start = old[slots] * (held.index_shares @ prices) / (old[slots] @ prices)
    path = smoothed_weights(start, held.index_shares, _closed(opening, slots))
    book.index_shares[slots] = path[0]
    book.recount()
    for steps in np.divide(path[1:], path[:-1], out=np.zeros(path[1:].shape), where=path[:-1] > 0):
        book.glide.append(np.ones(len(book.ids)))
        book.glide[-1][slots] = steps


def _closed(opening: Opening, slots: Ints) -> Mask:
    """Whose exchange is shut, on each day of the rebalancing that is not frozen."""
    calculation, days = opening.policy.calculation, [opening.today]
    day = opening.today
    while len(days) < calculation.rebalance_days:
        day = opening.tape.calendar.shift(day, 1)
        days += [] if day in calculation.freeze_dates else [day]
    exchanges = opening.book.labels["exchange"][slots]
    closed = np.zeros((len(days), len(slots)), bool)
    for exchange in set(exchanges) - {""}:
        calendar = opening.calendars(exchange)
        closed[:, exchanges == exchange] = [[not calendar.is_open(day)] for day in days]
    return closed
