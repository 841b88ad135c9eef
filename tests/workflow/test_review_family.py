from datetime import date

import pytest

from indexadmin import Refusal
from indexadmin.workflow.reviews import choices
from tests.committee import AS_OF, file
from tests.reviewing import MARCH, children


@pytest.fixture
def family(committee):
    children(committee)
    return committee.ann.reviews.family


def test_a_family_opens_in_one_entry_with_parents_first(committee, family):
    before = committee.ann.revision
    opened = family.open("top-3")
    assert [each.draft.index_id for each in opened] == ["top-3", "equal", "tight", "tight-equal"]
    assert {each.draft.effective for each in opened} == {MARCH}
    assert committee.ann.revision == before + 1
    with pytest.raises(Refusal, match="no review left"):
        family.open("top-3")


def test_an_impossible_cap_holds_up_only_its_own_branch(committee, family, tmp_path):
    family.open("top-3")
    family.propose("top-3", MARCH)
    committee.max.reviews.family.approve("top-3", MARCH)
    lines = family.inspect("top-3", MARCH)
    assert [each.review.status for each in lines] == ["approved", "approved", "draft", "draft"]
    assert [each.additions for each in lines] == [3, 3, None, None]
    assert "20%" in lines[2].obstacle
    assert "waits for the review of Tight" in lines[3].obstacle
    assert [path.name for path in family.export("top-3", MARCH, tmp_path)] == [
        "20240315_top-3_and_1_more_announcement.pdf",
        "20240308_top-3_proforma_20240315.xlsx",
        "20240308_equal_proforma_20240315.xlsx",
    ]


def test_only_indices_of_the_family_can_be_chosen(family):
    with pytest.raises(Refusal, match="Not of this family: sp-500"):
        family.open("top-3", indices=["top-3", "sp-500"])
    assert len(family.open("top-3", indices=["top-3", "equal"])) == 2


def test_an_occasion_puts_all_on_the_same_special_dates(family):
    opened = family.open("top-3", date(2024, 4, 2), occasion="A takeover.")
    assert {(each.draft.effective, each.draft.reference) for each in opened} == {
        (date(2024, 4, 2), AS_OF)
    }


def test_shipped_children_are_offered_once_their_parent_has_members(committee):
    committee.ann.data.load("members", file("id\nA\nB\n"), members_of="sp-500", as_of=AS_OF)
    plan = {each.index: each for each in committee.ann.reviews.family.plan("sp-500", MARCH)}
    assert plan["sp-500-equal-weight"].suggested
    assert plan["sp-500-top-50"].hindrance == "No review in March"
    assert plan["sp-900"].hindrance.startswith("Needs the members of S&P MidCap 400")
    order = [each.index for each in choices.reviewable(committee.ann)]
    assert order.index("sp-500") < order.index("sp-500-top-50") < order.index("sp-900")
