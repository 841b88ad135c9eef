from datetime import date

import numpy as np
import pandas as pd
import pytest

from indexadmin.core.errors import Refusal
from indexadmin.importing import Source
from indexadmin.workflow.rulebooks import gallery
from tests.committee import AS_OF, TOP_3, file


def renamed(draft, name):
    return draft.edited(draft.document | {"name": name})


def test_a_draft_is_saved_edited_and_proposed(committee):
    rulebooks = committee.ann.rulebooks
    saved = rulebooks.save_draft(renamed(rulebooks.draft_new("top-3"), "Our 3"))
    rulebooks.save_draft(saved.edited(saved.document | {"decimals": 2}))
    assert committee.max.rulebooks.find("our-3").on().decimals == 2
    proposal = rulebooks.propose(rulebooks.open_draft("our-3"), "Launch.")
    assert rulebooks.drafts_table().table[["name", "status"]].to_numpy().tolist() == [
        ["our-3", "Proposed"]
    ]
    committee.max.proposals.approve(proposal)
    assert rulebooks.saved_drafts()["our-3"].status == "Approved"
    rulebooks.discard_draft("our-3")
    assert rulebooks.saved_drafts() == {}
    assert rulebooks.find("our-3").on().decimals == 2


def test_two_people_saving_one_draft_lose_nothing(committee):
    ann, bo = committee.ann.rulebooks, committee.bo.rulebooks
    first = ann.save_draft(ann.draft_design("dividend"))
    bo.save_draft(bo.open_draft("dividend-40").edited(first.document | {"decimals": 1}))
    assert (
        ann.save_draft(first.edited(first.document | {"decimals": 2})).saved_as == "dividend-40-2"
    )
    assert [ann.find(it).on().decimals for it in ("dividend-40", "dividend-40-2")] == [1, 2]


def test_a_saved_amendment_keeps_only_its_changes(committee):
    rulebooks = committee.ann.rulebooks
    draft = rulebooks.draft_amendment("top-3", date(2024, 9, 2))
    name = rulebooks.save_draft(draft.edited(TOP_3 | {"decimals": 2})).saved_as
    other = rulebooks.propose_amendment("top-3", date(2024, 6, 3), {"code": "T"}, "A code.")
    committee.max.proposals.approve(other)
    assert rulebooks.open_draft(name).document == TOP_3 | {"code": "T", "decimals": 2}
    committee.max.proposals.approve(rulebooks.propose(rulebooks.open_draft(name), "Rounder."))
    assert rulebooks.get("top-3").amendments[-1]["decimals"] == 2


def test_an_amendment_adds_and_removes_fields(committee):
    committee.add_index("ours", TOP_3 | {"fields": {"a": "price", "b": "a * 2"}})
    rulebooks = committee.ann.rulebooks
    draft = rulebooks.draft_amendment("ours")
    draft = draft.edited(draft.document | {"fields": {"a": "price", "c": "a * 3"}})
    committee.max.proposals.approve(rulebooks.propose(draft, "Thrice."))
    assert rulebooks.get("ours").on().fields == {"a": "price", "c": "a * 3"}


def test_an_unfinished_draft_can_be_saved_but_not_proposed(committee):
    rulebooks = committee.ann.rulebooks
    draft = rulebooks.draft_new()
    saved = rulebooks.save_draft(draft.edited(draft.document | {"fields": {"a": "1 +"}}))
    with pytest.raises(Refusal, match="the end is missing"):
        rulebooks.propose(saved, "Launch.")
    assert rulebooks.saved_drafts()[saved.saved_as].status == "Draft"


def test_a_file_opens_with_its_latest_rules_and_says_so(committee, tmp_path):
    text = 'extends = "sp-500-3-capped"\n[[amendments]]\neffective = 2031-01-06\ndecimals = 1'
    (tmp_path / "ours.toml").write_text(text)
    draft = committee.ann.rulebooks.draft_file(tmp_path / "ours.toml")
    assert (draft.id, draft.document["decimals"]) == ("ours", 1)
    assert "6 January 2031 are merged" in draft.cautions()[0]


def test_a_list_is_loaded_from_dated_files_and_a_later_load_corrects_it(committee):
    data, rulebooks = committee.ann.data, committee.ann.rulebooks
    draft = rulebooks.draft_new()
    draft = draft.edited(draft.document | {"screens": [{"method": "list", "list": "exclusions"}]})
    for day, text in (("01-02", "A\nB"), ("01-02", "a\nC US"), ("12-02", "D")):
        source = Source(f"exclusions_2024-{day}.csv", f"Ticker\n{text}\n".encode())
        data.load("lists", source)
    effect = rulebooks.effect(draft)
    assert effect.outcome.constituents == set("BCDE")
    assert effect.notes == ["In 'exclusions', no security matches 'C US' (is it 'C'?)."]
    assert rulebooks.vocabulary()["list"] == {"exclusions": ""}


def test_every_design_runs_on_a_universe_with_its_columns(committee):
    random, ids = np.random.default_rng(3), [f"S{number:03}" for number in range(150)]
    figures = ["dividend_yield", "roe", "debt_to_equity", "esg_score", "carbon_intensity"]
    universe = pd.DataFrame(random.uniform(0.01, 0.06, (150, 5)), ids, figures).assign(
        price=50, eps=5, shares=random.integers(1e6, 1e8, 150), gics=[10, 15, 20, 25, 30] * 30
    )
    universe["carbon_intensity"] = random.lognormal(4, 1.5, 150)
    days = pd.bdate_range(end=AS_OF, periods=260, name="date")
    closes = pd.DataFrame(50 * np.exp(random.normal(0, 0.01, (260, 150)).cumsum(0)), days, ids)
    data, rulebooks = committee.ann.data, committee.ann.rulebooks
    data.load("universe", file(universe.to_csv(index_label="id")), as_of=AS_OF, universe="Wide")
    data.load("prices", file(closes.round(4).to_csv()))
    held = {}
    for name in gallery.designs():
        outcome = rulebooks.effect(rulebooks.draft_design(name), "Wide").outcome
        assert outcome.breaches == []
        held[name] = outcome.held.sum()
    assert [held[it] for it in ("dividend", "low-volatility", "quality", "5-10-40")] == [
        *(40, 100, 100, 50)
    ]


def test_fields_are_offered_with_their_coverage_and_previewed(committee):
    rulebooks = committee.ann.rulebooks
    text = "id,price,shares,dividend_yield\nA,10,5,0.02\nB,10,3,\nC,10,2,0.05\nD,10,1,0.03"
    committee.ann.data.load("universe", file(text), as_of=AS_OF, universe="Small")
    fields = rulebooks.vocabulary("Small")["field"]
    assert fields["dividend_yield"] == "dividend yield, 75% covered"
    assert fields["float_cap"].endswith("100% covered") and fields["roe"].endswith("no data loaded")
    draft = rulebooks.draft_new()
    draft = draft.edited(draft.document | {"fields": {"y": "100 * dividend_yield", "z": "("}})
    found = rulebooks.formula_previews(draft, ["y", "y > 2.5", "yeld", "("], "Small")
    assert found.pop("y") == "From 2 to 5, median 3, missing for 1. A 2, B missing, C 5."
    assert found.pop("y > 2.5") == "True for 2, false for 1, missing for 1."
    assert list(found) == ["yeld"] and "no field, column or measure 'yeld'" in str(found["yeld"])
