"""Relative risk and attribution, against figures worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core import performance
from indexadmin.core.analytics.attribution import OTHER, TOTAL, Held, Period, attribution
from indexadmin.core.analytics.comparison import Comparison, IndexRecord
from indexadmin.core.analytics.reviews import weighted_average
from indexadmin.core.errors import Refusal


def levels(returns):
    days = pd.bdate_range("2024-01-01", periods=len(returns) + 1)
    return pd.Series(100 * np.cumprod([1, *(1 + np.array(returns))]), days)


def dated(closes):
    return pd.Series(list(closes.values()), pd.DatetimeIndex(list(closes)), float)


def held(*lines):
    sectors, weights, returns = zip(*lines, strict=True)
    weights, returns = np.array(weights), np.array(returns)
    return Held(np.array(sectors, object), weights, returns, float(weights @ returns))


def test_twice_the_daily_moves_is_a_beta_of_two():
    market, twice = levels([0.01, -0.01] * 10), levels([0.02, -0.02] * 10)
    assert performance.beta(twice, market) == pytest.approx(2)
    # The differences are twenty of 1% either way.
    assert performance.tracking_error(twice, market) == pytest.approx(
        0.01 * math.sqrt(20 / 19 * 252)
    )


def test_relative_risk_pairs_only_the_days_that_both_have():
    market = levels([0.01, -0.02, 0.005] * 10)
    assert performance.tracking_error(market, market.drop(market.index[7])) == 0
    assert math.isnan(performance.beta(market[:10], market))


def test_a_drawdown_is_measured_from_the_last_peak():
    falls = performance.drawdowns(pd.Series([100, 120, 90, 108, 130.0]))
    assert falls.tolist() == pytest.approx([0, 0, -0.25, -0.1, 0])


def test_all_are_rebased_on_common_days_and_part_years_say_so():
    own = dated({"2022-06-30": 50, "2022-12-30": 55, "2023-12-29": 44, "2024-03-01": 66})
    other = dated({"2021-01-04": 1, "2022-06-30": 4, "2024-03-01": 5, "2024-06-03": 9})
    comparison = Comparison([IndexRecord("Own", own)], IndexRecord("Other", other))
    years = comparison.years.table
    assert years["year"].tolist() == ["2022 from 30 Jun", "2023", "2024 to 1 Mar"]
    assert years["Own"].tolist() == pytest.approx([0.1, -0.2, 0.5])
    summary = comparison.summary.table.iloc[0]
    assert summary["relative_return"] == pytest.approx(0.32 - 0.25)
    assert summary["annual_return"] == pytest.approx(1.32 ** (365.25 / 610) - 1)


def test_records_with_no_days_in_common_are_refused():
    own, other = dated({"2024-01-02": 1, "2024-01-03": 2}), dated({"2024-01-03": 1})
    with pytest.raises(Refusal, match="fewer than two days"):
        _ = Comparison([IndexRecord("Own", own)], IndexRecord("Other", other)).growth


def test_an_average_leaves_out_constituents_with_no_value():
    weights, values = np.array([0.5, 0.3, 0.2, 0]), np.array([2, 10, np.nan, 99])
    assert weighted_average(weights, values) == pytest.approx(5)


def test_one_period_follows_brinson_and_fachler():
    index = held(("Energy", 0.7, 0.12), ("Utilities", 0.3, 0.01))
    benchmark = held(("Energy", 0.5, 0.10), ("Utilities", 0.5, 0.02))  # It returns 6%.
    table = attribution([Period(90, index, benchmark)]).set_index("sector")
    assert table["allocation"][:2].tolist() == pytest.approx([0.2 * 0.04, -0.2 * -0.04])
    assert table["selection"][:2].tolist() == pytest.approx([0.7 * 0.02, 0.3 * -0.01])
    assert table["total"][TOTAL] == pytest.approx(0.087 - 0.06)


def test_a_sector_that_one_side_lacks_is_all_allocation():
    table = attribution([Period(1, held(("A", 1, 0.05)), held(("B", 1, 0.02)))]).set_index("sector")
    assert table["selection"][TOTAL] == 0
    assert table["allocation"]["A"] == pytest.approx(0.03)


@st.composite
def holdings(draw):
    line = st.tuples(st.sampled_from("ABC"), st.floats(0.01, 1), st.floats(-0.6, 1))
    lines = draw(st.lists(line, min_size=1, max_size=5))
    whole = sum(weight for _, weight, _ in lines)
    return held(*((sector, weight / whole, gain) for sector, weight, gain in lines))


@given(st.lists(st.tuples(holdings(), holdings()), min_size=1, max_size=5))
def test_linked_effects_sum_to_the_compounded_relative_return(pairs):
    table = attribution([Period(30, *pair) for pair in pairs]).set_index("sector")
    own, other = (math.prod(1 + pair[side].gain for pair in pairs) for side in (0, 1))
    effects = table.drop([OTHER, TOTAL])[["allocation", "selection"]].to_numpy().sum()
    assert effects == pytest.approx(own - other, abs=1e-7)
    assert table["weight"][TOTAL] == pytest.approx(1)
