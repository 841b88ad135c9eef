from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.errors import MissingData
from indexadmin.core.market import Market
from indexadmin.core.review.context import Context
from indexadmin.core.style.factors import FACTORS, growth_rate
from indexadmin.core.universe import Universe

REPORTS = pd.DataFrame(
    {
        "date": pd.date_range("2020-12-31", periods=5, freq="YE"),
        "id": "A",
        "eps": [1, 2, 2, 5, 99],
        "book_value_per_share": [7, 8, 9, 10, 99],
        "book_value": 1000,
        "net_income": 500,
        "long_term_debt": 250,
        "operating_cash_flow": 400,
        "sales": 3000,
        "dividend_per_share": 1.5,
    }
)


def context(reports=REPORTS, **columns):
    universe = Universe(pd.DataFrame({"id": ["A", "B"], "price": 50, "shares": 100, **columns}))
    return Context(
        universe, "CNY", reference=date(2024, 6, 21), market=Market(fundamentals=reports)
    )


def test_the_nine_factors_from_the_reports_known_on_the_day():
    # EPS slope: (-1.5 x 1 - 0.5 x 2 + 0.5 x 2 + 1.5 x 5) / 5 = 1.2, over a mean of 3.
    expected = [0.4, 1 / 9, 0.5, 0.25, 0.1, 0.08, 0.6, 0.03, 0.2]
    assert [context().numbers(factor)[0] for factor in FACTORS] == approx(expected)


def test_growth_needs_four_years_and_an_average_and_shrinking_losses_are_growth():
    rates = growth_rate(np.array([[np.nan, 1, 2, 3], [5, -1, 0, 1], [-4, -3, -2, -1]]))
    assert list(rates) == approx([np.nan, np.nan, 0.5], nan_ok=True)


def test_a_supplied_value_wins_and_its_gaps_are_computed():
    assert context(roe=[0.1, 0.2]).numbers("roe")[0] == 0.1
    assert list(context(roe=[np.nan, 0.2]).numbers("roe")) == [0.5, 0.2]


def test_totals_are_spread_over_all_the_companys_shares():
    assert context(company="X").numbers("sales_to_price")[0] == approx(0.3)
    assert context(REPORTS.assign(shares_outstanding=300)).numbers("sales_to_price")[0] == approx(
        0.2
    )
    without = REPORTS.drop(columns="book_value_per_share")
    assert context(without).numbers("book_to_price")[0] == approx(0.2)


def test_there_is_no_return_on_negative_equity():
    with pytest.raises(MissingData, match="roe"):
        context(REPORTS.assign(book_value=-10, net_income=-5)).numbers("roe")


def after_a_bonus_issue(ex_date, reports):
    """One new share for each held halves the price."""
    bonus = {"ex_date": [pd.Timestamp(ex_date)], "id": "A", "type": "stock_dividend", "ratio": 1.0}
    market = Market(fundamentals=reports, actions=pd.DataFrame(bonus))
    universe = Universe(pd.DataFrame({"id": ["A"], "price": 25, "shares": 200}))
    dates = {"reference": date(2024, 6, 7), "effective": date(2024, 6, 21)}
    return Context(universe, "CNY", market=market, **dates)


@pytest.mark.parametrize("ex_date", ["2024-05-20", "2024-06-14"])
def test_a_bonus_issue_since_the_report_changes_no_factor(ex_date):
    after = after_a_bonus_issue(ex_date, REPORTS.assign(shares_outstanding=100))
    for factor in FACTORS:
        assert after.numbers(factor)[0] == approx(context().numbers(factor)[0]), factor


def test_each_year_is_adjusted_from_its_own_report():
    reports = REPORTS.assign(eps=[8, 8, 4, 4, 99])
    assert after_a_bonus_issue("2022-07-01", reports).numbers("eps_growth")[0] == 0


@pytest.mark.parametrize("column", ["known_on", "adjusted_to"])
def test_figures_stated_after_a_split_are_not_adjusted_again(column):
    reports = REPORTS[:4].assign(**{column: pd.Timestamp("2024-04-20")})
    assert after_a_bonus_issue("2024-03-01", reports).numbers("earnings_to_price")[0] == 5 / 25


def test_earnings_per_share_come_from_net_income_if_need_be():
    assert context(REPORTS.drop(columns="eps")).numbers("earnings_to_price")[0] == approx(0.1)
