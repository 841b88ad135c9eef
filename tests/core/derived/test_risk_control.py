import math

import numpy as np
import pytest
from pytest import approx

from indexadmin.core.derived import Derived
from indexadmin.core.errors import Refusal
from tests.core.derived.made_up import amendment, history, walk

ROOT = math.sqrt(252)
WEDNESDAY, THURSDAY = "2024-01-03", "2024-01-04"


def path(*log_returns):
    return (100 * np.exp(np.cumsum([0, *log_returns]))).tolist()


def controlled(series, start=WEDNESDAY, base=THURSDAY, amendments=(), **keys):
    """By default volatility is the size of the day's own return, and the target 1% a day."""
    formula = {"method": "risk_control", "underlying": "P", "target": 0.01 * ROOT}
    formula |= {"max_leverage": 1.5, "lag": 0, "volatility": "simple", "window_short": 1}
    return history(formula | keys, series, start, base, amendments=list(amendments)).table


# Leverage is 0.5 on Thursday, 0.25 on Friday and, at its limit, 1.5 on Monday.
SERIES = {"P": path(0.02, 0.04, -0.005), "R": [0, 3.6, 7.2], "F": [1, 100, 103, 103]}
FRIDAY, MONDAY = math.exp(0.04) - 1, math.exp(-0.005) - 1


@pytest.mark.parametrize(
    ("keys", "friday", "monday"),
    [
        ({"rate": "R"}, 0.5 * FRIDAY + 0.5 * 0.0001, 0.25 * MONDAY + 0.75 * 0.0006),
        ({}, 0.5 * FRIDAY, 0.25 * MONDAY),
        ({"rate": "R", "excess_return": True}, 0.5 * (FRIDAY - 0.0001), 0.25 * (MONDAY - 0.0006)),
        ({"variance_based": True}, 0.25 * FRIDAY, 0.0625 * MONDAY),
        ({"method": "futures_risk_control"}, 0.5 * FRIDAY, 0.25 * MONDAY),
        ({"method": "futures_risk_control", "rate": "R"}, 0.5 * FRIDAY + 1e-4, MONDAY / 4 + 6e-4),
        ({"method": "equity_with_futures", "futures": "F"}, FRIDAY - 0.5 * 0.03, MONDAY),
    ],
)
def test_two_days_by_hand(keys, friday, monday):
    expected = [100, 100 * (1 + friday), 100 * (1 + friday) * (1 + monday)]
    assert controlled(SERIES, **keys)["level"].tolist() == approx(expected, rel=1e-12)


def test_leverage_is_limited():
    assert controlled(SERIES)["leverage"].tolist() == approx([0.5, 0.25, 1.5])


def test_an_index_that_has_not_moved_takes_the_highest_leverage():
    assert controlled({"P": [100] * 3})["leverage"].tolist() == [1.5, 1.5]


def test_exponential_variance_is_seeded_lag_days_before_the_base_date():
    keys = {"volatility": "exponential", "decay_short": 0.5, "decay_long": 0.8, "seed_days": 2}
    series = {"P": path(0.03, 0.01, 0.06, 0.5)}
    table = controlled(series, "2024-01-01", lag=1, **keys)
    short, long = (0.5 * 9e-4 + 1e-4) / 1.5, (0.8 * 9e-4 + 1e-4) / 1.8
    assert (table["volatility"] ** 2 / 252).tolist() == approx([long, 0.5 * short + 0.5 * 36e-4])


def test_simple_volatility_takes_the_larger_window_of_two_day_returns():
    series = {"P": path(0.04, 0.02, 0, 0.08)}
    table = controlled(series, "2024-01-01", window_long=2, return_days=2)
    assert (table["volatility"] ** 2 / 126).tolist() == approx([(36e-4 + 4e-4) / 2, 64e-4])


def test_too_little_history_is_refused():
    with pytest.raises(Refusal, match="needs 62 days of history before 2024-01-04, and has 1"):
        controlled(SERIES, volatility="exponential", lag=2)


def test_current_allocations_are_run_back_through_history():
    a, b = walk(12, 1), walk(12, 2, 0.03)
    weights = {"P:weight:A": [1] * 8 + [0.25], "P:weight:B": [0] * 8 + [0.75]}
    mixed = np.cumprod([1, *(0.25 * np.divide(a[1:], a[:-1]) + 0.75 * np.divide(b[1:], b[:-1]))])

    def volatility(series, estimator):
        table = controlled(series, "2023-12-28", volatility=estimator, seed_days=3, lag=1)
        return table["volatility"].tolist()

    got = volatility({"P": walk(12), "A": a, "B": b, **weights}, "current_allocation")
    assert got[:4] == approx(volatility({"P": a}, "exponential")[:4])
    assert got[4:] == approx(volatility({"P": list(mixed)}, "exponential")[4:])


# Theoretical leverage: 0.5, 0.4, 0.8, 1.0, 0.25 from Thursday on.
SWINGS = {"P": path(0.02, 0.025, 0.0125, -0.01, 0.04)}


@pytest.mark.parametrize(
    ("keys", "leverage"),
    [
        ({"rebalance": "every tuesday"}, [0.5, 0.5, 0.5, 1, 1]),
        ({"rebalance": "every tuesday", "barrier": 0.25}, [0.5, 0.5, 0.8, 1, 0.25]),
        ({"rebalance": "never", "barrier": 0.25}, [0.5, 0.5, 0.8, 0.8, 0.25]),
        ({"max_change": 0.2}, [0.5, 0.4, 0.6, 0.8, 0.6]),
        ({"rebalance": "never", "barrier": 0.25, "max_change": 0.1}, [0.5, 0.5, 0.6, 0.7, 0.6]),
    ],
)
def test_when_leverage_changes(keys, leverage):
    assert controlled(SWINGS, **keys)["leverage"].tolist() == approx(leverage)


