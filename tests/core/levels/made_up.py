"""Small indices whose levels can be worked out by hand. Days count weekdays from the base date."""

from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.levels.positions import Positions
from indexadmin.core.levels.rebalance import Rebalance
from indexadmin.core.market import Market
from indexadmin.core.prices import Prices
from indexadmin.core.resets import MembershipReset
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.simulation.backtest import backtest_family
from indexadmin.core.simulation.family import Family
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.core.source import FileInputs

BASE = date(2024, 3, 4)
"""A Monday. The second Friday of the month is day 4, and the third day 9."""
QUARTERLY = {"months": [3, 6, 9, 12], "effective": "third friday", "reference": "second friday"}


def day(number):
    return WEEKDAYS.shift(BASE, number)


def rulebook(method="float_cap", caps=(), **keys):
    weighting = {"method": method, "caps": [{"method": "single", "limit": each} for each in caps]}
    document = {"name": "Test", "currency": "USD", "base": {"date": BASE, "value": 100}}
    return Rulebook("test", document | {"weighting": weighting} | keys)


def act(number, security, kind, **terms):
    return {"ex_date": pd.Timestamp(day(number)), "id": security, "type": kind, **terms}


def market(closes, actions=(), rates=None, withholding=None, first=0):
    """`closes` and `rates` (US dollars per unit) are lists by id; None is a gap."""
    days = [day(first + at) for at in range(len(next(iter(closes.values()))))]
    matrix = np.array(list(closes.values()), float).T
    quotes = [
        {"date": pd.Timestamp(days[at]), "base": currency, "quote": "USD", "rate": rate}
        for currency, series in (rates or {}).items()
        for at, rate in enumerate(series)
        if rate
    ]
    return Market(
        Prices(np.array(days, "datetime64[D]"), np.array(list(closes), object), matrix),
        ExchangeRates(pd.DataFrame(quotes)),
        pd.DataFrame(list(actions)),
        {"US": 0.3, "DE": 0.25} if withholding is None else withholding,
    )


def universe(ids, **columns):
    """By default 100 shares each, of US companies."""
    return pd.DataFrame({"id": list(ids), "shares": 100.0, "country": "US"} | columns)


def inputs(book, table, data, calendar=WEEKDAYS, decisions=()):
    calendars = calendar.get if isinstance(calendar, dict) else lambda name: calendar
    return FileInputs(
        {book.id: book}, table, book.on().base.date, data, calendars, {book.id: decisions}
    )


def backtest(book, table, members, data, calendar=WEEKDAYS):
    return backtest_family(inputs(book, table, data, calendar), book.id, members)[-1].history


def simulator(book, table, data, decisions=(), calendar=WEEKDAYS):
    """As end of day has it: the reviews are given."""
    return Simulator(Family(inputs(book, table, data, calendar, decisions), [book.id]))


def approved(rebalance, before=None):
    """A review with these index shares. By default it changed nobody."""
    review = MembershipReset(
        rebalance.effective, rebalance.reference or rebalance.effective, "", True
    )
    ids = frozenset(rebalance.positions.ids)
    vars(review).update(
        ids=ids, before=frozenset(before or ids), reflected=rebalance.reflected, rebalance=rebalance
    )
    return review


def fixed(effective, table, *rest):
    """A rebalancing to the `index_shares` of a table."""
    positions = Positions.from_table(table)
    return Rebalance(effective, positions, np.ones(len(positions.ids)), *rest)


def run(closes, actions=(), book=None, table=None, members=None, **data):
    table = universe(closes) if table is None else table
    return backtest(book or rulebook(), table, members, market(closes, actions, **data), WEEKDAYS)


def held(history, number, column="index_shares", at="close"):
    return history.holdings(day(number), at).set_index("id")[column].to_dict()


def levels(history, column="price_return"):
    return history.levels[column].tolist()
