from datetime import UTC, date, datetime

from indexadmin.core.actions import TYPES


def alerts(workspace):
    """Without the one about the member's passphrase, which the analyst set."""
    return [each for each in workspace.alerts.all() if each.topic != "Control"]


def listed(workspace):
    return [(each.topic, each.urgency, each.subject) for each in alerts(workspace)]


def test_a_review_moves_from_due_to_draft_to_waiting_to_unannounced(committee, tmp_path):
    ann = committee.ann
    assert ("Review", "Soon", "new review") in listed(ann)
    review = ann.reviews.open("top-3")
    assert listed(ann) == [("Review", "Soon", "review")]
    proposals = ann.reviews.propose(review.id)
    assert listed(ann) == [("Approval", "Now", "review")]
    committee.max.proposals.approve(*proposals)
    assert "not yet announced" in alerts(ann)[0].detail
    ann.publications.announce(review.id, folder=tmp_path)
    assert listed(ann) == []


def test_a_void_approval_says_why(committee):
    review = committee.ann.reviews.open("top-3")
    committee.approve_review(review)
    committee.ann.reviews.force_in(review.id, "E", "Balance.")
    assert "no longer valid: E is forced in" in alerts(committee.ann)[0].detail


def test_only_approved_ex_dates_of_the_next_two_weeks_are_listed(committee):
    splits = [TYPES["split"](ex_date=date(2024, 3, day), id="A", new=2) for day in (25, 26)]
    proposal = committee.ann.actions.propose(splits)
    assert not [each for each in committee.ann.alerts.all() if each.topic == "Ex-date"]
    committee.max.proposals.approve(proposal)
    assert [each.day.day for each in committee.ann.alerts.all() if each.topic == "Ex-date"] == [25]


def test_the_methodology_review_comes_round_in_a_year(committee):
    committee.now = datetime(2025, 3, 12, 12, tzinfo=UTC)
    assert ("Committee", "Now", "meeting") in listed(committee.ann)
