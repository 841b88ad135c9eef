"""Derived indices on a calculated index of two stocks: A in New York and B in London."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.parents import outputs_of
from indexadmin.core.derived.sources import Sources
from indexadmin.core.errors import Refusal
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from indexadmin.core.prices import Prices
from indexadmin.core.rulebook import Rulebook
from tests.core.derived.made_up import rulebook
from tests.core.levels.made_up import backtest

BASE = "2024-01-11"
DAYS = pd.bdate_range(BASE, periods=4)


def sources(franked=0.5, issue=("split", 2)):
    """The divisor is 1. A splits and pays 1.4 points on Friday; New York is shut on Monday."""
    closes = np.array([[60, 20], [33, 20], [np.nan, 22], [33, 22]])
    prices = Prices(DAYS.to_numpy("datetime64[D]"), np.array(["A", "B"], object), closes)
    rates = pd.DataFrame({"date": DAYS, "base": "GBP", "quote": "USD", "rate": [2, 2, 2, 3.0]})
    actions = pd.DataFrame({"ex_date": DAYS[1], "id": "A", "type": [issue[0], "dividend"]})
    actions = actions.assign(
        ratio=[issue[1], np.nan], amount=[np.nan, 0.7], franked=[np.nan, franked]
    )
    market = Market(prices, ExchangeRates(rates), actions, {"US": 0.3})
    universe = pd.DataFrame({"id": ["A", "B"], "shares": 1.0, "currency": ["USD", "GBP"]})
    universe = universe.assign(country=["US", "GB"], exchange=["XNYS", "XLON"])
    base = {"date": DAYS[0].date(), "value": 100}
    parent = Rulebook("two", {"name": "Two", "currency": "USD", "base": base})
    history = backtest(parent, universe, None, market, WEEKDAYS)

    def calendars(name):
        return WEEKDAYS.with_closures([DAYS[2].date()] if name == "XNYS" else [])

    return Sources.of(
        market, calendars, {"two": outputs_of(history, parent.on(), market, calendars)}
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("two", [100, 106, 110, 132]),
        ("two:dividend_points", [0, 1.4, 0, 0]),
        ("two:franked_points", [0, 0.7, 0, 0]),
        ("two:currency:GBP", [0.4, 40 / 106, 0.4, 0.5]),
        ("two:closed_weight", [0, 0, 0.6, 0]),
    ],
)
def test_the_series_that_an_index_offers(name, values):
    assert sources().series(name).values == approx(values)


def test_constituents_returns_are_adjusted_and_in_the_index_currency():
    held = sources().index("two").allocations()
    assert held.returns == approx(np.array([[0, 0], [0.1, 0], [0, 0.1], [0, 0.5]]))
    assert held.weights[-1] == approx([0.5, 0.5])


def test_unfranked_and_untaxed_is_the_total_return():
    known = sources(franked=0)
    franking = calculate(rulebook({"method": "franking_credit", "underlying": "two"}, BASE), known)
    assert franking.table["level"].tolist() == approx(known.series("two:total_return").values)


def test_franking_is_a_fraction():
    with pytest.raises(Refusal, match=r"'franked' is 100\.0 for A on 2024-01-12"):
        sources(franked=100)


@pytest.mark.parametrize(("counted", "total"), [(False, 1.4), (True, 31.4)])
def test_dividend_points_can_count_stock_dividends(counted, total):
    # One new share of A for each held is worth half of its 60 points.
    formula = {"method": "dividend_points", "underlying": "two", "stock_dividends": counted}
    result = calculate(rulebook(formula, BASE), sources(issue=("stock_dividend", 1)))
    assert result.table["level"].tolist() == approx([0, total, total, total])
