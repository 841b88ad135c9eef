"""Every measure and rule reads the price history that it declares: no more, and not much less."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from indexadmin.core.calendars import WEEKDAYS, Calendar
from indexadmin.core.caps import Cap
from indexadmin.core.errors import Refusal
from indexadmin.core.needs import PriceHistory
from indexadmin.core.prices import Prices
from indexadmin.core.review.measures import MEASURES, history_start
from indexadmin.core.review.outcome import review
from indexadmin.core.screens import Screen
from indexadmin.core.selection import Selection
from indexadmin.core.weighting import Weighting
from tests.core.factors.made_up import REFERENCE, context_of, with_history
from tests.core.reviewing import rules

COUNT = 30
SHORT = timedelta(21)
"""A look-back that is this much too short must change a result."""
MOMENTUM = {"field": "momentum"}
EXEMPT = [MOMENTUM | {"min": 0.0}]

READ_PRICES = [
    {"screens": [{"method": "limit", "min": 0, **MOMENTUM}]},
    {"screens": [{"method": "limit", "field": "price", "min": 99, "exempt": EXEMPT}]},
    {"screens": [{"method": "positive", **MOMENTUM}]},
    {"screens": [{"method": "top_share", "fields": ["momentum"], "keep": 0.5}]},
    {"screens": [{"method": "one_line", **MOMENTUM}]},
    {"screens": [{"method": "seasoning", "months": 3}]},
    {"selection": {"method": "broad", "cut_off_weeks": 2, "arrival_weeks": 11}},
    {"weighting": {"method": "score", "field": "annual_volume"}},
    {"weighting": {"caps": [{"method": "least_squares", "basket": 2e5}]}},
    {"screens": [{"method": "formula", "rule": "percentile(price_return(40, skip=20)) > 0.5"}]},
    {"selection": {"method": "top", "by": "momentum", "count": 9}},
    {"fields": {"momentum": "daily_volatility(60)"}, "weighting": {"method": "score", **MOMENTUM}},
    {"fields": {"x": "value_traded(30)"}, "weighting": {"method": "score", "field": "x"}},
    {"weighting": {"method": "minimum_variance", "days": 60}},
    {"weighting": {"method": "fixed_tilt", "strengths": {"momentum": 1}}},
    {"weighting": {"method": "fixed_tilt", "strengths": {"low_volatility": 1, "value": 1}}},
    {"weighting": {"method": "target_exposure", "targets": {"momentum": 0.1}, "beta": {}}},
    {"weighting": {"method": "equal_factor_risk", "factors": ["size"], "tracking_error": 0.005}},
]
"""A rulebook for each kind of rule that can read prices, itself or through a field."""


@cache
def universe_and_market():
    """Eight years of closes and volumes, with listings, suspensions and a rights issue."""
    table, market = with_history(COUNT, 8 * 261)
    rng, days, close = np.random.default_rng(2), market.prices.days, market.prices.close.copy()
    volume = rng.uniform(500, 1500, close.shape)
    for column, listed in enumerate(["2024-06-09", "2024-06-12", "2024-08-01"]):
        close[days < np.datetime64(listed), column] = np.nan
    for column, last_trade in ((3, np.datetime64("2021-03-01")), (4, np.datetime64("2024-07-10"))):
        volume[days > last_trade, column] = 0
        close[days > last_trade, column] = close[days == last_trade, column]
    volume[np.isnan(close)] = np.nan
    rights = {"ex_date": [pd.Timestamp("2023-09-05")], "id": "S0009", "type": "rights"}
    actions = pd.concat([market.actions, pd.DataFrame(rights | {"ratio": 1.0, "price": 1.0})])
    table = table.assign(exchange="XSHG", icb="10101010", company=np.arange(COUNT) // 2)
    prices = Prices(days, market.prices.ids, close, volume=volume)
    return table, replace(market, prices=prices, actions=actions.reset_index(drop=True))


def since(prices, start):
    """The prices from a day on, and each security's last close before it."""
    table = prices.to_long()
    early = table["date"] < pd.Timestamp(start)
    return Prices.from_long(pd.concat([table[early].groupby("id").tail(1), table[~early]]))


@cache
def market_from(start, end):
    market = universe_and_market()[1]
    prices = market.prices.between(None, end)
    return replace(market, prices=since(prices, start) if start else prices)


def result(calculate, start, end=REFERENCE):
    context = context_of(
        universe_and_market()[0],
        market=market_from(start, end),
        effective=REFERENCE,
        reconstitution=False,
        current=frozenset(["S0020"]),
    )
    try:
        return calculate(context)
    except Refusal:
        return np.full(COUNT, np.nan)


def check(calculate, needs):
    start = history_start(needs, REFERENCE, WEEKDAYS)
    changed = start == REFERENCE
    for last_close in (REFERENCE, REFERENCE - timedelta(30)):
        whole = result(calculate, None, last_close)
        assert result(calculate, start, last_close) == pytest.approx(whole, 1e-7, nan_ok=True)
        if not changed:
            short = result(calculate, start + SHORT, last_close)
            changed = short != pytest.approx(whole, 1e-7, nan_ok=True)
    assert changed, "It declares more history than it reads."


@pytest.mark.parametrize("name", [name for name, each in MEASURES.items() if each.formula])
def test_a_measure_reads_the_history_that_it_declares(name):
    check(lambda context: context.numbers(name), [name])


@pytest.mark.parametrize("keys", READ_PRICES, ids=str)
def test_a_rule_reads_the_history_that_it_declares(keys):
    book = rules(**keys)

    def weights(context):
        afresh = keys.get("selection", {}).get("method") != "broad"
        return review(book, replace(context, reconstitution=afresh)).weights

    assert book.history_start(REFERENCE, WEEKDAYS) < REFERENCE
    check(weights, book.needs())


@pytest.mark.parametrize("family", [Screen, Selection, Weighting, Cap])
def test_every_kind_of_rule_that_names_a_field_declares_its_needs(family):
    naming = {"field", "fields", "by", "exempt", "segment", "liquidity"}
    for kind in family.kinds.values():
        if naming & set(kind.model_fields):
            assert kind.needs is not family.needs, kind


def test_rules_that_read_no_history_start_on_the_reference_date():
    book = rules(
        screens=[{"field": "float_cap", "min": 1}], selection={"method": "top", "count": 5}
    )
    assert book.history_start(REFERENCE, WEEKDAYS) == REFERENCE


def test_a_look_back_counts_months_days_and_business_days():
    calendar = Calendar("Test", frozenset([date(2024, 8, 30), date(2024, 9, 2)]))
    assert PriceHistory(months=2, days=3).start(REFERENCE, calendar) == date(2024, 7, 1)
    assert PriceHistory(business_days=2).start(REFERENCE, calendar) == date(2024, 8, 29)
    assert PriceHistory(1, from_month_end=True).start(REFERENCE, calendar) == date(2024, 7, 29)
