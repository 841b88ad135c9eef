"""The eligibility rules, through the shipped rulebooks that use them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market
from indexadmin.core.review.screening import screen
from indexadmin.core.screens.ranks import keyword_score
from indexadmin.workflow.catalogue import shipped
from tests.core.reviewing import DAY, context, eligible, rules, sized, variations

LARGE = {
    "country": "US",
    "exchange": "XNYS",
    "security_type": "common",
    "gics": "45",
    "price": 100.0,
    "shares": 3e8,
    "iwf": 1.0,
    "files_domestic_reports": True,
    "annual_value_traded": 4e10,
    "min_monthly_volume": 9e5,
    "earnings_last_quarter": 1e8,
    "earnings_last_year": 4e8,
    "listed_on": "2015-05-04",
}
WEAK = {"earnings_last_year": -1, "annual_value_traded": 1e9, "iwf": 0.2}


def passing(index, rows, day=DAY, **fields):
    return eligible(shipped()[index].on(day), context(rows, effective=day, **fields))


def test_each_factor_at_and_beyond_its_limit():
    rows = variations(
        LARGE,
        AT_SIZE={"shares": 1.8e8},
        AT_FLOAT={"iwf": 0.3},
        AT_RATIO={"annual_value_traded": 2.25e10},
        AT_VOLUME={"min_monthly_volume": 250_000},
        AT_YEAR={"listed_on": "2023-06-21"},
        foreign={"country": "IE"},
        otc={"exchange": "OTCM"},
        tracking={"security_type": "tracking"},
        no_filings={"files_domestic_reports": False},
        small={"shares": 1.79e8},
        low_float={"iwf": 0.29},
        low_iwf={"iwf": 0.09, "shares": 3e9},
        illiquid={"annual_value_traded": 2.24e10},
        thin={"min_monthly_volume": 249_999},
        break_even={"earnings_last_quarter": 0},
        loss={"earnings_last_year": -1},
        unknown={"earnings_last_year": None},
        young={"listed_on": "2023-06-22"},
    )
    assert passing("sp-500", rows) == {row["id"] for row in rows if row["id"].isupper()}


def test_total_market_asks_less():
    rows = variations(
        LARGE,
        TRACKING={"security_type": "tracking"},
        TINY={"shares": 1e3, "earnings_last_year": -1, "listed_on": "2024-03-01"},
        CURRENT={"annual_value_traded": 0},
        FAST={"annual_value_traded": None, "first_day_float_cap": 2e9},
        illiquid={"annual_value_traded": 2.9e9, "first_day_float_cap": 1.9e9},
    )
    found = passing("sp-total-market", rows, current=["CURRENT"])
    assert found == {"GOOD", "TRACKING", "TINY", "CURRENT", "FAST"}


@pytest.mark.parametrize(
    ("index", "day", "least", "most"),
    [
        ("sp-500", date(2024, 3, 28), 15.8e9, None),
        ("sp-500", date(2024, 4, 1), 18e9, None),
        ("sp-500", date(2022, 6, 17), 14.6e9, None),
        ("sp-400", date(2023, 3, 17), 4.6e9, 12.7e9),
        ("sp-400", date(2018, 3, 16), 1.6e9, 6.8e9),
        ("sp-600", date(2024, 6, 21), 1e9, 6.7e9),
        ("sp-600", date(2008, 3, 20), 3e8, 2e9),
    ],
)
def test_size_ranges_are_dated(index, day, least, most):
    caps = {"under": least * 0.999, "least": least, "most": most or 1e12}
    caps["over"] = caps["most"] * 1.001
    old = LARGE | {"listed_on": "2000-01-03", "annual_value_traded": 1e13}
    rows = [old | {"id": name, "shares": cap / 100} for name, cap in caps.items()]
    assert passing(index, rows, day) == {"least", "most"} | (set() if most else {"over"})


def test_other_dated_changes():
    rows = variations(
        LARGE,
        SLOWER={"annual_value_traded": 2.7e10},
        CLASSES={"share_classes": 2},
        CLOSELY_HELD={"iwf": 0.4},
    )
    assert len(passing("sp-500", rows, date(2023, 4, 17))) == 4
    assert passing("sp-500", rows, date(2023, 1, 4)) == {"GOOD", "SLOWER", "CLOSELY_HELD"}
    assert passing("sp-500", rows, date(2023, 1, 3)) == {"GOOD", "CLOSELY_HELD"}
    assert passing("sp-500", rows, date(2019, 4, 29)) == {"GOOD"}


def test_constituents_migrations_and_spin_offs_are_exempt_from_some_criteria():
    rows = variations(
        LARGE,
        CURRENT=WEAK | {"shares": 1e7},
        MIGRANT=WEAK,
        SPUN=WEAK | {"spin_off": True, "listed_on": "2024-06-20"},
        MOVED={"listed_on": "2024-05-01", "listing_event": "domicile_change"},
        de_spac={"listed_on": "2024-05-01", "listing_event": "de_spac"},
        outsider=WEAK,
        small_migrant={"shares": 1e8},
        spun_abroad={"spin_off": True, "country": "GB"},
        delisted={"exchange": "OTCM"},
    )
    members = {"sp-400": ["MIGRANT", "small_migrant"]}
    found = passing("sp-500", rows, current=["CURRENT", "delisted"], members=members)
    assert found == {"GOOD", "CURRENT", "MIGRANT", "SPUN", "MOVED"}


def test_an_exemption_is_explained():
    small = context(variations(LARGE | {"shares": 1e8}), current=["GOOD"])
    results = {rule.title: found for rule, found in screen(shipped()["sp-500"].on(), small).results}
    assert results["Company market cap"].explain(0) == (
        "company market cap US$10.00bn is below US$18.00bn, the minimum, "
        "but companies in the index are exempt"
    )


def test_size_is_the_companys_and_float_cap_the_lines():
    rows = variations(
        LARGE,
        A={"company": "AB", "shares": 1e8},
        B={"company": "AB", "shares": 8.5e7},
        HELD={"company": "H", "shares": 1e7},
        SECOND={"company": "H", "shares": 9e7},
        THIRD={"company": "H", "shares": 1e7},
    )
    assert passing("sp-500", rows, current=["HELD"]) == {"GOOD", "A", "HELD", "SECOND"}


def test_only_an_equity_reit_passes_on_funds_from_operations():
    loss = {"earnings_last_quarter": -1, "earnings_last_year": -1}
    ffo = loss | {"ffo_last_quarter": 5, "ffo_last_year": 20}
    rows = variations(
        LARGE, REIT=ffo | {"gics": "60101010"}, SILENT=loss | {"gics": "60"}, SOFTWARE=ffo
    )
    assert passing("sp-500", rows) == {"GOOD", "REIT"}


def test_a_removed_company_waits_a_year():
    rows = variations(
        LARGE,
        WAITED={},
        LATE={"company": "L"},
        OTHER_LINE={"company": "L"},
        BY_COLUMN={"removed_on": "2024-01-05"},
        MOVED_DOWN={},
    )
    removals = {"WAITED": date(2023, 6, 21), "LATE": date(2023, 6, 22), "GONE": date(2024, 1, 2)}
    removed_on = {"sp-600": removals, "sp-500": {"MOVED_DOWN": date(2024, 3, 15)}}
    found = passing("sp-500", rows, removed_on=removed_on, members={"sp-400": ["MOVED_DOWN"]})
    assert found == {"GOOD", "WAITED", "MOVED_DOWN"}


@pytest.mark.parametrize("column", [name for name in LARGE if name not in ("gics", "iwf")])
def test_a_rule_with_no_data_names_its_column(column):
    with pytest.raises(MissingData, match=f"'{column}'"):
        passing("sp-500", variations({k: v for k, v in LARGE.items() if k != column}))


def test_asia_50_has_easier_limits_for_constituents_from_their_dates():
    good = {"country": "HK", "exchange": "XHKG", "security_type": "preferred", "price": 10.0}
    good |= {"shares": 1e9, "iwf": 0.5, "annual_volume": 1.5e8, "listed_on": "2010-01-04"}
    small, slow = {"foreign_limit": 0.16}, {"annual_volume": 1.2e8}
    rows = variations(good, SMALL=small, SLOW=slow, small=small, slow=slow)
    assert passing("sp-asia-50", rows, current=["SMALL", "SLOW"]) == {"GOOD", "SMALL", "SLOW"}
    assert passing("sp-asia-50", rows, date(2021, 9, 17), current=["SMALL"]) == {"GOOD"}


def test_a_limit_in_dollars_holds_in_an_index_of_another_currency():
    rates = pd.DataFrame({"date": [DAY], "base": "USD", "quote": "KRW", "rate": 1000.0})
    won = context(
        sized({"A": 2000, "B": 1999}), currency="KRW", market=Market(fx=ExchangeRates(rates))
    )
    assert eligible(rules(screens=[{"field": "float_cap", "min": 2, "currency": "USD"}]), won) == {
        "A"
    }


def test_completion_leaves_out_every_line_of_a_500_company():
    table = sized({"A1": 9, "A2": 1, "B": 1, "C": 1}, company=["A", "A", "B", "C"])
    members = {"sp-total-market": ["A1", "A2", "B"], "sp-500": ["A1"]}
    assert passing("sp-completion", table, members=members) == {"B"}
    with pytest.raises(MissingData, match="in_sp_500"):
        passing("sp-completion", table)


def test_a_sector_is_named_in_words_and_too_short_a_code_is_refused():
    table = context(sized([1, 1], gics=["10", "40"]))
    found = screen(shipped()["sp-500-energy"].on(), table)
    assert found.reasons(1) == ["it is in the Financials sector, not the Energy sector"]
    with pytest.raises(Refusal, match="'gics' of S001 has too few digits"):
        screen(shipped()["sp-900-banks-7-4"].on(), table)


def test_the_top_share_rounds_up_and_ties_go_to_the_larger():
    top = rules(screens=[{"method": "top_share", "fields": ["score"], "keep": 0.75}])
    table = sized({"A": 1, "B": 1, "C": 1, "D": 2, "E": 9, "F": 1}, score=[9, 8, 1, 1, None, 1])
    assert eligible(top, context(table)) == {"A", "B", "C", "D", "F"}
    half = rules(screens=[{"method": "top_share", "fields": ["score"], "keep": 0.5}])
    assert eligible(half, context(table)) == {"A", "B", "D"}


def test_ranking_scores_start_at_one_share_the_lower_and_give_the_missing_one():
    top = rules(screens=[{"method": "top_share", "fields": ["roe", "margin"], "keep": 0.75}])
    table = sized([1, 2, 3, 4], roe=[None, 0.1, 0.1, 0.3], margin=[0.4, 0.2, 0.1, None])
    found = screen(top, context(table))
    explain = found.results[0][1].explain
    assert all(f"({score})" in explain(row) for row, score in enumerate([4, 3, 2, 4]))
    assert list(found.eligible) == [True, True, False, True]


def test_one_line_is_chosen_among_those_still_in():
    screens = [{"field": "shares", "min": 2}, {"method": "one_line", "field": "adtv_1m"}]
    table = sized({"A": 1, "B": 2, "C": 3}, company="X", adtv_1m=[9, 8, 7])
    assert eligible(rules(screens=screens), context(table)) == {"B"}


def test_descriptions_are_scored_only_where_there_is_no_score():
    texts = ["Satellites and jet engines", "Workspace for a satellite", "Soap", ""]
    keywords = ("satellite", "jet engine", "space")
    scores = keyword_score(np.array(texts, object), keywords)
    assert list(scores) == pytest.approx([100, 50.5, 1, np.nan], nan_ok=True)
    top = rules(
        screens=[{"method": "top_share", "fields": ["theme"], "keep": 0.25, "keywords": keywords}]
    )
    table = sized([1, 2, 3, 4], description=texts)
    assert "keyword score" in screen(top, context(table)).reasons(1)[0]
    assert eligible(top, context(table)) == {"S000"}
    assert eligible(top, context(table | {"theme": [1, 2, 9, 3]})) == {"S002"}
