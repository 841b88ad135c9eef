import pytest
from pytest import approx

from tests.core.derived.made_up import amendment, days, history, levels

SERIES = {"A": [100, 110, 121], "B": [50, 45, 54], "R": [3.6, 7.2, 0]}
MIX = {"method": "weighted_return", "components": {"A": 0.5, "B": 0.3}, "cash": 0.2, "rate": "R"}


def test_daily_rebalancing():
    friday = 100 * (1 + 0.05 - 0.03 + 0.2 * 0.0001)
    monday = friday * (1 + 0.05 + 0.06 + 0.2 * 0.0006)
    assert levels(MIX, SERIES) == approx([100, friday, monday], rel=1e-12)


def test_between_rebalancings_weights_drift_and_interest_compounds():
    last = history(MIX | {"rebalance": "last business day"}, SERIES).table.iloc[-1]
    value = 60.5 + 32.4 + 20 * 1.0001 * 1.0006
    assert last["level"] == approx(value, rel=1e-12)
    assert last["weight:A"] == approx(60.5 / value)
    assert last[["weight:A", "weight:B", "weight:cash"]].sum() == approx(1)


@pytest.mark.parametrize(
    ("accrual", "weekend"),
    [("simple", 1.0006), ("compounding", 1.0002**3), ("t_bill", (1 / (1 - 0.0182)) ** (3 / 91))],
)
def test_the_three_accruals_on_the_rates_own_dates(accrual, weekend):
    cash = {"method": "weighted_return", "cash": 1, "rate": "R", "accrual": accrual}
    _, friday, monday = levels(cash, SERIES)
    assert monday / friday == approx(weekend, rel=1e-13)


def test_a_day_that_one_component_lacks_has_no_level_and_is_reported():
    result = history(MIX, SERIES | {"B": [50, None, 54]})
    assert days(result) == ["01-04", "01-08"]
    assert result.table["level"].iloc[-1] == approx(100 * (1 + 0.105 + 0.024 + 0.2 * 0.0004))
    assert result.notes[0].startswith("B has no value on 5 January 2024, so there is no level")


def test_weights_that_do_not_sum_to_one_are_used_as_given_with_a_note():
    result = history({"method": "weighted_return", "components": {"A": 1, "B": -0.5}}, SERIES)
    assert result.table["level"][1] == approx(115)
    assert result.notes == ("The weights, with cash, sum to 50%.",)


EQUAL = {"method": "weighted_return", "components": {"A": 1, "B": 1}, "relative_weights": True}
EQUAL |= {"rebalance": "second monday", "reference": "first friday"}
RISING = {"A": [100, 200, 300, 330], "B": [100] * 4}


def test_holdings_are_fixed_at_the_reference_closes():
    # Equal at 200 and 100, A is 60% by the rebalancing.
    assert levels(EQUAL, RISING) == approx([100, 150, 200, 212])


def test_a_reference_day_before_an_amendment_still_counts():
    change = amendment("2024-01-09", derived={"components": {"A": 2}})
    assert levels(EQUAL, RISING, amendments=[change]) == approx([100, 150, 200, 215])


def test_capped_return_caps_each_period_and_leaves_losses():
    capped = {"method": "capped_return", "underlying": "A", "cap": 0.05}
    got = levels(capped, {"A": [100, 110, 103, 120, 108]}, "2024-01-26")
    assert got == approx([100, 105, 103, 105, 94.5])


def test_a_rebalancing_on_a_day_with_no_level_moves_to_the_day_before():
    capped = {"method": "capped_return", "underlying": "A", "cap": 0.05}
    good_friday = {"A": [100, 110, None, 121]}
    assert levels(capped, good_friday, "2024-03-27") == approx([100, 105, 110.25])
    assert levels(capped, good_friday, "2024-03-27", calendar="XNYS") == approx([100, 105, 110.25])
