"""Checks of an action as it is entered, against prices and the actions already known."""

import math
from datetime import timedelta

import numpy as np

from indexadmin.core import words
from indexadmin.core.actions.action import Action, figure
from indexadmin.core.actions.adjusting import Adjuster, adjuster_of
from indexadmin.core.actions.rows import to_table
from indexadmin.core.actions.table import PAYOUTS, REPRICING, SPLITS
from indexadmin.core.arrays import Ints, as_date
from indexadmin.core.calendars import Calendar
from indexadmin.core.market import Market

_NEAR = timedelta(7)
"""The same terms this close to one another are probably one action, misdated."""
_VISIBLE = math.log(1.2)
"""A smaller split cannot be told from a day's trading."""


def cautions(action: Action, market: Market, calendar: Calendar, currency: str = "") -> list[str]:
    """What to look at before saving an action that the market does not hold yet.

    A payment or spin-off at or above the previous close is refused. `currency` is the security's.
    """
    known = adjuster_of(market)
    found = _duplicates(action, known)
    if not calendar.is_open(action.ex_date):
        following = words.day(calendar.roll(action.ex_date, "next"))
        found.append(
            f"{words.day(action.ex_date)} is not a trading day on {calendar.name}, so the action "
            f"would apply on {following}."
        )
    if action.type in (*REPRICING, "dividend"):
        found += _against_prices(action, known, currency)
    return found


def _rows_of(action: Action, known: Adjuster, types: tuple[str, ...], span: timedelta) -> Ints:
    rows = known.actions.rows(types, action.ex_date - span - timedelta(1), action.ex_date + span)
    return rows.compress(known.actions.ids(rows) == action.id)


def _duplicates(action: Action, known: Adjuster) -> list[str]:
    alike = next((each for each in (SPLITS, (*PAYOUTS, "dividend")) if action.type in each), None)
    found = []
    for row in _rows_of(action, known, alike or (action.type,), _NEAR):
        if known.actions.numbers("amount")[row] < 0 and action.type != "dividend_correction":
            continue
        other = known.actions.action(row)
        if getattr(other, "index", None) != getattr(action, "index", None):
            continue
        if other.describe() == action.describe() or other.ex_date == action.ex_date:
            found.append(
                f"{action.id} already has a {other.title.lower()} on {words.day(other.ex_date)} "
                f"({other.describe()}). Is this the same one?"
            )
    return found


def _against_prices(action: Action, known: Adjuster, currency: str) -> list[str]:
    others = [known.actions.action(row) for row in _earlier(action, known)]
    trial = Adjuster(Market(known.prices, known.fx, to_table([*others, action])))
    row = int(np.flatnonzero(trial.actions.source == len(others))[0])
    if not (before := trial.price_before(row, currency)) > 0:
        return []
    if action.type == "dividend":
        trial.payable(row, before, currency)
        return []
    after = trial.ex_price(row, before, currency)
    if action.type == "rights" and after == before:
        return [f"The price is not below the last close, {figure(before)}, so it would be ignored."]
    close = trial.quoted(action.id, np.datetime64(action.ex_date))
    visible = action.type in SPLITS and abs(math.log(after / before)) >= _VISIBLE and close > 0
    if visible and abs(math.log(close / after)) > abs(math.log(after / before)) / 2:
        return [
            f"The prices do not show it: {action.id} went from {figure(before)} to "
            f"{figure(close)}, not to about {words.number(after)}. Check the ex-date and the "
            "ratio, and that the closes are unadjusted."
        ]
    return []


def _earlier(action: Action, known: Adjuster) -> Ints:
    """The actions that have changed its price since its last close, but for a twin of this one."""
    (since,) = known.last_closes(np.array([action.id], object), action.ex_date - timedelta(1))[1]
    rows = known.actions.rows(
        REPRICING, None if np.isnat(since) else as_date(since), action.ex_date
    )
    rows = rows[known.actions.ids(rows) == action.id]
    return np.setdiff1d(rows, _rows_of(action, known, (action.type,), timedelta(0)))
