import pytest

from indexadmin import Refusal
from indexadmin.core.errors import Cancelled
from tests.committee import AS_OF, file

HEADER = "ex_date,id,type,ratio,amount,other_id,value\n"
NOTICES = HEADER + "2024-03-20,A,split,2,,,\n2024-03-21,B,dividend,,0.5,,\n"


def test_a_file_is_one_proposal_and_is_kept(people, tmp_path):
    desk, before = people.ann.actions, people.ann.revision
    proposal = desk.propose_file(file(NOTICES))
    assert people.ann.revision == before + 1
    assert desk.table().empty
    people.max.proposals.approve(proposal)
    assert desk.table()["type"].tolist() == ["split", "dividend"]
    desk.save_original(proposal, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == NOTICES


def test_the_same_file_again_changes_nothing_even_after_a_cancellation(people):
    desk = people.ann.actions
    proposal = desk.propose_file(file(NOTICES))
    assert desk.propose_file(file(NOTICES, "while pending.csv")) is None
    people.max.proposals.approve(proposal)
    people.max.proposals.approve(desk.propose_cancellation(1, 2, reason="The wrong file."))
    before = people.ann.revision
    assert desk.propose_file(file(NOTICES)) is None
    assert people.ann.revision == before
    longer = desk.propose_file(file(NOTICES + "2024-03-22,C,dividend,,0.1,,\n"))
    assert desk.proposed(longer)["id"].tolist() == ["C"]
    assert "2 actions are already on record" in desk.papers(longer).effect.notes[0]


def test_a_rejected_file_can_be_proposed_again(people):
    people.max.proposals.reject(people.ann.actions.propose_file(file(NOTICES)), reason="Not yet.")
    assert people.ann.actions.propose_file(file(NOTICES)) is not None


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2024-03-20,A,dividend,,20,,", "A on 2024-03-20 is 20 a share.*close of 20"),
        ("2024-03-20,NOBODY,dividend,,1,,", "no security 'NOBODY'"),
        ("2024-03-20,C,split,0,,,", "Row 4"),
    ],
)
def test_one_impossible_row_refuses_the_whole_file(people, line, cause):
    before = people.ann.revision
    with pytest.raises(Refusal, match=f"(?s)made-up.csv.*{cause}"):
        people.ann.actions.propose_file(file(NOTICES + line))
    assert people.ann.revision == before


def test_a_cancelled_import_leaves_nothing(people):
    def stop(fraction, doing):
        if doing == "Updating the audit trail":
            raise Cancelled

    with pytest.raises(Cancelled):
        people.ann.actions.propose_file(file(NOTICES), progress=stop)
    assert people.ann.actions.versions().empty
    assert people.ann.proposals.pending() == []


def test_rows_may_use_an_isin_a_new_ticker_or_a_child_of_the_same_file(people):
    rows = (
        "2024-03-20,ZZ0000000008,dividend,,1,,\n2024-03-20,B,ticker_change,,,,BB\n"
        "2024-03-21,BB,dividend,,1,,\n2024-03-20,C,spin_off,1,,KID,\n2024-04-22,KID,dividend,,1,,\n"
    )
    proposed = people.ann.actions.proposed(people.ann.actions.propose_file(file(HEADER + rows)))
    assert sorted(proposed.loc[proposed["type"] == "dividend", "id"]) == ["A", "B", "KID"]


@pytest.mark.parametrize("block", [1, 2, 3])
def test_the_register_reads_the_same_in_blocks_of_any_size(people, monkeypatch, block):
    monkeypatch.setattr("indexadmin.workflow.known.actions._BLOCK", block)
    people.ann.actions.propose_file(file(NOTICES))
    then = people.ann.at(people.ann.revision)
    people.ann.actions.propose_file(file(HEADER + "2024-03-22,C,dividend,,0.1,,\n"))
    assert people.ann.actions.versions()["id"].tolist() == ["A", "B", "C"]
    assert then.actions.versions()["id"].tolist() == ["A", "B"]


def test_franking_is_read_as_a_fraction(people):
    text = "ex_date,id,type,amount,Franking\n2024-03-21,B,dividend,0.5,{}\n"
    desk = people.ann.actions
    assert desk.proposed(desk.propose_file(file(text.format("75%"))))["franked"].tolist() == [0.75]
    with pytest.raises(Refusal, match="Franking"):
        desk.propose_file(file(text.format("-1")))


def test_a_ticker_stands_for_the_one_listing_that_has_it(people):
    listings = "id,ticker,price,shares\nBA.XLON,BA,9,1\nBA.XNYS,BA,9,1\nRR.XLON,RR,9,1\n"
    people.ann.data.load("universe", file(listings), as_of=AS_OF, universe="World")
    desk, row = people.ann.actions, "2024-03-21,{},dividend,,0.5,,\n"
    proposal = desk.propose_file(file(HEADER + row.format("BA.XLON") + row.format("RR")))
    assert desk.proposed(proposal)["id"].tolist() == ["BA.XLON", "RR.XLON"]
    with pytest.raises(Refusal, match=r"'BA' could be BA\.XLON or BA\.XNYS"):
        desk.propose_file(file(HEADER + row.format("BA")))
    by_exchange = "ex_date,ticker,exchange,type,amount\n2024-03-22,BA,XNYS,dividend,0.5\n"
    assert desk.proposed(desk.propose_file(file(by_exchange)))["id"].tolist() == ["BA.XNYS"]
