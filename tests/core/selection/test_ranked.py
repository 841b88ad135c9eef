import pytest

from indexadmin.core.review.outcome import review
from indexadmin.core.review.why import verdict
from tests.core.reviewing import context, rules, sized

TABLE = sized(
    dict(zip("ABCDEFGH", [10, 20, 30, 40, 25, 25, 25, 25], strict=True)),
    score=[8, 7, 6, 5, 4, 3, 2, 1],
    gics=["1010", "1020", "1010", "1010", "4510", "4510", "4520", "4520"],
)
SECTOR = {"field": "gics", "digits": 2}


def outcome(selection, table=TABLE, current="", **keys):
    return review(rules(selection={"by": "score"} | selection, **keys), context(table, current))


def chosen(*arguments, **keys):
    return "".join(sorted(outcome(*arguments, **keys).constituents))


@pytest.mark.parametrize(
    ("keys", "current", "expected"),
    [
        ({}, "", "ABC"),
        ({"order": "lowest"}, "", "FGH"),
        ({"enter": 2, "stay": 5}, "EH", "ABE"),
        ({"per": [SECTOR | {"max": 2}]}, "", "ABE"),
        ({"per": [SECTOR | {"max": 2}], "stay": 6}, "CF", "ABF"),
        ({"per": [SECTOR | {"max": 2}, {"field": "gics", "max": 1}], "count": 4}, "", "ABEG"),
    ],
)
def test_top_takes_companies_in_turn_and_passes_over_full_groups(keys, current, expected):
    assert chosen({"method": "top", "count": 3} | keys, current=current) == expected


def test_a_company_that_is_passed_over_keeps_its_rank_and_is_told_why():
    result = outcome({"method": "top", "count": 3, "per": [SECTOR | {"max": 1}]})
    assert verdict(result, 1) == (
        "Ranks 2 of 8 companies by score, at 7: it is passed over, since Energy already has its "
        "1 place."
    )
    assert result.warnings == ["The groups' places allow only 2 of 3 companies."]


def test_caps_are_summed_over_lines_and_other_figures_are_the_largest_lines():
    table = sized({"A1": 5, "A2": 4, "B": 8, "C": 9}, company=list("AABC"), score=[1, 9, 2, 2])
    assert chosen({"method": "top", "count": 1, "by": "market_cap"}, table) == "A1A2"
    assert chosen({"method": "top", "count": 1}, table) == "C"


def test_a_company_without_the_figure_is_not_ranked():
    table = sized({"A": 1, "B": 1}, eps=[None, 2])
    result = outcome({"method": "top", "count": 1}, table, fields={"score": "eps * 2"})
    assert verdict(result, 0) == "It has no score, so it is not ranked, since eps is missing."
    assert result.warnings == ["Not ranked, for lack of 'score': A (eps is missing)."]


@pytest.mark.parametrize(
    ("keys", "current", "expected"),
    [
        ({"within": SECTOR}, "", "ABCEF"),
        ({}, "", "ABCD"),
        ({"within": SECTOR, "enter": 0.2, "stay": 0.7}, "DGH", "ABDEG"),
    ],
)
def test_coverage_stops_with_the_company_that_crosses_the_share(keys, current, expected):
    assert chosen({"method": "coverage", "share": 0.5} | keys, current=current) == expected


def test_coverage_is_of_the_universe_before_screens():
    screens = [{"method": "list", "entries": ["C", "D", "E"]}]
    result = outcome({"method": "coverage", "share": 0.5, "within": SECTOR}, screens=screens)
    assert result.constituents == set("ABFG")
    assert result.warnings == ["Too few companies are eligible to cover 50% of Energy (30.0%)."]
