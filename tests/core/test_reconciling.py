import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from indexadmin.core.reconciling import levels
from indexadmin.core.reconciling.constituents import differences


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1))
def test_effects_add_up_to_the_gap_between_the_market_values(seed):
    random, figures = np.random.default_rng(seed), ["price", "fx", "shares", "iwf", "index_shares"]
    ours = pd.DataFrame(random.uniform(0.5, 2, (12, 5)), columns=figures).assign(
        id=list("ABCDEFGHIJKL")
    )
    theirs = ours.copy()
    theirs.loc[:5, figures] *= np.where(
        random.random((6, 5)) < 0.4, random.uniform(0.5, 2, (6, 5)), 1
    )
    ours, theirs = ours[1:], theirs[:-1]
    values = [
        sum(e.price * e.fx * e.index_shares for e in side.itertuples()) for side in (ours, theirs)
    ]
    found = differences(ours, theirs)
    assert found.gap_bp == approx((values[0] / values[1] - 1) * 1e4)
    assert found.table["impact_bp"].abs().is_monotonic_decreasing


def breaks(*gaps):
    days = pd.bdate_range("2024-04-01", periods=len(gaps))
    table = pd.DataFrame({"date": days, "series": "price_return", "gap_bp": gaps})
    return [
        (e.began.day, e.closed and e.closed.day) for e in levels.breaks(table, 1) if not e.doubtful
    ]


def test_a_lasting_gap_is_one_break_until_it_jumps_again():
    assert breaks(0, 20, 20.1, 20.1, 50) == [(2, None), (5, None)]


def test_a_gap_that_wanders_through_zero_is_one_break():
    assert breaks(0, 5, 9, 0.5, -6, -3) == [(2, None)]


def test_two_wrong_closes_are_two_breaks():
    assert breaks(0, 5, 0, 7, 0) == [(2, 3), (4, 5)]
