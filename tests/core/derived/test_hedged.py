"""The days are 29, 30 and 31 January 2024, then 1 and 2 February; February ends on the 29th."""

import pytest
from pytest import approx

from tests.core.derived.made_up import history, levels

SERIES = {"P": [100, 102, 104, 110, 99], "1M": [0.031, 0.062, 0.02, 0.029, 0.058]}
SPOT = [1.0, 1.1, 1.2, 1.25, 1.0]


def hedged(method, base="2024-01-29", series=None, fx=None, **keys):
    formula = {"method": method, "underlying": "P", "underlying_currency": "USD"}
    formula |= {} if "exposures" in keys else {"forward_spread": "1M"}
    fx = {"USDEUR": SPOT} | (fx or {})
    result = history(
        formula | keys, SERIES | (series or {}), "2024-01-29", base, fx, currency="EUR"
    )
    return result.table["level"].tolist()


@pytest.mark.parametrize("ratio", [1, 0.5, 2])
def test_the_monthly_hedge_across_a_month_end(ratio):
    reference = 100 * (1.122 + ratio * (1.002 - 1.102))
    month_end = 100 * (1.248 + ratio * (1.002 - 1.2))
    hedge = (1.22 - (1.25 + 0.028)) / 1.1 * reference / month_end
    february = month_end * (137.5 / 124.8 + ratio * hedge)
    assert hedged("hedged", hedge_ratio=ratio)[:4] == approx([100, reference, month_end, february])


def test_an_indirect_quote_is_interpolated_as_quoted():
    got = hedged("hedged", "2024-01-31", quote="indirect")
    hedge = (1 / 1.2) / (1 / 1.2 + 0.02) - (1 / 1.2) / (0.8 + 0.028)
    assert got[1] == approx(100 * (137.5 / 124.8 + hedge))


def test_the_daily_hedge_follows_the_underlying_and_expires_at_spot():
    january = (1.002 - 1.102) + 1.02 * (1.102 - 1.2)
    month_end = 100 * (1.248 + january)
    february = (1.22 - 1.278) / 1.2 + 110 / 104 * (1.278 - 1.054) / 1.2
    got = hedged("daily_hedged")
    assert [got[2], got[4]] == approx([month_end, month_end * (99 / 124.8 + february)])


def test_currencies_are_hedged_by_their_weights_on_the_reference_day():
    exposures = [
        {"currency": "USD", "forward_spread": "1M"},
        {"currency": "GBP", "forward_spread": "FLAT"},
    ]
    series = {"P:currency:USD": [0, 0.6, 0.1], "P:currency:GBP": [0, 0.3, 0.9], "FLAT": [0] * 5}
    fx = {"GBPEUR": [2, 2, 2.1, 2.3, 2]}
    got = hedged("multi_currency_hedged", series=series, fx=fx, exposures=exposures)
    hedge = (0.6 * (1.22 - 1.278) / 1.1 + 0.3 * (2.1 - 2.3) / 2) * 112.2 / 124.8
    assert got[:4] == approx([100, 112.2, 124.8, 124.8 * (137.5 / 124.8 + hedge)])


def test_a_dynamic_hedge_is_reset_the_day_after_a_breach():
    series = {"P": [1, 1, 100, 110, 121, 121], "1M": [0] * 6}
    fx = {"USDEUR": [1, 1, 1, 1, 1, 1.1]}
    calm, reset = (
        hedged("dynamic_hedged", "2024-01-31", series, fx, threshold=threshold)
        for threshold in (0.25, 0.05)
    )
    assert calm == approx([100, 110, 121, 133.1 - 0.1 * 100])
    assert reset == approx([100, 110, 121, 133.1 - 0.1 * 110])


