from datetime import date

import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.review.context import Context
from indexadmin.core.review.outcome import review
from indexadmin.core.universe import Universe
from indexadmin.workflow.catalogue import find
from tests.core.style.stocks import stocks


def reviewed(slug, count=300):
    return review(find(f"sp-china-a-{slug}").on(), Context(Universe(stocks(count)), "CNY"))


def test_growth_and_value_hold_all_of_the_parent_between_them():
    growth, value = reviewed("300-growth"), reviewed("300-value")
    assert growth.index_shares + value.index_shares == approx(reviewed("300").index_shares)
    assert (growth.figures["basket"] == "Pure Growth").sum() == 99


def test_the_pure_indices_lie_within_their_styles_and_do_not_overlap():
    growth, value = reviewed("300-pure-growth"), reviewed("300-pure-value")
    assert not growth.constituents & reviewed("300-value").constituents
    assert not value.constituents & reviewed("300-growth").constituents
    assert not growth.constituents & value.constituents


@pytest.mark.parametrize(
    ("slug", "treatment"),
    [
        ("growth", "cap_weighted"),
        ("value", "cap_weighted"),
        ("pure-growth", "weight_kept"),
        ("pure-value", "weight_kept"),
    ],
)
def test_base_calendar_and_corporate_actions(slug, treatment):
    rules = find(f"sp-china-a-300-{slug}").on()
    assert (rules.base.date, rules.base.value) == (date(2004, 2, 27), 1000)
    assert [each.effective for each in rules.schedule.reviews(2024, WEEKDAYS)] == [
        date(2024, 6, 21)
    ]
    assert rules.weighting.treatment == treatment
    assert slug.removeprefix("pure-") in rules.in_words()["Weighting"][0].split("taking all")[1]


@pytest.mark.parametrize(
    ("slug", "count"), [("300", 300), ("100", 100), ("200", 200), ("smallcap-300", 300)]
)
def test_parents_hold_their_number_of_companies(slug, count):
    assert len(reviewed(slug, 350).constituents) == count
