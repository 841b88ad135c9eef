from datetime import date, timedelta

import pytest

from indexadmin.core.errors import Refusal
from indexadmin.core.library import Library
from indexadmin.core.rulebook import Rulebook, merged
from indexadmin.workflow import catalogue
from tests.committee import TOP_3, file

APRIL = date(2024, 4, 1)
SERIES = "date,name,value\n2024-03-04,P,100\n2024-03-05,P,110\n2024-03-06,P,44\n2024-03-07,P,55\n"


def follower(underlying, **formula):
    formula = {"method": "replica", "underlying": underlying} | formula
    return {
        "name": "Follower",
        "base": {"date": date(2024, 3, 4), "value": 100},
        "derived": formula,
    }


def changed(draft, **changes):
    return draft.edited(merged(draft.document, changes))


def papers(committee, proposal):
    return {sheet.title: sheet.table for sheet in committee.max.proposals.details(proposal)}


def test_the_effect_of_a_change_beside_the_standing_rules(committee):
    rulebooks = committee.ann.rulebooks
    committee.approve_review(committee.ann.reviews.open("top-3"))
    effect = rulebooks.effect(changed(rulebooks.draft_amendment("top-3"), selection={"count": 4}))
    table = effect.sheet.table.set_index("id")
    assert table["change"].to_dict() == {"D": "In", "A": "Down", "B": "Down", "C": "Down"}
    assert table.loc["A", ["old_weight", "new_weight"]].tolist() == pytest.approx(
        [400 / 850, 400 / 950]
    )
    assert effect.figures["Constituents"] == ("3", "4")
    assert effect.figures["Turnover"] == ("0.00%", "10.53%")  # 100 of 950 is bought


def test_a_trial_says_which_rules_it_had_no_data_for(committee):
    rulebooks = committee.ann.rulebooks
    draft = changed(rulebooks.draft_amendment("top-3"), screens=[{"field": "esg", "min": 1}])
    assert "lack of data: esg." in rulebooks.effect(draft).notes[0]


def test_an_amendment_holds_only_what_changed_and_leaves_the_past(committee):
    rulebooks = committee.ann.rulebooks
    draft = changed(rulebooks.draft_amendment("top-3", APRIL), selection={"count": 2})
    committee.max.proposals.approve(rulebooks.propose(draft, "Narrower."))
    book = rulebooks.get("top-3")
    assert book.amendments == [{"effective": APRIL, "note": "Narrower.", "selection": {"count": 2}}]
    assert book.on(date(2024, 3, 31)).selection.count == 3


def test_the_approver_sees_every_key_and_the_effect(committee):
    changes = {"code": "T3", "selection": {"count": 2}}
    shown = papers(
        committee, committee.ann.rulebooks.propose_amendment("top-3", APRIL, changes, ".")
    )
    assert shown["Changed keys"][["key", "old", "new"]].to_numpy().tolist() == [
        ["selection.count", "3", "2"],
        ["code", "", "T3"],
    ]
    assert shown["Effect on constituents"].iloc[0][["change", "id"]].tolist() == ["Out", "C"]


def test_the_approver_is_told_of_a_later_amendment_that_undoes_the_change(committee):
    propose = committee.ann.rulebooks.propose_amendment
    committee.max.proposals.approve(propose("top-3", APRIL, {"selection": {"count": 4}}, "Wide."))
    proposal = propose("top-3", date(2024, 3, 20), {"selection": {"count": 2}}, "Narrow.")
    assert "undoes this change to selection.count" in papers(committee, proposal)["Notes"].iat[0, 0]


def test_a_draft_of_rules_that_have_since_changed_is_refused(committee):
    rulebooks = committee.ann.rulebooks
    draft = changed(rulebooks.draft_amendment("top-3", APRIL), decimals=2)
    committee.max.proposals.approve(rulebooks.propose_amendment("top-3", APRIL, {"code": "T"}, "."))
    with pytest.raises(Refusal, match="changed since you began"):
        rulebooks.propose(draft, "Rounder.")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"selection": {"count": 3}}, "changes nothing"),
        ({"decimals": 2, "parameters": {"size": 1}}, "uses the parameter 'size'"),
        ({"parameters": 3}, "'parameters' must be a table"),
        ({"effective": APRIL}, "not 'effective'"),
        ({"parent": "top-3"}, "its own parent"),
        ({"parent": "sp-500-ttm-jpy"}, "has no constituents"),
        (follower("P") | {"unset": ["schedule", "selection"]}, "cannot make an index derived"),
    ],
)
def test_an_amendment_is_refused(committee, changes, message):
    with pytest.raises(Refusal, match=message):
        committee.ann.rulebooks.propose_amendment("top-3", APRIL, changes, "Why not.")
    assert not committee.ann.proposals.pending()


def test_an_amendment_cannot_reach_back_over_published_levels(committee, monkeypatch):
    proposal = committee.ann.rulebooks.propose_amendment("top-3", APRIL, {"decimals": 2}, "Round.")
    monkeypatch.setattr(committee.max.known.levels, "calculated_to", lambda index: APRIL)
    with pytest.raises(Refusal, match="can take effect from 2 April 2024"):
        committee.max.proposals.approve(proposal)


def test_a_copy_keeps_the_methodology_but_not_the_name_code_or_base(committee):
    committee.add_index("coded", TOP_3 | {"code": "T3", "methodology": "Ours."})
    copy = committee.ann.rulebooks.draft_new("coded")
    rules = copy.rulebook.on()
    assert (copy.id, rules.name, rules.code) == ("copy-of-top-3", "Copy of Top 3", None)
    assert (rules.methodology, rules.base.date) == ("Ours.", date(2024, 3, 8))


