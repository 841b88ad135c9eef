import pytest
from pytest import approx

from indexadmin.core.errors import Refusal
from tests.core.derived.made_up import history, levels

# 3.6% a year is 0.01% a day. Thursday's rate runs for one day and Friday's for three.
SERIES = {"P": [200, 220, 209], "R": [3.6, 7.2, 99]}


def on_p(method, **keys):
    return {"method": method, "underlying": "P", **keys}


@pytest.mark.parametrize(
    ("formula", "friday", "monday"),
    [
        (on_p("leveraged", factor=3, rate="R"), 1 + 0.3 - 2 * 0.0001, 1 - 0.15 - 2 * 0.0006),
        (on_p("leveraged", factor=3), 1.3, 0.85),
        (on_p("inverse", factor=2, rate="R"), 1 - 0.2 + 3 * 0.0001, 1 + 0.1 + 3 * 0.0006),
        (on_p("inverse", factor=2), 0.8, 1.1),
        (on_p("excess_return", rate="R"), 1.1 - 0.0001, 0.95 - 0.0006),
        (on_p("excess_return", rate="R", spread=0.036), 1.1 - 0.0002, 0.95 - 0.0009),
        (on_p("excess_return", spread=0.0365, year_days=365), 1.1 - 0.0001, 0.95 - 0.0003),
        (on_p("futures_leveraged", factor=-2), 0.8, 1.1),
        (
            on_p("futures_leveraged", factor=2, rate="R"),
            1.2 + (1 / (1 - 0.0091)) ** (1 / 91) - 1,
            0.9 + (1 / (1 - 0.0182)) ** (3 / 91) - 1,
        ),
    ],
)
def test_two_days_by_hand(formula, friday, monday):
    assert levels(formula, SERIES) == approx([100, 100 * friday, 100 * friday * monday], rel=1e-12)


def test_periodic_futures_measure_from_the_last_rebalancing():
    weekly = on_p("futures_leveraged", factor=2, rebalance="every friday")
    assert levels(weekly, {"P": [100, 110, 121, 99]}) == approx([100, 120, 120 * 1.2, 120 * 0.8])


def test_interest_does_not_keep_a_futures_index_alive():
    formula = on_p("futures_leveraged", factor=-2, rate="R")
    assert levels(formula, SERIES | {"P": [100, 150, 100]}) == [100, 0, 0]


def test_a_negative_rate_pays_the_borrower():
    series = {"P": [100, 100], "R": [-3.6]}
    assert levels(on_p("leveraged", factor=2, rate="R"), series)[1] == approx(100.01)


def test_a_missing_rate_is_carried_and_reported():
    result = history(on_p("excess_return", rate="R"), {"P": [100] * 4, "R": [3.6]})
    assert result.table["level"].iloc[-1] == approx(100 * 0.9999 * 0.9997 * 0.9999)
    assert result.notes == (
        "R has no value on 2 days from 5 January 2024 to 8 January 2024; "
        "3.6 of 4 January 2024 was carried forward.",
    )


def test_a_weekly_bill_rate_is_no_gap_until_it_is_over_a_week_old():
    result = history(on_p("futures_leveraged", factor=1, rate="R"), {"P": [100] * 8, "R": [3.6]})
    assert [str(day) for gap in result.gaps for day in gap.days] == ["2024-01-12"]


def test_a_rate_is_never_taken_from_the_future():
    with pytest.raises(Refusal, match="'R' has no value on or before 2024-01-04"):
        levels(on_p("excess_return", rate="R"), SERIES | {"R": [None, 3.6, 3.6]})
