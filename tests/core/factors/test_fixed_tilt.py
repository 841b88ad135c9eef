from datetime import date
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from indexadmin.core.errors import Refusal
from indexadmin.core.factors.bands import Band, Bands
from indexadmin.core.factors.limits import between
from indexadmin.core.factors.stocks import Groups
from indexadmin.core.review.why import why
from tests.core.factors.made_up import cap_weights, reviewed, stocks

CDF = NormalDist().cdf
BAND = {"relative": 0.2, "absolute": 0.05}


def tilt(strengths=None, **keys):
    return {"method": "fixed_tilt", "strengths": strengths or {"value": 1}, **keys}


def sized(shares, **columns):
    ids = list("ABCDEFGH")[: len(shares)]
    return {"id": ids, "price": 1.0, "shares": shares, "value_z": 0.0, **columns}


def test_tilts_multiply_and_a_negative_strength_mirrors_the_score():
    table = sized([3, 1], value_z=[1, -1], quality_z=[0.5, 2])
    tilted = np.array([3 * CDF(1) ** 2 * CDF(-0.5) ** 0.5, CDF(-1) ** 2 * CDF(-2) ** 0.5])
    outcome = reviewed(tilt({"value": 2, "quality": -0.5}), table)
    assert outcome.weights == approx(tilted / tilted.sum())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("strengths", [{"size": 1}, {"size": 0.2}, {"value": 1, "quality": 2}])
def test_narrowing_matches_removing_one_stock_at_a_time(strengths, seed):
    table = stocks(120, seed)
    parent, broad = cap_weights(table), reviewed(tilt(strengths, capacity=1e9), table)
    weights, z = broad.weights, broad.figures[f"{next(iter(strengths))}_z"]
    single = len(strengths) == 1
    kept = weights
    for weakest in np.argsort(weights * z if single else weights / parent):
        trial = np.where(np.arange(120) == weakest, 0, kept) / (1 - kept[weakest])
        if (
            (single and (trial - parent) @ z >= 2 * (weights - parent) @ z)
            or sum(trial**2 / parent) >= 2.5 * sum(weights**2 / parent)
            or 1 / sum(trial**2) <= 0.67 / sum(weights**2)
        ):
            break
        kept = trial
    assert 1 < (kept > 0).sum() < 120
    assert reviewed(tilt(strengths, capacity=1e9, narrow=True), table).weights == approx(kept)


def targets(parent, tilted, fixed_tilt):
    groups = Groups(np.arange(len(parent)), np.arange(len(parent)))
    bands = Bands("industry", Band(absolute=0.1), groups, np.array(parent))
    return bands.targets(np.array(tilted), fixed_tilt)


def test_a_fixed_tilt_lifts_a_group_to_at_most_twice_its_weight():
    found = targets([0.3, 0.35, 0.35], [0.07, 0.45, 0.48], fixed_tilt=True)
    assert found.weights == approx([0.14, 0.41, 0.45])


def test_a_new_breach_relaxes_a_fixed_tilt_but_is_held_in_a_target_exposure():
    parent, tilted = [0.1, 0.12, 0.26, 0.26, 0.26], [0.3, 0.21, 0.165, 0.165, 0.16]
    # Relaxed by r, the second gets (0.8 - r) x 0.21 / 0.7 against a bound of 0.22 + r.
    fixed = targets(parent, tilted, fixed_tilt=True)
    assert (fixed.relaxed_by, *fixed.weights[:2]) == approx((0.016, 0.216, 0.2352))
    held = targets(parent, tilted, fixed_tilt=False)
    assert (fixed.lower, fixed.upper) == (approx(held.lower), approx(held.upper)), "as unrelaxed"
    assert (held.relaxed_by, *held.weights[:3]) == approx((0, 0.2, 0.22, 0.58 * 0.165 / 0.49))


def test_a_lower_bound_of_twice_the_tilted_weight_is_relaxed_like_any_other():
    parent, tilted = [0.1, 0.12, 0.26, 0.26, 0.26], [0.3, 0.215, 0.05, 0.22, 0.215]
    # The first gets 0.2 + r and the third 0.1 - r, so the second's 0.2315 needs r = 0.012.
    fixed = targets(parent, tilted, fixed_tilt=True)
    assert fixed.weights[:3] == approx([0.212, 0.215 * 0.7 / 0.65, 0.088])


def test_countries_and_industries_hold_together():
    table = stocks().assign(parent=cap_weights)
    outcome = reviewed(tilt({"size": 1}, countries={}, industries={}, capacity=1e9), table)
    for groups in (table["country"], table["icb"]):
        totals = table.assign(weight=outcome.weights).groupby(groups)[["parent", "weight"]].sum()
        assert totals["weight"].tolist() == approx(totals["parent"].tolist(), abs=1e-10)
    bands = outcome.exhibits["Industry bands"]
    assert list(bands) == ["group", "parent_weight", "lower", "upper", "weight"]


