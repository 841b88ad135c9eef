from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin import Refusal
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.workflow.known.meeting import verdict
from indexadmin.workflow.meetings import VOTES
from tests.committee import AS_OF, TOP_3, UNIVERSE, file
from tests.workflow.meetings.sitting import BOTH_FOR, add_family, add_member, propose, sit


@pytest.fixture
def item(committee):
    """Ann's review, before Ann, Max and Bo, with a quorum of two."""
    committee.ann.settings.change(quorum=2)
    propose(committee.ann)
    return sit(committee)


def status(committee):
    return committee.ann.reviews.get(1).status


def test_a_majority_approves_in_one_audit_entry(committee, item):
    before = committee.ann.revision
    decided = committee.max.meetings.decide(item, {"MAX": "for", "bo": "abstain"}, "Sound.")
    (entry,) = committee.ann.store.select(AuditEntry)[before:]
    assert (status(committee), decided.changes) == ("approved", "")
    assert (entry.user, entry.reason, entry.indices) == ("max", "Sound.", ("top-3",))
    assert entry.summary == (
        "Meeting 1: Review of Top 3, 15 March 2024: approved, 1 for, 0 against, 1 abstaining"
        " (approved with a passphrase that the proposer set)"
    )
    assert committee.ann.proposals.deciders([decided.proposals[0].decision]) == (
        "Test Member for the committee, at meeting 1 of 11 March 2024"
    )
    with pytest.raises(Refusal, match="already approved"):
        committee.bo.meetings.decide(item, {"max": "against", "bo": "against"}, "On reflection.")


def test_a_publication_names_the_meeting(committee, item, tmp_path):
    committee.max.meetings.decide(item, BOTH_FOR, "Sound.")
    committee.ann.publications.export_proforma(1, tmp_path)
    assert committee.ann.publications.all()[-1].approved_by == (
        "Test Member for the committee, at meeting 1 of 11 March 2024"
    )


def test_a_majority_against_rejects(committee, item):
    committee.max.meetings.decide(item, {"max": "against", "bo": "against"}, "Stale prices.")
    assert status(committee) == "rejected"


@pytest.mark.parametrize(
    ("votes", "reason", "cause"),
    [
        ({"max": "for", "bo": "against"}, "x", "no majority"),
        ({"max": "abstain", "bo": "abstain"}, "x", "no majority"),
        ({"max": "for"}, "x", "No vote is recorded for Test Analyst and Member"),
        (BOTH_FOR | {"ann": "for"}, "x", "Test Analyst has no vote"),
        (BOTH_FOR | {"Max": "for"}, "x", "only one vote"),
        (BOTH_FOR | {"bo": "yes"}, "x", "not 'yes'"),
        (BOTH_FOR, " ", "needs a reason"),
    ],
)
def test_an_unsound_vote_changes_nothing(committee, item, votes, reason, cause):
    before = committee.ann.revision
    with pytest.raises(Refusal, match=cause):
        committee.max.meetings.decide(item, votes, reason)
    assert (committee.ann.revision, status(committee)) == (before, "proposed")


@pytest.mark.parametrize(
    "lose_bo",
    [
        lambda ann, item: ann.meetings.attend(1, ["ann", "max"]),
        lambda ann, item: ann.meetings.declare_conflict(item, "bo", "Holds Alder."),
        lambda ann, item: ann.users.change("bo", active=False),
        lambda ann, item: ann.users.change("bo", roles=["analyst"]),
    ],
    ids=["absent", "conflicted", "deactivated", "no longer a member"],
)
def test_who_does_not_count_towards_the_quorum(committee, item, lose_bo):
    lose_bo(committee.ann, item)
    with pytest.raises(Refusal, match="No quorum: 1 member may vote, and the quorum is 2"):
        committee.max.meetings.decide(item, {"max": "for"}, "Sound.")
    assert committee.max.meetings.defer(item, "No quorum.").status == "deferred"


def test_the_proposer_neither_votes_nor_records(committee):
    propose(committee.bo)
    item = sit(committee)
    with pytest.raises(Refusal, match=r"has no vote .* proposer"):
        committee.max.meetings.decide(item, BOTH_FOR, "Sound.")
    with pytest.raises(Refusal, match="takes no part"):
        committee.bo.meetings.decide(item, {"max": "for"}, "Sound.")
    decided = committee.max.meetings.decide(item, {"max": "for"}, "Sound.")
    assert decided.resolution.barred == {"bo": "Proposer"}


