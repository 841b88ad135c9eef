from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import fsolve

from indexadmin.core.errors import Refusal
from indexadmin.core.factors.exposure_search import relaxations
from indexadmin.core.factors.risk_model import equal_contributions
from indexadmin.core.review.overrides import Override
from tests.core.factors.made_up import (
    FIVE,
    cap_weights,
    closes_of,
    market_of,
    reviewed,
    stocks,
    with_history,
)

LIMITS = {"countries": {}, "industries": {}, "max_weight": 0.05, "min_weight": 0.0002}


def targeting(targets, **keys):
    return {"method": "target_exposure", "targets": targets, **keys}


def scores(outcome):
    return np.array([outcome.figures[f"{factor}_z"] for factor in FIVE])


def sigmas(z, parent):
    return np.sqrt((z - (z @ parent)[:, None]) ** 2 @ parent)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("units", ["z", "sigma"])
def test_the_final_weights_meet_the_three_conditions_and_every_limit(seed, units):
    table = stocks(500, seed)
    rule = targeting(dict.fromkeys(FIVE, 0.4), units=units, beta={}, **LIMITS)
    outcome = reviewed(rule, table)
    weights, parent, z = outcome.weights, cap_weights(table), scores(outcome)
    wanted = z @ parent + 0.4 * (sigmas(z, parent) if units == "sigma" else 1)

    def tilted(strengths):
        return (raw := weights * np.exp(strengths @ z)) / raw.sum()

    on_target = tilted(fsolve(lambda strengths: z @ tilted(strengths) - wanted, np.full(5, 0.01)))
    assert np.abs(on_target - weights).sum() <= 0.0025
    assert z @ weights == approx(wanted, abs=0.01)
    assert 1 / sum(weights**2) >= 0.25 / sum(parent**2)
    assert weights @ table["beta"] == approx(1, abs=0.005)
    assert weights.sum() == approx(1) and (weights <= np.minimum(0.05, 20 * parent) + 1e-12).all()
    assert weights[weights > 0].min() >= 0.0002 and (weights == 0).any()
    for column in ("country", "icb"):
        assert pd.Series(weights - parent).groupby(table[column]).sum().abs().max() < 0.0025
    assert not outcome.warnings
    exposures = outcome.exhibits["Exposures"].set_index("factor")
    assert exposures.loc["Size", "achieved"] == approx(z[2] @ (weights - parent))


def test_beta_is_tilted_only_when_it_leaves_its_band():
    table = stocks().assign(beta=lambda table: 25 * table["volatility"] + table["accruals"])
    free = reviewed(targeting({"low_volatility": 0.5}), table).weights
    wide = reviewed(targeting({"low_volatility": 0.5}, beta={"min": 0.7, "max": 1.3}), table)
    tight = reviewed(targeting({"low_volatility": 0.5}, beta={"min": 0.95, "max": 1.05}), table)
    assert wide.weights == approx(free) and free @ table["beta"] < 0.94
    assert tight.weights @ table["beta"] == approx(0.95, abs=0.002)


def test_relaxation_reduces_targets_then_raises_turnover_then_lifts_it():
    steps = [(round(step.scale, 3), step.max_turnover) for step in relaxations(0.5)]
    assert len(steps) == 11 + 11 + 41
    picked = [steps[at] for at in (0, 1, 10, 11, 21, 22, 62)]
    assert picked == [
        (1, 0.5),
        (0.975, 0.5),
        (0.75, 0.5),
        (1, 0.75),
        (0.75, 0.75),
        (1, None),
        (0, None),
    ]


@pytest.mark.parametrize(
    ("max_turnover", "exposure", "warnings"),
    [
        (0.5, 0.4, []),
        (0.35, 0.35, ["The exposure targets had to be reduced by 12.5%."]),
        (0.28, 0.4, ["The turnover limit of 28% had to be raised to 42%."]),
        (0.1, 0.4, ["The turnover limit of 10% had to be lifted."]),
    ],
)
def test_every_relaxation_is_reported(max_turnover, exposure, warnings):
    # With scores of 1 and -1, active exposure equals two-way turnover.
    table = {"id": ["A", "B"], "price": 1.0, "shares": 1.0, "value_z": [1, -1]}
    rule = targeting({"value": 0.4}, max_turnover=max_turnover)
    outcome = reviewed(rule, table, current_weights=np.array([0.5, 0.5]))
    assert outcome.weights @ [1, -1] == approx(exposure)
    assert outcome.warnings == warnings


