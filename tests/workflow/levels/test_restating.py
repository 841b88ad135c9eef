import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.errors import Refusal
from tests.committee import TOP_3
from tests.store.history import tamper
from tests.workflow.levels.desk import WEEK, action, march, the_week

LEVELS = [100, 890 / 8.5, 920 / 8.5, 950 / 8.5]
THURSDAY = {21: (44, 33, 18, 10, 5)}
STAGES = (the_week,)


def test_a_corrected_close_from_finding_to_notice(eod, tmp_path):
    eod.derive("twice", method="leveraged", underlying="top-3", factor=2)
    eod.calculate()
    twice = eod.published("twice", "level")
    eod.closes({19: (45,)}, "A")
    found = eod.levels.restatement()
    row = found.table.iloc[0]
    assert (row["date"].date(), row["series"], row["in_window"]) == (
        march(19),
        "price_return",
        True,
    )
    assert row[["old", "new", "basis_points"]].tolist() == approx([920 / 8.5, 930 / 8.5, 1e5 / 920])
    assert found.summary().table["days"].tolist() == [1, 2]

    proposal = eod.levels.propose_restatement("top-3", reason="=A close was wrong")
    with pytest.raises(Refusal, match="already waiting"):
        eod.levels.propose_restatement(reason="Again.")
    assert eod.levels.files.notice(proposal, tmp_path, ["txt"])[0].name.startswith("DRAFT")
    eod.closes(THURSDAY)
    assert eod.calculate()["restatement"].to_dict() == {"top-3": True, "twice": False}
    assert eod.published() == approx([*LEVELS, 950 / 8.5])
    assert eod.published("twice", "level") == approx([*twice, twice[-1]])

    eod.max.proposals.approve(proposal)
    assert eod.published() == approx([100, 890 / 8.5, 930 / 8.5, 950 / 8.5, 950 / 8.5])
    last = twice[1] * (1 + 80 / 890) * (1 + 40 / 930)
    assert eod.published("twice", "level")[-2:] == approx([last, last])
    assert eod.levels.of("top-3").versions()["price_return"].tolist() == approx(
        [920 / 8.5, 930 / 8.5]
    )
    assert not eod.levels.restatement() and eod.levels.watch.late_inputs() == {}
    assert eod.reproduces() and eod.reproduces("twice")
    text, *_ = eod.levels.files.notice(proposal, tmp_path, ["txt", "pdf", "xlsx"])
    assert "DRAFT" not in text.read_text() and "+108.70 basis points" in text.read_text()
    assert eod.ann.record.verify().intact


def test_inputs_that_change_no_level_need_no_restatement(eod):
    eod.closes(WEEK | THURSDAY | {18: (44, 30, 15, 11, 5)})
    assert eod.levels.watch.late_inputs() == {}
    eod.approve(action(19, "E", "bankruptcy"))
    assert not eod.levels.restatement()
    with pytest.raises(Refusal, match="nothing to restate"):
        eod.restate()
    assert not eod.calculate()["restatement"].any()
    assert eod.levels.watch.late_inputs() == {}


def test_a_further_correction_voids_the_proposal(eod):
    eod.closes({19: (45,)}, "A")
    proposal = eod.levels.propose_restatement(reason="A test.")
    eod.closes({19: (46,)}, "A")
    assert eod.ann.proposals.get(proposal).status == "void"


def test_a_rejected_price_leaves_the_levels_and_is_not_found_again(eod):
    eod.derive("twice", method="leveraged", underlying="top-3", factor=2)
    eod.calculate()
    eod.closes({20: (45,)}, "A")
    eod.max.proposals.reject(eod.levels.propose_restatement(reason="A test."), reason="Too small.")
    assert not eod.levels.restatement()
    for day in (21, 22):
        eod.closes({day: THURSDAY[21]})
        assert not eod.calculate()["restatement"].any()
    assert eod.published() == approx([*LEVELS, 950 / 8.5, 950 / 8.5])
    assert eod.reproduces() and eod.reproduces("twice")


def test_a_rejected_action_reaches_the_holdings_without_moving_the_level(eod):
    eod.approve(action(19, "C", "delete", index="top-3"))
    eod.max.proposals.reject(eod.levels.propose_restatement(reason="A test."), reason="Too late.")
    eod.closes({21: (44, 40.7, 99, 10, 5)})
    eod.calculate()
    assert eod.published() == approx([*LEVELS, 950 / 8.5 * 1.1])  # 770 becomes 847.
    assert eod.shares() == {"A": 10, "B": 10}
    assert eod.levels.of("top-3").divisor_changes()["cause"].tolist() == ["correction"]
    assert eod.reproduces()