def test_whoever_records_is_in_the_room_on_the_day(committee):
    propose(committee.ann)
    item = sit(committee, "bo")
    with pytest.raises(Refusal, match="Test Member is not recorded as present"):
        committee.max.meetings.decide(item, {"bo": "for"}, "Sound.")
    committee.ann.meetings.reschedule(1, date(2024, 3, 14))
    with pytest.raises(Refusal, match="not until 14 March"):
        committee.bo.meetings.decide(item, {"bo": "for"}, "Sound.")


def test_a_quorum_above_one_stops_a_lone_approval(committee, item):
    (proposal,) = committee.ann.proposals.pending()
    with pytest.raises(Refusal, match="cannot approve alone"):
        committee.max.proposals.approve(proposal.id)
    committee.ann.settings.change(quorum=1)
    committee.max.proposals.approve(proposal.id)
    lapsed = committee.ann.meetings.item(item)
    assert lapsed.status == "lapsed"
    assert committee.ann.proposals.deciders([lapsed.proposals[0].decision]) == "Test Member"


def test_a_conflict_follows_the_proposal_until_it_is_withdrawn(committee):
    (proposal,) = propose(committee.ann)
    committee.ann.meetings.declare_conflict(sit(committee), "max", "Holds Alder.")
    committee.bo.meetings.close(1, "No time.")
    with pytest.raises(Refusal, match="conflict of interest"):
        committee.max.proposals.approve(proposal)
    with pytest.raises(Refusal, match="conflict of interest"):
        committee.max.proposals.reject(proposal, reason="No.")
    again = sit(committee)
    assert committee.ann.meetings.item(again).voters == ("bo",)
    assert committee.bo.meetings.withdraw_conflict(again, "max", "Sold.").voters == ("max", "bo")


def test_a_proposal_that_changed_meanwhile_is_refused(committee, item):
    committee.ann.data.load("universe", file(UNIVERSE.replace(",40,10", ",44,10")), as_of=AS_OF)
    with pytest.raises(Refusal, match=r"already lapsed.* is now void: made-up.csv was loaded"):
        committee.max.meetings.decide(item, BOTH_FOR, "Sound.")
    assert committee.max.meetings.close(1, "Done.").items[0].status == "lapsed"


def test_a_group_is_decided_only_as_it_was_seen(committee):
    family = propose(committee.ann, *add_family(committee, 3))
    desk, item = committee.max.meetings, sit(committee)
    seen = desk.item(item).fingerprint
    committee.ann.proposals.withdraw(family[0], reason="Wrong dates.")
    for _ in ("before a refresh", "and after"):
        with pytest.raises(Refusal, match="has changed since it was shown"):
            desk.decide(item, BOTH_FOR, "Sound.", seen=seen)
        desk.refresh(1)
    desk.decide(item, BOTH_FOR, "Sound.", seen=desk.item(item).fingerprint[:8])
    statuses = [committee.ann.proposals.get(each).status for each in family]
    assert statuses == ["withdrawn", "approved", "approved"]


def test_a_vote_is_undone_if_the_approval_is_refused(committee):
    committee.add_index("child", TOP_3 | {"name": "Child", "parent": "top-3"})
    committee.ann.reviews.open("top-3")
    propose(committee.ann, "child")
    item = sit(committee)
    with pytest.raises(Refusal, match="not approved"):
        committee.max.meetings.decide(item, BOTH_FOR, "Sound.")
    assert committee.max.meetings.item(item).status == "open"


def test_someone_who_left_stays_in_the_record(committee, item):
    add_member(committee, "zoe")
    committee.max.meetings.decide(item, BOTH_FOR, "Sound.")
    committee.ann.meetings.attend(1, ["ann", "max"], "An auditor")
    assert dict(committee.ann.meetings.attendance(1)) == {
        "Chair": "Not recorded",
        "Members present": "Test Member, Test Analyst and Member (in part)",
        "Members absent": "Zoe",
        "Also present": "Test Analyst, An auditor",
    }


@given(st.lists(st.sampled_from(VOTES)))
def test_swapping_sides_swaps_the_verdict_and_abstaining_does_not(votes):
    swapped = [{"for": "against", "against": "for"}.get(vote, vote) for vote in votes]
    opposite = {"approved": "rejected", "rejected": "approved", None: None}
    assert verdict(swapped) == opposite[verdict(votes)]
    assert verdict([*votes, "abstain"]) == verdict(votes)
