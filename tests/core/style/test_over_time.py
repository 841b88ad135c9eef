"""Style and factor indices through several reviews, against each review made by itself."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from tests.core.levels.made_up import BASE, act, held, levels, rulebook, run, universe
from tests.core.reviewing import context, rules, weights

IDS = [f"S{at:02}" for at in range(30)]
FACTORS = [
    "eps_growth",
    "book_growth",
    "roe",
    "debt_to_equity",
    "earnings_to_price",
    "cash_flow_to_price",
    "sales_to_price",
    "dividend_yield",
    "book_to_price",
]
MONTHLY = {"months": [3, 4, 5], "effective": "third friday"}
REVIEWS = [0, *(WEEKDAYS.count(BASE, date(2024, *day)) for day in ((3, 15), (4, 19), (5, 17)))]
WEIGHTINGS = [
    {"method": "style", "style": "growth"},
    {"method": "pure_style", "style": "value"},
    {"method": "fixed_tilt", "strengths": {"value": 1}, "narrow": True, "industries": {}},
]
random = np.random.default_rng(1)
CLOSES = pd.DataFrame(10 * np.exp(random.normal(0, 0.02, (60, 30)).cumsum(axis=0)), columns=IDS)
STOCKS = universe(IDS, shares=random.uniform(100, 900, 30), gics="45103010", icb="10101010")


def scored(seed):
    return STOCKS.assign(
        **dict(zip(FACTORS, np.random.default_rng(seed).random((9, 30)), strict=True))
    )


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_each_review_reads_the_figures_of_its_own_day(weighting):
    tables = [scored(at).assign(date=pd.Timestamp(WEEKDAYS.shift(BASE, at))) for at in REVIEWS]
    book = rulebook(weighting=weighting, schedule=MONTHLY)
    history = run(CLOSES.to_dict("list"), book=book, table=pd.concat(tables))
    level = 100
    for start, end in zip(REVIEWS, [*REVIEWS[1:], 59], strict=True):
        table = scored(start).assign(price=CLOSES.iloc[start].to_numpy())
        own = pd.Series(weights(rules(weighting=weighting), context(table)))
        level *= (own * CLOSES.iloc[end] / CLOSES.iloc[start]).sum()
        assert levels(history)[end] == approx(level)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_listed_members_are_scored_against_the_whole_universe(weighting):
    own = weights(rules(weighting=weighting), context(scored(0).assign(price=10.0)))
    flat = {each: [10, 10] for each in IDS}
    history = run(flat, book=rulebook(weighting=weighting), table=scored(0), members=list(own))
    assert held(history, 1, "weight") == approx(own)


@pytest.mark.parametrize("weighting", WEIGHTINGS[:2])
def test_a_stock_that_returns_between_reviews_has_the_style_it_was_given(weighting):
    book = rulebook(weighting=weighting, calculation={"additions": "commensurate"})
    own = weights(rules(weighting=weighting), context(scored(0).assign(price=10.0)))
    lightest = min(own, key=own.get)
    actions = [act(1, lightest, "delete"), act(2, lightest, "add")]
    history = run({each: [10] * 3 for each in IDS}, actions, book, scored(0))
    assert lightest not in held(history, 1)
    assert held(history, 2, "weight") == approx(own)
