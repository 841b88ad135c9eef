import pytest
from pytest import approx

from tests.core.derived.made_up import amendment, history, levels

PAID = {"P": [100] * 5, "P:dividend_points": [9, 1, 2, None, 4]}
POINTS = {"method": "dividend_points", "underlying": "P"}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [0, 1, 3, 3, 7]),
        ({"reset": "third friday", "months": [3, 6, 9, 12]}, [0, 1, 3, 0, 4]),
        ({"reset": "third thursday", "months": [6]}, [0, 1, 2, 2, 6]),
        ({"reset": "third friday", "months": [12]}, [0, 1, 3, 3, 7]),
    ],
)
def test_dividend_points_return_to_zero_after_the_reset_days_close(keys, expected):
    result = history(POINTS | keys, PAID, "2024-06-19")
    assert result.table["level"].tolist() == expected
    assert result.zero_on is None


def test_the_total_survives_an_amendment():
    change = amendment("2024-06-21", derived={"reset": "every monday"})
    assert levels(POINTS, PAID, "2024-06-19", amendments=[change]) == [0, 1, 3, 3, 4]


FRANKING = {"method": "franking_credit", "underlying": "P"}
# Half of 1.4 is franked, so it grosses up to 0.7 + 0.7 / 0.7 = 1.7.
FRANKED = {"P": [100] * 4, "P:dividend_points": [0, 1.4, 1.4], "P:franked_points": [0, 0.7, 0.7]}


@pytest.mark.parametrize(("tax", "effect"), [(0, 0.3), (0.15, 1.7 * 0.85 - 1.4)])
def test_franking_credits_reinvested_daily_or_after_30_june(tax, effect):
    daily = 1.014 + effect / 100
    got = levels(FRANKING | {"investor_tax": tax}, FRANKED, "2024-06-27")
    assert got == approx([100, 100 * daily, 100 * daily**2, 100 * daily**2])
    annual = history(FRANKING | {"investor_tax": tax, "reinvest": "annual"}, FRANKED, "2024-06-27")
    assert annual.table["level"].tolist() == approx([100, 101.4, 101.4 * daily, 101.4 * daily])
    assert annual.table["accrued_points"].tolist() == approx([0, effect, effect, effect])


def test_a_special_dividend_adds_its_tax_effect_but_not_its_cash():
    series = {"P": [100, 100], "P:dividend_points": [0]}
    series |= {"P:special_dividend_points": [0, 7], "P:franked_points": [0, 7]}
    assert levels(FRANKING | {"investor_tax": 0.15}, series) == approx([100, 101.5])