def test_capacity_and_company_limits_hold_together():
    table = sized([1, 20, 20, 29, 30], value_z=[3, 0, 0, -3, -3], company=list("ABBDE"))
    weights = reviewed(tilt(capacity=2, max_weight=0.5), table).weights
    assert weights == approx([0.02, 0.25, 0.25, 0.48 * 29 / 59, 0.48 * 30 / 59])


def test_a_relative_limit_binds_both_ways():
    table = sized([40, 30, 30], value_z=[-2, 2, 0])
    assert reviewed(tilt(max_active_weight=0.01), table).weights == approx([0.39, 0.31, 0.3])


def test_an_impossible_maximum_is_refused_as_a_percentage():
    with pytest.raises(Refusal, match=r"3 companies.*5%"):
        reviewed(tilt(max_weight=0.05), sized([1, 2, 3]))


def test_the_underlying_is_capped_before_the_tilt():
    outcome = reviewed(tilt(underlying_cap=0.4), sized([70, 20, 10], value_z=[1, 0, 0]))
    tilted = np.array([0.4 * CDF(1), 0.4 * 0.5, 0.2 * 0.5])
    assert outcome.weights == approx(tilted / tilted.sum())


def test_small_weights_go_without_lifting_a_company_over_its_cap():
    outcome = reviewed(tilt(min_weight=0.02, max_weight=0.5), sized([50, 30, 19, 1]))
    assert outcome.weights == approx([0.5, 15 / 49, 9.5 / 49, 0])
    assert why(outcome, 3).verdict.startswith("Out: with a minimum weight of 200 basis points")


def test_the_turnover_limit_rebalances_part_of_the_way():
    current = np.array([0.2, 0.8])
    outcome = reviewed(tilt(max_turnover=0.2), sized([60, 40]), current_weights=current)
    assert outcome.weights == approx([0.3, 0.7])


def test_a_deleted_stock_is_sold_in_full_and_the_excess_turnover_reported():
    current = np.array([0.1, 0.7])  # and 0.2 in a stock that has gone
    outcome = reviewed(tilt(max_turnover=0.5), sized([60, 40]), current_weights=current)
    assert outcome.weights == approx([0.35 / 0.9, 0.55 / 0.9])
    assert "turnover is 57.78%" in outcome.warnings[0]


def test_quarterly_capping_only_caps():
    table = pd.DataFrame(sized([1, 1, 1, 1])).drop(columns="value_z")
    current = np.array([0.6, 0.3, 0.1, 0])
    outcome = reviewed(tilt(max_weight=0.5), table, current_weights=current, reconstitution=False)
    assert outcome.weights == approx([0.5, 0.375, 0.125, 0])


def test_each_phase_is_reviewed_once_a_year_and_drifts_in_between():
    previous = pd.DataFrame(
        {"weight": [0.5, 0.5], "march_weight": [0.8, 0.2], "september_weight": [0.2, 0.8]},
        index=["A", "B"],
    )
    given = {"previous": previous, "current_weights": np.array([2, 1, 0]) / 3}  # A has doubled
    rule, table = tilt(phases=[3, 9]), sized([1, 1, 2])
    fresh = np.array([0.25, 0.25, 0.5])
    assert reviewed(rule, table, **given).weights == approx(np.mean([fresh, [8 / 9, 1 / 9, 0]], 0))
    march = {"effective": date(2025, 3, 21), "reference": date(2025, 3, 5)}
    assert reviewed(rule, table, **given, **march).weights == approx(
        np.mean([fresh, [1 / 3, 2 / 3, 0]], 0)
    )
    assert reviewed(rule, table).weights == approx(fresh)


def test_a_stock_explains_its_way_from_inputs_to_weight():
    table = {"id": ["A", "B"], "price": 1.0, "shares": 1.0, "momentum": [0.3, 0.1]}
    assert why(reviewed(tilt({"momentum": 1}), table), 0).sections["Weight"][:3] == [
        "Its weight in the underlying index is 50.0000%.",
        "Momentum: past year's return 30.00%; Z-score +1.000; tilt ×0.8413.",
        "After the factor tilts, it weighs 84.1345%.",
    ]


@given(st.integers(0, 10**6), st.integers(8, 60))
def test_weights_sum_to_one_whatever_the_row_order(seed, count):
    table = stocks(count, seed)
    rule = tilt({"size": 1}, narrow=True, countries=BAND, industries=BAND, min_weight=0.001)
    weights = reviewed(rule, table).weights
    assert weights.sum() == approx(1) and weights[weights > 0].min() >= 0.001
    assert (reviewed(rule, table[::-1]).weights == weights).all()


@given(st.integers(0, 10**6))
def test_between_scales_all_unbound_weights_alike(seed):
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, 1, 20)
    low, high = rng.uniform(0, 0.04, 20), rng.uniform(0.06, 0.2, 20)
    result = between(weights, low, high)
    scale = np.median((result / weights)[(low < result) & (result < high)])
    assert result.sum() == approx(1)
    assert result == approx(np.clip(scale * weights, low, high))
