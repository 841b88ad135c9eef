import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from indexadmin.core.errors import MissingData
from indexadmin.core.factors.scores import z_scores
from indexadmin.core.market import Market
from indexadmin.core.review.overrides import Override
from tests.core.factors.made_up import reviewed, stocks

FOUR = {"id": list("ABCD"), "price": 1.0, "shares": 1.0, "country": ["US", "US", "JP", "JP"]}
FOUR |= {"icb": "50101010"}


def standard(values):
    values = np.array(values, float)
    return (values - np.nanmean(values)) / np.nanstd(values)


def scored(factor, table, relative=(), **given):
    weighting = {"method": "fixed_tilt", "strengths": {factor: 1}, "country_relative": relative}
    return reviewed(weighting, table, **given).figures[f"{factor}_z"]


def test_z_scores_use_the_population_deviation_and_skip_gaps():
    values = np.array([2, 4, 4, 4, 5, 5, 7, 9, np.nan])
    assert z_scores(values) == approx([-1.5, -0.5, -0.5, -0.5, 0, 0, 1, 2, np.nan], nan_ok=True)


def test_truncation_repeats_until_the_scores_are_standard_and_within_three():
    z = z_scores(np.r_[np.arange(50.0), 5000])
    assert (z.max(), z.mean(), z.std()) == approx((3, 0, 1), abs=1e-9)


def test_truncation_ends_on_data_that_never_settles():
    assert z_scores(np.r_[np.zeros(100), 1]) == approx([-0.1] * 100 + [3])


@given(st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=60))
def test_z_scores_keep_the_order_and_stay_within_three(values):
    z = z_scores(np.array(sorted(values), float))
    assert (np.diff(z) >= 0).all() and np.abs(z).max() <= 3


def test_size_is_minus_the_log_of_the_cap():
    table = FOUR | {"shares": np.exp([1, 2, 3, 6])}
    assert scored("size", table) == approx(standard([-1, -2, -3, -6]))


def test_no_yield_scores_minus_three_and_other_gaps_zero():
    table = FOUR | {"trailing_yield": [0.01, 0.04, 0, None], "momentum": [1, 2, None, None]}
    assert scored("dividend_yield", table) == approx([-1, 1, -3, -3])
    assert scored("momentum", table) == approx([-1, 1, 0, 0])


def test_country_relative_factors_are_over_the_countrys_median():
    table = FOUR | {"momentum": [1, 3, 10, 16], "volatility": [1, 3, 10, 16]}
    assert scored("momentum", table, ["momentum"]) == approx(standard([-1, 1, -3, 3]))
    assert scored("low_volatility", table, ["low_volatility"]) == approx(standard([1, -1, 3, -3]))
    assert scored("low_volatility", table) == approx(standard([-1, -3, -10, -16]))


def test_value_averages_the_sub_factors_that_each_stock_has():
    table = FOUR | {
        "cash_flow_yield": [1, 3, None, None],
        "earnings_yield": [5, 5, 7, 7],
        "sales_yield": [1, 3, 12, 10],
    }
    expected = standard([(-1 - 1 - 1) / 3, (1 - 1 + 1) / 3, (1 + 1) / 2, (1 - 1) / 2])
    assert scored("value", table) == approx(expected)


def test_quality_is_profitability_and_leverage_but_only_roa_for_financials():
    table = FOUR | {
        "country": ["US", "CA", "JP", "JP"],
        "icb": ["5010", "5020", "3010", "3510"],
        "roa": [1, 3, 12, 10],
        "asset_turnover_change": [4, 2, 50, -50],
        "accruals": [9, 1, 50, -50],
        "cash_flow_to_debt": [0.8, 0.2, 0, 1],
    }
    profit = standard([(-1 + 1 - 1) / 3, (1 - 1 + 1) / 3, 1, -1])
    expected = standard([(profit[0] + 1) / 2, (profit[1] - 1) / 2, profit[2], profit[3]])
    assert scored("quality", table) == approx(expected)


def test_negative_assets_are_neutral():
    accounts = pd.DataFrame(
        [
            {"date": pd.Timestamp(year, 12, 31), "id": name, "net_income": 9, "total_assets": total}
            for year in (2022, 2023)
            for name, total in zip("ABCD", (100, 300, -50, -50), strict=True)
        ]
    )
    table = FOUR | {"icb": "30101010", "country": "US"}
    z = scored("quality", table, market=Market(fundamentals=accounts))
    assert z == approx(standard([1, -1, 0, 0]))


def test_scores_are_taken_within_the_eligible_universe():
    table = FOUR | {"momentum": [1, 3, 50, 90]}
    z = scored("momentum", table, screens=[{"field": "momentum", "max": 5}])
    assert z == approx([-1, 1, np.nan, np.nan], nan_ok=True)


def test_an_input_with_no_data_stops_the_review_until_it_is_waived():
    table = stocks(40).drop(columns=["momentum", "sales_yield"])
    weighting = {"method": "fixed_tilt", "strengths": {"value": 1, "momentum": 1}}
    with pytest.raises(
        MissingData, match=r"'sales_yield' \(value; .* no 'sales'\) and 'momentum'"
    ) as lack:
        reviewed(weighting, table)
    assert lack.value.column == "sales_yield"
    waivers = tuple(Override("waive", "No feed", column=c) for c in ("momentum", "sales_yield"))
    outcome = reviewed(weighting, table, overrides=waivers)
    assert not outcome.figures["momentum_z"].any()
    assert "The value factor is scored without 'sales_yield', by waiver." in outcome.warnings
