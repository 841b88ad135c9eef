import math
import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.review.overrides import Override
from indexadmin.core.review.why import why
from indexadmin.core.style.factors import FACTORS
from tests.core.style.stocks import figures, run, stocks


def plainly(table):
    """The methodology, one stock at a time: growth fraction, growth score and value score."""
    z = []
    for factor in FACTORS:
        raw = [0 if math.isnan(x) else x for x in table[factor]]
        cuts = statistics.quantiles(raw, n=40, method="inclusive")
        kept = [min(max(x, cuts[0]), cuts[-1]) for x in raw]
        mean, deviation = statistics.fmean(kept), statistics.pstdev(kept)
        z.append([(x - mean) / deviation for x in kept])
    rows, caps = range(len(table)), list(table["price"] * table["shares"] * table["iwf"])
    g, v = ([statistics.fmean(each[i] for each in part) for i in rows] for part in (z[:4], z[4:]))
    by_g, by_v = (sorted(rows, key=lambda i, s=s: (-s[i], -caps[i])) for s in (g, v))
    order = sorted(rows, key=lambda i: ((by_g.index(i) + 1) / (by_v.index(i) + 1), -caps[i]))
    size = round(0.33 * len(table))
    top, bottom = order[:size], order[-size:]
    gg, gv, vg, vv = (statistics.fmean(s[i] for i in b) for b in (top, bottom) for s in (g, v))
    fraction = dict.fromkeys(top, 1) | dict.fromkeys(bottom, 0)
    for i in order[size:-size]:
        dg = (
            abs(v[i] - gv)
            if g[i] >= gg
            else abs(gg - g[i])
            if v[i] <= gv
            else math.dist((g[i], v[i]), (gg, gv))
        )
        dv = (
            abs(g[i] - vg)
            if v[i] >= vv
            else abs(vv - v[i])
            if g[i] <= vg
            else math.dist((g[i], v[i]), (vg, vv))
        )
        share = dv / (dg + dv)
        fraction[i] = 1 if share >= 0.8 else 0 if share <= 0.2 else share
    return np.array([fraction[i] for i in rows]), np.array(g), np.array(v), np.array(caps)


@settings(max_examples=15)
@given(count=st.integers(20, 90), seed=st.integers(0, 1000))
def test_all_four_indices_match_a_plain_calculation(count, seed):
    table = stocks(count, seed)
    table.loc[::7, "eps_growth"] = np.nan
    table.loc[1:4, FACTORS] = table.loc[5, list(FACTORS)].to_numpy(float)
    fraction, growth, value, caps = plainly(table)
    shuffled = table.sample(frac=1, random_state=seed)
    for style, part, score in (("growth", fraction, growth), ("value", 1 - fraction, value)):
        outcome = run(shuffled, "style", style)
        assert outcome.weights == approx(part * caps / (part @ caps))
        assert outcome.awf == approx(part)
        pure = np.where((part == 1) & (score > 0.25), np.minimum(score, 2), 0)
        if pure.any():
            assert run(shuffled, "pure_style", style).weights == approx(pure / pure.sum())


def test_an_outlying_score_counts_as_two_and_pwf_undoes_the_float_cap():
    table = stocks()
    table.loc[0, FACTORS] = [9] * 4 + [-9] * 5
    outcome = run(table, "pure_style")
    held = figures(outcome)[outcome.held]
    assert held["growth_score"]["S000"] > 2
    capped = held["growth_score"].clip(upper=2)
    assert list(held["weight"]) == approx(list(capped / capped.sum()))
    k = held["pwf"] * outcome.context.numbers("float_cap")[outcome.held] / capped
    assert list(k) == approx([k.iloc[0]] * len(k))
    assert list(held["awf"]) == approx(list(held["pwf"]))


def test_a_factor_without_data_stops_the_review_until_it_is_waived():
    table = stocks().drop(columns="roe").assign(dividend_yield=np.nan)
    with pytest.raises(MissingData, match=r"'roe' .*'net_income'.* and 'dividend_yield'"):
        run(table)
    waivers = tuple(Override("waive", "No feed", column=c) for c in ("roe", "dividend_yield"))
    outcome = run(table, overrides=waivers)
    assert outcome.weights == approx(run(table.assign(roe=0.1, dividend_yield=0.3)).weights)
    assert "'roe' is missing, so zero, for every company." in outcome.warnings


def test_a_company_is_ranked_once_and_split_over_its_lines():
    table = stocks().assign(company=lambda t: t["id"])
    whole = figures(run(table, "pure_style"))["weight"]
    row = table[table["id"] == whole.idxmax()]
    second = row.assign(id="SECOND", shares=row["shares"] / 4, roe=-5)
    table.loc[row.index, "shares"] *= 0.75
    split = figures(run(pd.concat([table, second]), "pure_style"))["weight"]
    assert list(split[[whole.idxmax(), "SECOND"]]) == approx([whole.max() * 0.75, whole.max() / 4])


def test_segments_have_their_own_baskets_and_midpoints():
    outcome = run(stocks().assign(size=["100"] * 20 + ["200"] * 40), keys={"segment_by": "size"})
    found = figures(outcome)
    growth = found[found["basket"] == "Pure Growth"].groupby("segment")
    assert list(growth.size()) == [7, 13]
    midpoints = outcome.exhibits["Midpoints"].set_index("name")
    assert midpoints.loc["Pure Growth, 200", "value_score"] == approx(
        growth["value_score"].mean()["200"]
    )


def test_scores_come_from_the_parent_or_from_the_whole_universe():
    table = stocks()
    members = {"parent": frozenset(table["id"][:30])}
    assert run(table, members=members).weights[:30] == approx(run(table[:30]).weights)
    wide = run(table, keys={"scored_over": "universe"}, members=members)
    assert wide.figures["growth_score"] == approx(run(table).figures["growth_score"])
    assert (wide.figures["basket"] == "Pure Value").sum() == 10
    assert not wide.weights[30:].any()


def test_the_way_from_inputs_to_weight_is_told():
    table = stocks()
    table.loc[0, ["roe", "dividend_yield"]] = [50, np.nan]
    outcome = run(table, "pure_style")
    text = " ".join(why(outcome, 0).sections["Weight"])
    assert "Return on equity is 5000.00%, winsorised to" in text
    assert "Dividend yield is missing, so zero" in text
    assert f"Growth rank {outcome.figures['growth_rank'][0]:.0f} over value rank" in text
    value_stock = int(np.argmax(outcome.figures["value_fraction"]))
    assert why(outcome, value_stock).verdict == "Out: it is 0.00% growth, not wholly so."


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (stocks(1), {}, "only 1 company"),
        (stocks(), {"min_score": 9}, "score above 9"),
        (stocks().assign(roe=np.inf), {}, "'roe' of S0.. is infinite"),
        (stocks(3).assign(size=["a", None, "a"]), {"segment_by": "size"}, "blank for S001"),
    ],
)
def test_refusals(table, keys, message):
    with pytest.raises(Refusal, match=message):
        run(table, "pure_style", keys=keys)


def test_scores_can_be_standardised_over_the_market_in_the_index_currency():
    table = stocks().assign(currency=["CNY"] * 50 + ["HKD"] * 10)
    keys, members = {"scored_over": "same_currency"}, {"parent": frozenset(table["id"][:30])}
    scores = run(table, keys=keys, members=members).figures["value_score"]
    assert scores[:50] == approx(run(table[:50]).figures["value_score"])
    narrow = run(table[:30], keys=keys, members=members)
    assert "the universe holds only the parent's constituents" in " ".join(narrow.warnings)
