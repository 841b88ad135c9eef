"""Replacements, migrations and what a review carries on from."""

from datetime import date

import pandas as pd
import pytest

from indexadmin import Refusal
from indexadmin.core.levels.positions import Positions
from indexadmin.core.review import vacancies
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.workflow.known.levels import StoredLevels
from tests.committee import AS_OF, TOP_3, UNIVERSE, file
from tests.reviewing import MARCH, siblings


def held(committee, index, day=MARCH):
    reviews = committee.ann.reviews
    return set(reviews.worked(reviews.find(index, day).id).outcome.constituents)


@pytest.fixture
def large(committee):
    siblings(committee)
    return committee.ann.reviews.open("large")


@pytest.fixture
def swapped(committee, large):
    committee.ann.reviews.replace_company(large.id, "B", "C", "Sector balance.", swap=True)
    return committee.ann.reviews.together(large.id)


def statuses(committee, reviews):
    return [committee.ann.reviews.get(each.id).status for each in reviews]


def test_candidates_show_the_balance_that_each_would_leave(committee, large):
    table = vacancies.candidates(committee.ann.reviews.worked(large.id).outcome, leaving="B")
    # The market is 70% technology, 25% financials and 5% energy. A, of 400, stays.
    expected = {"C": (3 / 110 + 5 / 220 + 0.05) / 2, "D": 0.1, "E": 0.25}
    assert dict(table[["id", "sector_imbalance"]].to_numpy()) == pytest.approx(expected)


def test_a_preview_stores_nothing(committee, large):
    reviews, before = committee.ann.reviews, committee.ann.revision
    worked = reviews.preview(large.id, *reviews.replacement(large.id, "B", "E", ""))
    assert worked.outcome.constituents == {"A", "E"}
    assert (committee.ann.revision, held(committee, "large")) == (before, {"A", "B"})


def test_a_company_is_replaced_with_all_its_lines(committee, large):
    lines = "id,company,price,shares\nA,,40,10\nB,B,30,5\nB2,B,30,5\nE,E,5,5\nE2,E,5,5\n"
    committee.ann.data.load("universe", file(lines), as_of=AS_OF)
    committee.ann.data.load("members", file("id\nA\nB\nB2\n"), members_of="large", as_of=AS_OF)
    committee.ann.reviews.replace_company(large.id, "B2", "E", "Acquired.")
    assert held(committee, "large") == {"A", "E", "E2"}


def test_a_swap_is_one_entry_that_changes_both_indices(committee, large):
    before = committee.ann.revision
    committee.ann.reviews.replace_company(large.id, "B", "C", "Sector balance.", swap=True)
    assert committee.ann.revision == before + 1
    assert (held(committee, "large"), held(committee, "small")) == ({"A", "C"}, {"B", "D"})
    assert not any("must leave" in each for each in committee.ann.reviews.worked(large.id).warnings)


def test_a_migration_waits_until_its_vacancy_is_filled(committee, large):
    reviews = committee.ann.reviews
    reviews.replace_company(large.id, "B", "C", "Grown.")
    with pytest.raises(Refusal, match=r"Small.*would hold 1 companies"):
        reviews.propose(large.id)
    reviews.replace_company(reviews.find("small", MARCH).id, "", "E", "Next in line.")
    assert len(reviews.propose(large.id)) == 2


def test_a_migration_is_approved_whole_or_not_at_all(committee, swapped):
    first, second = committee.ann.reviews.propose(swapped[0].id)
    with pytest.raises(Refusal, match="Approve them together"):
        committee.max.proposals.approve(first)
    committee.max.proposals.approve(first, second)
    assert statuses(committee, swapped) == ["approved", "approved"]


def test_rejecting_one_side_voids_the_other(committee, swapped):
    first, _ = committee.ann.reviews.propose(swapped[0].id)
    committee.max.proposals.reject(first, reason="Too soon.")
    assert statuses(committee, swapped) == ["rejected", "draft"]


