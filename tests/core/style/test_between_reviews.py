from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.errors import Refusal
from indexadmin.core.market import Market
from indexadmin.core.review.why import why
from indexadmin.core.style.factors import FACTORS, GROWTH
from indexadmin.core.universe import Universe
from tests.core.style.stocks import figures, run, stocks

JUNE = stocks()
JUNE.loc[JUNE["gics"] == "45103010", list(GROWTH)] += 0.5
SEPTEMBER = JUNE.drop(columns=list(FACTORS)).assign(price=JUNE["price"] * np.linspace(0.7, 1.4, 60))


def joined(*codes):
    new = [
        {"id": f"N{number}", "price": 10.0 + number, "shares": 1e7, "iwf": 0.5, "gics": code}
        for number, code in enumerate(codes)
    ]
    return pd.concat([SEPTEMBER, pd.DataFrame(new)])


def later(table, method, previous=None, **context):
    previous = figures(run(JUNE, method)) if previous is None else previous
    return run(table, method, reconstitution=False, previous=previous, **context)


def float_caps(table):
    return table.set_index("id").eval("price * shares * iwf")


def test_fractions_and_midpoints_outlast_price_moves_and_deletions():
    june, september = run(JUNE), later(SEPTEMBER[10:], "style")
    assert september.awf == approx(june.figures["growth_fraction"][10:])
    again = later(SEPTEMBER[20:], "style", figures(september))
    pd.testing.assert_frame_equal(again.exhibits["Midpoints"], june.exhibits["Midpoints"])


@pytest.mark.parametrize(
    ("code", "peers"),
    [("45103020", "451030"), ("45105010", "4510"), ("40", "40"), ("10101010", "")],
)
def test_a_newcomer_takes_the_average_scores_of_its_nearest_group(code, peers):
    june = figures(run(JUNE))[JUNE["gics"].str.startswith(peers).to_numpy()]
    outcome = later(joined(code), "style")
    new = figures(outcome).loc["N0"]
    assert new["growth_score"] == approx(june["growth_score"].mean())
    assert new["value_score"] == approx(june["value_score"].mean())
    assert "N0" in outcome.warnings[0]
    assert "It is new" in why(outcome, 0).sections["Weight"][0]


def test_a_newcomer_is_split_by_its_distance_from_the_annual_midpoints():
    # At (0, 0): 5 from a growth midpoint of (3, -4), and 10 from a value midpoint of (-6, 8).
    previous = figures(run(JUNE)).assign(
        growth_score=0.0,
        value_score=0.0,
        growth_midpoint_growth=3.0,
        growth_midpoint_value=-4.0,
        value_midpoint_growth=-6.0,
        value_midpoint_value=8.0,
    )
    assert figures(later(joined("40101010"), "style", previous))["awf"]["N0"] == approx(2 / 3)


def test_a_newcomer_that_was_scored_in_june_keeps_those_scores():
    keys, members = {"scored_over": "universe"}, {"parent": frozenset(JUNE["id"][1:])}
    june = figures(run(JUNE, keys=keys, members=members))
    outcome = later(SEPTEMBER, "style", june, keys=keys)
    assert outcome.figures["growth_score"][0] == june["growth_score"]["S000"]
    assert outcome.figures["growth_fraction"][0] >= 0
    assert not outcome.warnings


@pytest.mark.parametrize("additions", [0, 1, 2, 5])
def test_additions_enter_at_the_pwfs_of_appendix_two(additions):
    june = figures(run(JUNE, "pure_style"))
    kept = june[june["weight"] > 0][1:]
    table = joined(*["45103010"] * additions)
    table = table[table["id"] != june.index[june["weight"] > 0][0]]
    found, caps = figures(later(table, "pure_style")), float_caps(table)
    new = found[found.index.str.startswith("N")]
    market_value, scores = kept["pwf"] @ caps[kept.index], kept["growth_score"].clip(upper=2).sum()
    pwfs = market_value * new["growth_score"] / (caps[new.index] * scores)
    assert list(new["pwf"]) == approx(list(pwfs))
    assert list(found["awf"][kept.index]) == approx(list(kept["pwf"]))
    assert (found["weight"] > 0).sum() == len(kept) + additions


def test_a_share_change_leaves_todays_pure_weights_alone():
    june = run(JUNE, "pure_style")
    table = JUNE.copy()
    table.loc[june.weights.argmax(), "shares"] *= 3
    outcome = later(table, "pure_style", current=june.constituents, current_weights=june.weights)
    assert outcome.weights == approx(june.weights)
    assert outcome.index_shares == approx(june.index_shares)


@pytest.mark.parametrize("method", ["style", "pure_style"])
@pytest.mark.parametrize("with_weights", [False, True])
def test_a_spin_off_inherits_from_its_parent(method, with_weights):
    june = figures(run(JUNE, method))
    parent, table = june["weight"].idxmax(), joined("40101010")
    actions = pd.DataFrame(
        {
            "ex_date": [pd.Timestamp("2024-08-01")],
            "id": parent,
            "type": "spin_off",
            "other_id": "N0",
        }
    )
    today = (june["awf"] * float_caps(SEPTEMBER)).reindex(Universe(table).ids, fill_value=0)
    outcome = later(
        table,
        method,
        effective=date(2024, 9, 20),
        market=Market(actions=actions),
        current_weights=(today / today.sum()).to_numpy() if with_weights else None,
    )
    inherited = ["growth_score", "growth_fraction", "awf"]
    assert list(figures(outcome).loc["N0", inherited]) == approx(list(june.loc[parent, inherited]))
    assert f"spun off from {parent}" in why(outcome, 0).sections["Weight"][0]


def test_a_newcomer_without_an_industry_is_refused():
    with pytest.raises(Refusal, match="N0 is new, and needs a 'gics' code"):
        later(joined(None), "style")


def test_with_no_earlier_review_styles_are_set_afresh_and_the_committee_is_told():
    parent = {"parent": frozenset(JUNE["id"])}
    outcome = run(JUNE, reconstitution=False, current=frozenset({"S000"}), members=parent)
    assert outcome.weights == approx(run(JUNE).weights)
    assert "calculated anew" in outcome.warnings[0]


def test_without_a_parent_they_are_not_set_from_the_constituents_alone():
    with pytest.raises(Refusal, match="cannot be set from the constituents alone"):
        run(JUNE, reconstitution=False, current=frozenset(JUNE["id"][:20]))


def test_figures_of_the_constituents_alone_cannot_be_carried_on():
    with pytest.raises(Refusal, match="cover only its constituents"):
        later(SEPTEMBER, "style", figures(run(JUNE)).query("weight > 0"))