def test_an_unreachable_target_is_reduced_until_it_can_be_met():
    table = {"id": ["A", "B"], "price": 1.0, "shares": 1.0, "value_z": [1, -1]}
    outcome = reviewed(targeting({"value": 2}, max_weight=0.7), table)
    assert outcome.weights == approx([0.7, 0.3])
    assert outcome.warnings == ["The exposure targets had to be reduced by 80%."]


def test_constraints_that_nothing_meets_are_refused():
    with pytest.raises(Refusal, match="No weights meet the constraints"):
        reviewed(targeting({"value": 0.4}, beta={"min": 5, "max": 6}), stocks(30))


def test_a_waived_factor_is_not_targeted():
    waiver = Override("waive", "No prices yet", column="momentum")
    rule = targeting({"momentum": 0.4, "value": 0.4})
    outcome = reviewed(rule, stocks().drop(columns="momentum"), overrides=(waiver,))
    assert outcome.exhibits["Exposures"]["factor"].tolist() == ["Value"]


def test_suspended_constituents_keep_their_weight_and_others_stay_out():
    table = stocks().assign(suspended=lambda table: (table.index < 3).astype(float))
    current = np.r_[0.02, 0.0001, 0, cap_weights(table[3:]) * 0.9799]
    rule = targeting({"value": 0.5}, freeze_suspended=True, max_turnover=0.4, **LIMITS)
    screens = [{"field": "suspended", "max": 0, "max_current": 1}]
    outcome = reviewed(rule, table, screens, current_weights=current)
    assert outcome.weights[:3] == approx([0.02, 0.0001, 0], abs=1e-15)
    assert outcome.weights.sum() == approx(1)


def test_uncorrelated_factors_get_exposures_inverse_to_their_volatility():
    exposures = equal_contributions(np.diag([0.02, 0.04]) ** 2, 0.025)
    assert exposures == approx(0.025 / np.sqrt(2) / np.array([0.02, 0.04]))


EQUAL_RISK = {"method": "equal_factor_risk", "factors": FIVE, "tracking_error": 0.025, "beta": {}}


def test_the_final_weights_share_risk_equally():
    """Returns are made from known factor returns, which the regressions must find again."""
    rng, table = np.random.default_rng(0), stocks(200)
    table = table.assign(**{f"{factor}_z": rng.normal(0, 1, 200) for factor in FIVE})
    z, parent = table[[f"{factor}_z" for factor in FIVE]].to_numpy().T, cap_weights(table)
    mixing = np.diag([2, 1, 1.5, 3, 2]) + np.triu(np.full((5, 5), 0.4), 1)
    daily = rng.normal(0, 0.001, (600, 5)) @ mixing
    returns = daily @ (z / sigmas(z, parent)[:, None])
    for column in ("country", "icb"):
        codes, groups = pd.factorize(table[column])
        returns += rng.normal(0, 0.002, (600, len(groups)))[:, codes]
    closes = closes_of(returns, table["id"])
    outcome = reviewed(EQUAL_RISK | LIMITS, table, market=market_of(closes))

    covariance = np.cov(daily[closes.index[1:] > "2022-09-04"].T, ddof=0) * 252
    active = z @ (outcome.weights - parent) / sigmas(z, parent)
    contributions = active * (covariance @ active)
    assert np.sqrt(contributions.sum()) == approx(0.025, rel=0.01)
    assert contributions / contributions.sum() == approx([0.2] * 5, abs=0.005)
    shown = outcome.exhibits["Risk contributions"]["contribution"]
    assert shown.tolist() == approx([0.005] * 5, rel=0.03)
    assert any("Supplied columns have no history" in each for each in outcome.warnings)


def test_equal_risk_is_refused_without_enough_history():
    table = stocks(60)
    with pytest.raises(Refusal, match="daily prices"):
        reviewed(EQUAL_RISK, table)
    closes = closes_of(np.random.default_rng(0).normal(0, 0.01, (30, 60)), table["id"])
    with pytest.raises(Refusal, match="at least 60 days"):
        reviewed(EQUAL_RISK, table, market=market_of(closes))


def test_a_review_from_raw_history_reads_nothing_after_its_reference_date():
    table, market = with_history(120, 620)
    dates = {"effective": date(2024, 3, 15), "reference": date(2024, 2, 28)}
    then = replace(
        market,
        prices=market.prices.between(None, dates["reference"]),
        actions=market.actions[market.actions["ex_date"] < "2024"],
        fundamentals=market.fundamentals[market.fundamentals["date"] < "2024"],
    )
    outcome = reviewed(EQUAL_RISK, table, market=market, **dates)
    assert (outcome.weights == reviewed(EQUAL_RISK, table, market=then, **dates).weights).all()
    assert any("short of two years" in each for each in outcome.warnings)