def test_a_late_action_waits_while_the_index_goes_on_without_it(eod):
    eod.approve(action(19, "B", "shares", shares=40))
    for day in (21, 22):
        eod.closes({day: THURSDAY[21]})
        assert eod.calculate().loc["top-3", "restatement"]
    assert eod.shares()["B"] == 10 and eod.reproduces()
    eod.restate()
    assert eod.published()[2:] == approx([890 / 8.5 * each / 1190 for each in (1250, *[1280] * 3)])
    assert eod.shares()["B"] == 20 and eod.shares(day=18)["B"] == 10 and eod.reproduces()


def test_a_review_approved_late_is_a_restatement(eod):
    eod.review("top-3", 19, 18, out="C")
    eod.restate()
    assert eod.published()[-1] == approx(920 / 8.5)
    assert eod.levels.of("top-3").events()["cause"].tolist() == ["rebalance"]


def test_a_withdrawn_load_and_a_corrected_start(eod):
    (load,) = eod.closes({15: (55,)}, "A")
    eod.restate()
    assert eod.published() == approx([100, 89, 92, 95])
    eod.committee.now = eod.committee.now.replace(day=26)
    eod.ann.data.withdraw(load.id, "It was the wrong file.")
    found = eod.levels.restatement().table.drop_duplicates("date")
    assert found["in_window"].tolist() == [False, True, True]
    eod.restate()
    assert eod.published() == approx(LEVELS) and eod.reproduces()


def test_a_change_too_small_to_publish_is_taken_in(eod):
    eod.index("round", selection=TOP_3["selection"], decimals=0)
    eod.calculate()
    eod.closes({19: (44.01,)}, "A")
    assert list(eod.levels.restatement().causes) == ["top-3"]
    assert eod.published("round") == [100, 105, 108, 112]


def test_a_corrected_series_restates_a_derived_index_unless_rejected(eod):
    eod.load("series", "date,name,value\n2024-03-15,X,100\n2024-03-18,X,110\n2024-03-19,X,110\n")
    eod.derive("twice", method="leveraged", underlying="X", factor=2)
    eod.calculate()
    eod.load("series", "date,name,value\n2024-03-18,X,105\n2024-03-20,X,121\n")
    assert eod.levels.restatement().table["new"].tolist() == approx([110, 110 * (1 + 10 / 105)])
    eod.max.proposals.reject(eod.levels.propose_restatement(reason="A test."), reason="No.")
    eod.calculate()
    assert eod.published("twice", "level") == approx([100, 120, 120, 144])
    assert not eod.levels.restatement() and eod.reproduces("twice")


def test_a_holiday_withdraws_a_level_and_its_derived_ones(eod):
    eod.derive("twice", method="leveraged", underlying="top-3", factor=2)
    eod.calculate()
    eod.ann.data.add_holidays("weekdays", [march(20)], "The market was shut.")
    found = eod.levels.restatement().table
    assert set(found["date"].dt.day) == {20} and found["new"].isna().all()
    assert eod.published() == approx(LEVELS)
    eod.restate()
    assert eod.levels.status().table["date"].dt.day.tolist() == [19, 19]
    eod.closes(THURSDAY)
    eod.calculate()
    for index in ("top-3", "twice"):
        assert eod.levels.of(index).levels()["date"].dt.day.tolist() == [15, 18, 19, 21]
        assert eod.reproduces(index)
    assert eod.published() == approx(LEVELS)


def test_a_holiday_among_published_days_moves_its_dividend_to_the_next(eod):
    eod.load("withholding", "country,rate\nUS,0\n")
    eod.approve(action(19, "A", "dividend", amount=1.9))
    eod.ann.data.add_holidays("weekdays", [march(19)], "The market was shut.")
    eod.restate()
    assert eod.published(column="total_return") == approx([*LEVELS[:2], 969 / 8.5])


def test_reproducing_shows_a_level_that_was_tampered_with(eod):
    tamper(eod.ann.path, "UPDATE levels SET level = 1 WHERE date = '2024-03-19'")
    differences = eod.levels.reproduce("top-3", march(19)).differences.table
    assert differences[["item", "field"]].to_numpy().tolist() == [["2024-03-19", "level"]]
    assert float(pd.to_numeric(differences["recomputed"]).iloc[0]) == approx(920 / 8.5)