def test_a_derived_draft_is_tried_on_its_underlying(committee):
    committee.ann.data.load("series", file(SERIES))
    rulebooks = committee.ann.rulebooks
    committee.add_index("follower", follower("P"))
    draft = rulebooks.draft_derived("follower")
    table = rulebooks.effect(
        changed(draft, derived={"method": "leveraged", "underlying": "follower", "factor": 1.5})
    ).sheet.table
    assert table["new"].tolist() == pytest.approx([1000, 1150, 115, 158.125])
    assert table["underlying"].tolist() == pytest.approx([1000, 1100, 440, 550])


def test_a_derived_cycle_is_refused_on_proposing_and_on_approval(committee):
    rulebooks = committee.ann.rulebooks
    with pytest.raises(Refusal, match="cycle"):
        rulebooks.propose_new(Rulebook("a", follower("a")), "Itself.")
    first = rulebooks.propose_new(Rulebook("a", follower("b")), "One way.")
    second = rulebooks.propose_new(Rulebook("b", follower("a")), "The other.")
    committee.max.proposals.approve(first)
    with pytest.raises(Refusal, match="cycle"):
        committee.max.proposals.approve(second)
    assert "b" not in rulebooks.adopted()


def test_a_derived_index_is_ended_and_restarted_in_one_step_each(committee):
    committee.add_index("follower", follower("P"))
    rulebooks, approve = committee.ann.rulebooks, committee.max.proposals.approve
    approve(rulebooks.propose_end("follower", date(2024, 3, 6), "It fell to zero."))
    assert rulebooks.get("follower").on().derived.last_day == date(2024, 3, 6)
    approve(rulebooks.propose_restart("follower", APRIL, 500, "Clients ask for it."))
    rules = rulebooks.get("follower").on()
    assert (rules.base.date, rules.base.value, rules.derived.last_day) == (APRIL, 500, None)
    with pytest.raises(Refusal, match="not a derived index"):
        rulebooks.propose_restart("top-3", APRIL, 100, "No.")


def test_adopting_a_derived_index_brings_its_underlying(committee):
    committee.ann.rulebooks.adopt("example-leveraged")
    assert "sp-500" in committee.ann.rulebooks.adopted()


def test_a_newer_shipped_rulebook_is_offered_once_and_keeps_local_changes(committee, monkeypatch):
    def ship(**changes):
        monkeypatch.setattr(catalogue, "shipped", lambda: Library({"ours": merged(TOP_3, changes)}))

    rulebooks, approve = committee.ann.rulebooks, committee.max.proposals.approve
    ship()
    rulebooks.adopt("ours")
    approve(rulebooks.propose_amendment("ours", date(2024, 3, 12), {"decimals": 2}, "Round."))
    assert committee.bo.rulebooks.updates() == []
    later = {"effective": date(2024, 9, 2), "selection": {"count": 5}}
    ship(selection={"count": 4}, amendments=[later])
    assert rulebooks.updates() == ["ours"]
    proposal = rulebooks.propose_update("ours", APRIL, "New release.")
    assert papers(committee, proposal)["Changed keys"]["new"].tolist() == ["4", "5"]
    approve(proposal)
    book = rulebooks.get("ours")
    assert [book.on(day).selection.count for day in (date(2024, 3, 29), APRIL, None)] == [3, 4, 5]
    assert (book.on().decimals, rulebooks.updates()) == (2, [])


def test_a_derived_draft_reads_the_published_levels_of_an_index(committee):
    ann = committee.ann
    committee.approve_review(ann.reviews.open("top-3"))
    with pytest.raises(Refusal, match="not calculated yet"):
        ann.rulebooks.effect(ann.rulebooks.draft_derived("top-3"))
    closes = "date,A,B,C\n2024-03-08,40,30,15\n2024-03-15,40,30,15\n2024-03-18,48.5,30,15\n"
    ann.data.load("prices", file(closes))
    committee.now += timedelta(days=10)
    ann.levels.start("top-3")
    ann.levels.calculate()
    effect = ann.rulebooks.effect(ann.rulebooks.draft_derived("top-3:total_return"))
    assert effect.sheet.table["new"].tolist() == pytest.approx([1000, 1100])  # 85 on 850
    with pytest.raises(Refusal, match="already published"):
        ann.rulebooks.propose_amendment("top-3", date(2024, 3, 18), {"decimals": 2}, "Late.")
    with pytest.raises(Refusal, match="base cannot change"):
        ann.rulebooks.propose_amendment("top-3", APRIL, {"base": {"value": 5}}, "Rebase.")


def test_an_untouched_draft_of_any_shipped_rulebook_changes_nothing(committee):
    for index in catalogue.shipped():
        draft = committee.ann.rulebooks.draft_amendment(index)
        assert (draft.changes, draft.cautions()) == ({}, []), index


def test_a_shipped_index_that_has_become_derived_is_not_offered(committee, monkeypatch):
    monkeypatch.setattr(catalogue, "shipped", lambda: Library({"ours": TOP_3}))
    committee.ann.rulebooks.adopt("ours")
    formula = {"method": "replica", "underlying": "top-3"}
    derived = {"name": "Ours", "base": TOP_3["base"], "derived": formula}
    monkeypatch.setattr(catalogue, "shipped", lambda: Library({"ours": derived}))
    assert committee.ann.rulebooks.updates() == []