@pytest.mark.parametrize(("consecutive", "sold"), [(True, 121), (False, 110)])
def test_a_second_reset_running_can_be_ruled_out(consecutive, sold):
    series = {"P": [1, 1, 100, 110, 121, 121, 121], "1M": [0] * 7}
    keys = {"threshold": 0.05, "consecutive_resets": consecutive}
    got = hedged("dynamic_hedged", "2024-01-31", series, {"USDEUR": [1] * 6 + [1.1]}, **keys)
    assert got[-1] == approx(133.1 - 0.1 * sold)


@pytest.mark.parametrize(("consecutive", "sold"), [(True, 104), (False, 108)])
def test_a_month_end_is_then_tested_against_the_expiring_hedge(consecutive, sold):
    series = {"P": [100, 104, 108, 108, 108], "1M": [0] * 5}
    keys = {"threshold": 0.05, "consecutive_resets": consecutive}
    got = hedged("dynamic_hedged", series=series, fx={"USDEUR": [1] * 4 + [1.1]}, **keys)
    assert got[-1] == approx(118.8 - 0.1 * sold)


@pytest.mark.parametrize(("settlement_days", "left"), [(0, 28 / 29), (2, 28 / 29), (1, 28 / 31)])
def test_a_dynamic_hedge_interpolates_between_value_dates(settlement_days, left):
    # A day after 1 February is the 2nd; a month on, 2 March is a Saturday, so it is the 4th.
    got = hedged("dynamic_hedged", "2024-01-31", threshold=0.5, settlement_days=settlement_days)
    assert got[1] == approx(100 * (137.5 / 124.8 + (1.22 - 1.25 - left * 0.029) / 1.2))


@pytest.mark.parametrize(("strike", "term"), [("interpolated", 29 / 30), ("one_month", 1)])
def test_a_dynamic_hedge_is_struck_to_the_next_month_ends_value_date(strike, term):
    # Spot settles on 4 November, a one-month forward on 4 December, and the next roll on the 3rd.
    formula = {"method": "dynamic_hedged", "threshold": 0.5, "month_end_strike": strike}
    formula |= {"underlying": "P", "underlying_currency": "USD", "spot": "S", "forward_spread": "F"}
    series = {"P": [100] * 22, "S": [2] * 22, "F": [0.02] * 22}
    got = levels(formula, series, "2024-10-31", currency="EUR")
    assert got[-1] == approx(100 * (1 + term * 0.02 / 2))


def test_the_ttm_hedge_counts_business_days_and_interpolates_the_inverse_rate():
    forward = 1 / 1.25 + 20 / 21 * (1 / 1.279 - 1 / 1.25)
    hedge = (1 / 1.2) / (1 / 1.22) - (1 / 1.2) / forward
    expected = 100 * (104 * 1.25 / (102 * 1.2) + hedge)
    assert hedged("ttm_hedged", "2024-01-31")[1] == approx(expected)


def test_an_excess_return_index_converts_and_hedges_only_its_gain():
    first, second = 110 / 104 - 1, 99 / 104 - 1
    unhedged = [100, 100 * (1 + first * 1.25 / 1.2), 100 * (1 + second / 1.2)]
    assert hedged("hedged_excess_return", "2024-01-31", hedge_ratio=0) == approx(unhedged)
    hedge = first * ((1.25 + 20 / 21 * 0.029) - (1 + 19 / 21 * 0.058)) / 1.2
    expected = [*unhedged[:2], unhedged[2] + 100 * hedge]
    assert hedged("hedged_excess_return", "2024-01-31") == approx(expected)


def test_a_non_convertible_currency_uses_the_one_week_forward():
    series = {"S": [80, 80, 80, 82, 84], "1W": [0, 0, 1, 0, 2], "1M": [0, 0, 0, 2.1, 4.2]}
    keys = {"spot": "S", "quote": "indirect", "week_spread": "1W"}
    hedge = (110 / 104 - 1) * (81 / 84 - 81 / 87.8)
    got = hedged("hedged_excess_return", "2024-01-31", series, **keys)
    assert got[2] == approx(100 * (1 + (99 / 104 - 1) * 81 / 86 + hedge))