def test_between_rebalancings_both_legs_are_measured_from_the_last():
    table = controlled(SERIES, rebalance="never", rate="R", excess_return=True)
    expected = 100 * (1 + 0.5 * (math.exp(0.035) - 1) - 0.5 * (1.0001 * 1.0006 - 1))
    assert table["level"].iloc[-1] == approx(expected, rel=1e-12)


def test_on_a_holiday_leverage_only_drifts():
    table = controlled(SERIES | {"P:closed_weight": [0, 0, 0.15, 0.14]})
    drifted = 0.5 * (1 + FRIDAY) / (1 + 0.5 * FRIDAY)
    assert table["leverage"].tolist() == approx([0.5, drifted, 1.5])
    assert table["level"].iloc[-1] == approx(50 * math.exp(0.035) + 50)


def test_a_periodic_rebalancing_waits_for_the_holiday_to_pass():
    table = controlled(SWINGS | {"P:closed_weight": [0, 0, 0.5]}, rebalance="every friday")
    assert table["leverage"].tolist() == approx([0.5, 0.5, 0.8, 0.8, 0.8])


def test_the_three_month_roll():
    series = SERIES | {"3M": [4.0, 4.1], "2M": [0, 3.8]}
    table = controlled(series, accrual="three_month_roll", rate="3M", shorter_rate="2M")
    interest = (0.041 - (0.001 - 0.003 / 30) * 90) / 360
    assert table["level"][1] == approx(100 * (1 + 0.5 * FRIDAY + 0.5 * interest), rel=1e-12)


def test_a_dynamic_target_follows_the_gauges_average():
    bands = [{"at_least": 30, "target": 0.05}, {"at_least": 20, "target": 0.1}]
    series = SERIES | {"VIX": [10, 20, 20, 44]}
    table = controlled(series, target=0.15, gauge="VIX", gauge_days=2, bands=bands)
    assert table["target"].tolist() == [0.15, 0.1, 0.05]


def test_a_new_target_leaves_the_volatility_and_published_leverage_alone():
    keys = {"start": "2023-12-25", "volatility": "exponential", "seed_days": 5, "max_leverage": 9}
    change = amendment("2024-01-10", derived={"target": 0.005 * ROOT})
    before, after = (controlled({"P": walk(16)}, amendments=a, **keys) for a in ([], [change]))
    assert after["volatility"].tolist() == approx(before["volatility"].tolist())
    assert (after["leverage"] / before["leverage"]).tolist() == approx([1] * 4 + [0.5] * 4)
    assert after["level"][:5].tolist() == approx(before["level"][:5].tolist())


@pytest.mark.parametrize(
    ("risky", "bond", "target", "minimum_variance", "weights"),
    [
        (0.2, 0.1, 0.1, False, (0.4, 0.6)),  # the larger of 0 and 0.4
        (0.2, 0.1, 0.25, False, (1, 0)),  # calm enough by itself
        (0.2, 0.1, 0.05, False, (0.25, 0)),  # no solution: standard risk control
        (0.2, 0.1, 0.05, True, (0.2 * 0.05 / 0.008**0.5, 0.8 * 0.05 / 0.008**0.5)),
        (0.2, 0.1, 0.1, True, (0.4, 0.6)),
    ],
)
def test_risk_control_2_mixes_uncorrelated_assets(risky, bond, target, minimum_variance, weights):
    keys = {"underlying": "A", "bond": "B", "target": target, "minimum_variance": minimum_variance}
    rule = Derived.model_validate({"method": "risk_control_2", **keys})
    with np.errstate(invalid="ignore"):
        mix = rule.mix(*np.array([[risky**2], [bond**2], [0]]), target=np.array([target]))
    assert np.ravel(mix) == approx(weights)


@pytest.mark.parametrize(("excess_return", "funding"), [(False, 0), (True, 0.0001)])
def test_risk_control_2_takes_the_lower_weight_of_the_two_terms(excess_return, funding):
    # With a still bond, the weight is target / volatility: 1 in the short term, 0.2 in the long.
    series = {"P": path(0.07, 0.01, 0.1), "B": [100, 100, 100, 101], "R": [3.6] * 3}
    keys = {"method": "risk_control_2", "bond": "B", "rate": "R", "max_leverage": 1}
    table = controlled(series, "2024-01-02", window_long=2, excess_return=excess_return, **keys)
    assert table["level"][1] == approx(100 * (1 + 0.2 * (math.exp(0.1) - 1) + 0.008 - funding))


def test_risk_control_2_meets_its_target_with_correlated_assets():
    a = np.array(walk(31, 3, 0.02))
    b = np.array(walk(31, 4, 0.003)) * a**0.1
    keys = {"method": "risk_control_2", "bond": "B", "max_leverage": 1, "window_short": 30}
    w = controlled({"P": list(a), "B": list(b)}, "2023-11-23", **keys)["leverage"][0]
    returns = w * np.diff(np.log(a)) + (1 - w) * np.diff(np.log(b))
    assert np.sqrt(np.mean(returns**2)) == approx(0.01)
