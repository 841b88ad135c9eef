"""Approvals, where reviews meet actions, rules and levels."""

import re
from datetime import date

import pytest

from indexadmin import Refusal
from tests.committee import AS_OF, UNIVERSE, file
from tests.workflow.levels.desk import WEEK, EndOfDay, action, march

JUNE = date(2024, 6, 21)
DOGWOOD_GROWS = UNIVERSE.replace("US,10,10", "US,10,40")


@pytest.fixture
def eod(committee):
    return EndOfDay(committee)


def test_the_review_that_started_an_index_can_no_longer_be_changed(eod):
    eod.calculate(15)
    eod.load("universe", DOGWOOD_GROWS, as_of=AS_OF)
    assert eod.ann.reviews.get(1).status == "effective"
    with pytest.raises(Refusal, match="cannot be changed"):
        eod.ann.reviews.withdraw(1, "Too late.")


def test_late_data_does_not_undo_a_review_whose_close_is_calculated(eod):
    eod.closes(WEEK)
    review = eod.review("top-3", 19, 18, out="C")
    eod.calculate(19)
    eod.closes({18: (None, None, None, 11, None)})
    assert eod.ann.reviews.get(review).is_approved
    eod.calculate()
    assert sorted(eod.shares()) == ["A", "B", "D"]


@pytest.mark.parametrize(
    "change",
    [
        lambda ann: ann.actions.propose(action(19, "C", "delete")),
        lambda ann: ann.rulebooks.propose_amendment("top-3", march(19), {"decimals": 1}, "Asked."),
        lambda ann: ann.reviews.propose(
            ann.reviews.force_out(
                ann.reviews.open("top-3", march(18), AS_OF, occasion="An offer.").id, "C", "Bought."
            ).id
        )[0],
    ],
    ids=["action", "rules", "earlier review"],
)
def test_a_review_is_not_approved_together_with_what_would_change_it(eod, change):
    first = change(eod.ann)
    (review,) = eod.ann.reviews.propose(eod.ann.reviews.open("top-3", JUNE).id)
    before = eod.ann.revision
    with pytest.raises(Refusal, match=r"21 June 2024' would be changed by the others"):
        eod.max.proposals.approve(first, review)
    assert eod.ann.revision == before


def test_a_review_is_approved_together_with_what_leaves_it_alone(eod):
    dividend = eod.ann.actions.propose(action(19, "C", "dividend", amount=1))
    (review,) = eod.ann.reviews.propose(eod.ann.reviews.open("top-3", JUNE).id)
    eod.max.proposals.approve(dividend, review)
    assert eod.ann.proposals.get(review).status == "approved"


def test_a_restatement_is_not_approved_together_with_what_would_change_it(eod):
    eod.closes(WEEK)
    eod.calculate()
    eod.closes({19: (45, None, None, None, None)})
    late = eod.ann.actions.propose(action(19, "B", "special_dividend", amount=3))
    restatement = eod.levels.propose_restatement(reason="A corrected close.")
    with pytest.raises(Refusal, match=r"Restatement of Top 3.*would be changed by the others"):
        eod.max.proposals.approve(late, restatement)
    assert eod.published()[2] == pytest.approx(920 / 8.5)


def test_voiding_follows_a_chain_of_reviews(eod):
    for day in (18, 19):
        eod.review("top-3", day)
    eod.ann.reviews.force_out(1, "B", "Under offer.")
    assert [review.status for review in eod.ann.reviews.all()] == ["draft"] * 3


def test_starting_an_index_voids_a_review_that_counted_on_a_later_list(committee):
    ann = committee.ann
    ann.data.load("prices", file("date,A,B,C,D,E\n2024-03-15,40,30,15,10,5\n"))
    for day, ids in ((15, "A\nB\nC"), (18, "A\nB\nD")):
        ann.data.load("members", file(f"id\n{ids}\n"), as_of=march(day), members_of="top-3")
    committee.approve_review(review := ann.reviews.open("top-3", JUNE))
    committee.max.levels.start("top-3")
    assert ann.reviews.get(review.id).status == "draft"


def test_a_restore_says_what_it_takes_off_the_record(eod, tmp_path):
    backup = eod.ann.backups.make()
    eod.closes(WEEK)
    eod.calculate()
    eod.ann.publications.export_proforma(1, tmp_path, ["csv"])
    eod.ann.backups.restore(backup, "A drill.")
    summary = eod.ann.record.entry(eod.ann.revision).summary
    assert summary.endswith("undoing 3 entries, with 1 publication and 4 published levels")


def test_a_restatement_lists_the_domestic_return_to_the_rulebooks_places(committee, tmp_path):
    ann = committee.ann
    abroad = UNIVERSE.replace("\n", ",USD\n").replace("iwf,USD", "iwf,currency")
    ann.data.load("universe", file(abroad.replace("40,10,1,USD", "40,10,1,EUR")), as_of=AS_OF)
    rates = "".join(f"{march(day)},EUR,USD,{rate}\n" for day, rate in ((8, 1), (15, 1), (18, 2)))
    ann.data.load("fx", file("date,base,quote,rate\n" + rates))
    committee.max.proposals.approve(
        ann.rulebooks.propose_amendment("top-3", AS_OF, {"decimals": 3}, "Asked.")
    )
    eod = EndOfDay(committee)
    eod.closes({18: WEEK[18]})
    eod.calculate()
    eod.closes({18: (45, None, None, None, None)})
    (notice,) = eod.levels.files.notice(eod.restate(), tmp_path, ["txt"])
    # At the rate of the day before, the index is worth 890 and then 900, against 850.
    assert re.search(r"Domestic currency return +104\.706 +105\.882 ", notice.read_text())


def test_the_list_that_started_an_index_cannot_be_withdrawn(committee):
    ann = committee.ann
    ann.data.load("prices", file("date,A,B,C,D,E\n2024-03-15,40,30,15,10,5\n"))
    (load,) = ann.data.load("members", file("id\nA\nB\n"), as_of=march(15), members_of="top-3")
    committee.max.levels.start("top-3")
    with pytest.raises(Refusal, match="Top 3 started from this list"):
        ann.data.withdraw(load.id, "The wrong file.")
    assert ann.membership.on("top-3", march(18)) == {"A", "B"}


def test_approvers_are_told_that_an_announced_review_will_not_follow(eod, tmp_path):
    eod.committee.approve_review(june := eod.ann.reviews.open("top-3", JUNE))
    eod.ann.publications.announce(june.id, folder=tmp_path, formats=["txt"])
    sooner = eod.review("top-3", 22, 15, out="C")
    assert "21 June 2024 can no longer allow" in eod.ann.reviews.record(sooner).warnings[0]
    amendment = eod.ann.rulebooks.propose_amendment("top-3", JUNE, {"decimals": 1}, "Asked.")
    notes = eod.max.proposals.details(amendment)[2].table["note"]
    assert "21 June 2024 is announced, and keeps the old rules' result" in notes[0]
