import pytest
from pytest import approx

from tests.core.derived.made_up import history, levels

SERIES = {"P": [100, 110, 104.5]}


def fee(method, form, **keys):
    """36.5% a year is 0.1% a day."""
    return {"method": method, "underlying": "P", "form": form, "fee": 0.365, **keys}


@pytest.mark.parametrize(
    ("method", "form", "friday", "monday"),
    [
        ("decrement", "standard", 109.89, 109.89 * 0.95 * 0.997),
        ("decrement", "fixed_percentage", 109.89, 109.89 * 0.95 * 0.999),
        ("decrement", "from_base_date", 109.89, 104.5 * 0.996),
        ("decrement", "exponentially_compounding", 109.89, 109.89 * 0.95 * 0.999**3),
        ("decrement", "synthetic_dividend", 109.89, 104.5 * 0.999**4),
        ("decrement", "subtracted_from_return", 109.9, 109.9 * 0.947),
        ("decrement", "fixed_index_points", 109.9, 109.9 * 0.95 - 0.3),
        ("increment", "standard", 110.11, 110.11 * 0.95 * 1.003),
        ("increment", "fixed_percentage", 110.11, 110.11 * 0.95 * 1.001),
        ("increment", "from_base_date", 110.11, 104.5 * 1.004),
        ("increment", "exponentially_compounding", 110.11, 110.11 * 0.95 * 1.001**3),
        ("increment", "synthetic_dividend", 110.11, 104.5 * 1.001**4),
        ("increment", "added_to_return", 110.1, 110.1 * 0.953),
        ("increment", "fixed_index_points", 110.1, 110.1 * 0.95 + 0.3),
    ],
)
def test_each_form_by_hand(method, form, friday, monday):
    assert levels(fee(method, form), SERIES) == approx([100, friday, monday], rel=1e-12)


def test_a_synthetic_dividend_takes_its_parents_level_and_says_so():
    result = history(fee("decrement", "synthetic_dividend"), {"P": [400, 440]})
    assert result.table["level"].tolist() == approx([400, 439.56])
    assert "base value of 100 is not used" in result.notes[0]


def test_cash_accrual_is_reinvested_after_decembers_last_business_day():
    got = levels(
        fee("increment", "cash_accrual", fee=0.1), {"P": [100, 110, 121, 132]}, "2024-12-27"
    )
    year_end = 100 * (1.21 + 1.1 ** (4 / 365) - 1)
    assert got[1:3] == approx([100 * (1.1 + 1.1 ** (3 / 365) - 1), year_end], rel=1e-12)
    assert got[3] == approx(year_end * (132 / 121 + 1.1 ** (1 / 365) - 1), rel=1e-12)


@pytest.mark.parametrize(
    ("form", "monday"),
    [
        ("subtracted_from_return", 109.89 * (0.95 - 0.003 - 0.0006)),
        ("fixed_index_points", 109.89 * (0.95 - 0.0006) - 0.3),
    ],
)
def test_the_repo_rate_is_fixed_at_each_december_expiry(form, monday):
    asks = {"2023-12-15": 3.65, "2024-06-03": 50, "2024-12-20": 7.3, "2024-12-23": 50}
    got = levels(fee("decrement", form, repo="TRF"), SERIES | {"TRF": asks}, "2024-12-19")
    assert got == approx([100, 109.89, monday], rel=1e-12)
