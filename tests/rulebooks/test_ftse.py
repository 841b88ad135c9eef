from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.factors.tilt import Tilt
from indexadmin.core.review.outcome import review
from indexadmin.workflow.catalogue import shipped
from tests.core.factors.made_up import FIVE, closes_of, context_of, market_of, stocks


@pytest.fixture(scope="module")
def factor_indices():
    ours = {
        index: shipped()[index].on() for index in shipped() if index.startswith(("ftse", "russell"))
    }
    return {index: rules for index, rules in ours.items() if isinstance(rules.weighting, Tilt)}


def test_every_row_of_the_tables_is_shipped_with_its_parent(factor_indices):
    methods = Counter(rules.weighting.method for rules in factor_indices.values())
    assert methods == {"fixed_tilt": 102 + 36, "target_exposure": 48, "equal_factor_risk": 2}
    assert len({rules.name for rules in factor_indices.values()}) == 188
    for rules in factor_indices.values():
        parent = shipped()[rules.parent[0]].on()
        assert (parent.weighting.method, parent.currency) == ("float_cap", rules.currency)
        assert rules.decimals == 8
        assert "{" not in "".join(line for lines in rules.in_words().values() for line in lines)


def test_every_rulebook_runs_on_generated_data(factor_indices):
    table = stocks(300)
    returns = np.random.default_rng(0).normal(0, 0.03, (80, 300))
    context = context_of(table, market=market_of(closes_of(returns, table["id"])))
    # Scores are worked out once, as their inputs are the same for every rulebook.
    scored = review(factor_indices["ftse-all-world-comprehensive-factor"], context).figures
    known = context.universe.with_columns({f"{name}_z": scored[f"{name}_z"] for name in FIVE})
    context = replace(context, universe=known)
    for index, rules in factor_indices.items():
        outcome, weighting = review(rules, context), rules.weighting
        held = outcome.weights[outcome.held]
        assert held.sum() == approx(1), index
        assert weighting.min_weight <= held.min(), index
        assert held.max() <= (weighting.max_weight or 1) + 1e-12, index
        assert len(outcome.exhibits["Exposures"]), index


@pytest.mark.parametrize(
    ("index", "year", "expected"),
    [
        ("ftse-all-world-comprehensive-factor", 2024, ["03-15 02-28", "09-20 09-04"]),
        ("russell-1000-size-factor", 2024, ["06-28 06-12"]),
        ("russell-1000-size-factor", 2023, ["06-23 06-07"]),
        ("russell-1000-momentum-factor", 2025, ["06-27 06-11", "12-19 12-03"]),
        (
            "ftse-usa-qual-vol-yield-5-capped-factor",
            2025,
            ["03-21 03-14 kept", "06-20 06-13 kept", "09-19 09-03", "12-19 12-12 kept"],
        ),
        ("ftse-all-world-ex-cw-balanced-factor-mar", 2025, ["03-21 03-05", "09-19 09-03 kept"]),
    ],
)
def test_review_dates(index, year, expected):
    assert expected == [
        f"{each.effective:%m-%d} {each.reference:%m-%d}{'' if each.reconstitution else ' kept'}"
        for each in shipped()[index].on().schedule.reviews(year, WEEKDAYS)
    ]


def test_weapons_makers_leave_a_phase_between_its_reviews():
    table = stocks(100).assign(controversial_weapons=lambda table: (table.index == 0) * 1.0)
    context = context_of(table, current_weights=np.full(100, 0.01), reconstitution=False)
    rules = shipped()["ftse-all-world-ex-cw-balanced-factor-mar"].on(date(2024, 9, 20))
    assert review(rules, context).weights == approx([0] + [1 / 99] * 99)


def test_an_assumed_cell_is_a_warning_in_the_review():
    rules = shipped()["ftse-emerging-pure-low-volatility-target-exposure-factor"].on()
    assert rules.weighting.targets.low_volatility == 0.5
    assert "illegible: 0.5σ" in review(rules, context_of(stocks())).warnings[0]