def test_editing_one_side_voids_the_approval_of_both(committee, swapped):
    committee.approve_review(swapped[0])
    committee.ann.reviews.replace_value(swapped[1].id, "D", "price", 11, "A misprint.")
    assert statuses(committee, swapped) == ["draft", "draft"]


@pytest.mark.parametrize(
    "take_back",
    [lambda desk: desk.restore(1, 1), lambda desk: desk.withdraw(1, "Not this quarter.")],
)
def test_taking_back_one_side_takes_back_the_other(committee, swapped, take_back):
    take_back(committee.ann.reviews)
    assert held(committee, "small") == {"C", "D"}


def test_both_sides_move_to_a_new_date(committee, swapped):
    later = date(2024, 3, 18)
    committee.ann.reviews.move_dates(swapped[1].id, later, AS_OF, "A closure.")
    assert held(committee, "large", later) == {"A", "C"}
    assert held(committee, "small", later) == {"B", "D"}


def test_undo_and_redo_walk_through_the_edits(committee):
    reviews = committee.ann.reviews
    number = reviews.open("top-3").id
    reviews.force_out(number, "A", "Halted.")
    reviews.force_out(number, "B", "Halted.")
    seen = []
    for direction in (0, 0, 1, 1):
        reviews.restore(number, reviews.undo_and_redo(number)[direction].version)
        seen.append("".join(each.security for each in reviews.get(number).overrides))
    assert seen == ["A", "", "A", "AB"]
    assert reviews.undo_and_redo(number)[1] is None


def test_short_notice_is_a_warning(committee):
    review = committee.ann.reviews.open("top-3", date(2024, 3, 12), occasion="A takeover.")
    assert "1 business day of notice" in committee.ann.reviews.short_notice(review)
    assert committee.ann.reviews.short_notice(committee.ann.reviews.open("top-3")) is None


def test_the_next_review_sees_the_figures_of_those_left_out(committee):
    committee.approve_review(committee.ann.reviews.open("top-3"))
    june = committee.ann.reviews.worked(committee.ann.reviews.open("top-3").id)
    assert june.outcome.context.previous["rank"].to_dict() == dict(
        zip("ABCDE", range(1, 6), strict=True)
    )


def test_an_uncapped_float_cap_index_has_an_awf_of_exactly_one(committee):
    awkward = UNIVERSE.replace("40,10,1", "41.37,1234567,0.93").replace("30,20,", "29.11,7654321,")
    committee.ann.data.load("universe", file(awkward), as_of=AS_OF)
    assert set(committee.ann.reviews.table(committee.ann.reviews.open("top-3").id)["awf"]) == {1.0}


def test_current_weights_are_the_live_ones_until_it_is_proposed(committee, monkeypatch):
    committee.approve_review(committee.ann.reviews.open("top-3"))
    review = committee.ann.reviews.open("top-3")
    (proposal,) = committee.ann.reviews.propose(review.id)
    # End of day is run after the proposal, and finds index shares worth 400, 300 and 300.
    monkeypatch.setattr(
        StoredLevels, "calculated_to", lambda self, _: None if self._store.upto else MARCH
    )
    live = Positions.from_table(pd.DataFrame({"id": list("ABC"), "index_shares": [10, 10, 20]}))
    monkeypatch.setattr(Simulator, "held", lambda *_: live)
    assert committee.ann.reviews.work(review.draft).outcome.turnover == pytest.approx(0)
    committee.max.proposals.reject(proposal, reason="Look again.")
    assert committee.ann.reviews.work(review.draft).outcome.turnover == pytest.approx(
        0.3 - 150 / 850
    )


def test_a_review_that_stops_keeps_the_stages_that_ran(committee):
    committee.add_index(
        "tight", TOP_3 | {"weighting": {"caps": [{"method": "single", "limit": 0.2}]}}
    )
    attempt = committee.ann.reviews.attempt(committee.ann.reviews.open("tight").id)
    assert attempt.stop_stage == "weights"
    assert attempt.stages.standings()["status"].tolist() == ["Add"] * 3 + ["Out"] * 2
