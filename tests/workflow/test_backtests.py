"""Backtests on a workspace's data. Expected levels are worked by hand from the closes."""

from datetime import date

import pytest
import tomli_w

from indexadmin import Refusal
from tests.committee import TOP_3, UNIVERSE, file

CLOSES = """date,A,B,C,D,E
2024-03-08,40,30,15,10,5
2024-03-11,44,30,15,20,5
2024-03-15,44,33,15,20,5
2024-03-18,44,33,30,22,5
"""
EQUAL = {
    "name": "Equal",
    "currency": "USD",
    "base": {"date": date(2024, 3, 8), "value": 100},
    "weighting": {"method": "equal"},
}


@pytest.fixture
def workspace(committee):
    committee.ann.data.load("prices", file(CLOSES))
    return committee.ann


def written(folder, index, document):
    path = folder / f"{index}.toml"
    path.write_text(tomli_w.dumps(document), encoding="utf-8")
    return path


def levels(result, column="price_return"):
    table = result.levels
    return dict(zip(table["date"].dt.day, table[column], strict=True))


def test_the_rules_decide_each_review_and_nothing_is_stored(workspace):
    before = workspace.revision
    result = workspace.backtests.run("top-3", start=date(2024, 3, 8))
    # A, B and C are the largest at the reference date, and are worth 850 on the first day.
    assert levels(result)[11] == pytest.approx(100 * 890 / 850)
    assert levels(result)[18] == pytest.approx(100 * 1070 / 850)
    assert [each.day.day for each in result.simulated.reviews] == [8, 15]
    assert workspace.revision == before


def test_it_starts_on_the_base_date_and_ends_when_asked(workspace):
    assert list(levels(workspace.backtests.run("top-3"))) == [15, 18]
    assert workspace.backtests.run("top-3", end=date(2024, 3, 11)).end == date(2024, 3, 11)


def test_a_base_date_before_the_prices_moves_with_a_note(workspace, tmp_path):
    old = EQUAL | {"base": {"date": date(2001, 1, 2), "value": 100}}
    result = workspace.backtests.run(written(tmp_path, "old", old))
    assert result.start == date(2024, 3, 8)
    assert "not on the base date, 2 January 2001" in result.notes[0]


def test_a_child_has_its_parents_actual_members(workspace, tmp_path):
    workspace.data.load("members", file("id\nD\nE\n"), as_of=date(2024, 3, 8), members_of="top-3")
    result = workspace.backtests.run(written(tmp_path, "child", EQUAL | {"parent": "top-3"}))
    assert levels(result)[11] == pytest.approx(100 * (2 + 1) / 2)
    assert not any("Survivors" in each for each in result.caveats)


def test_members_that_are_known_only_later_stand_in_and_are_called_survivors(workspace, tmp_path):
    workspace.data.load("members", file("id\nD\nE\n"), as_of=date(2024, 3, 15), members_of="top-3")
    result = workspace.backtests.run(written(tmp_path, "child", EQUAL | {"parent": "top-3"}))
    assert levels(result)[18] == pytest.approx(100 * (2.2 + 1) / 2)
    assert any(each.startswith("Survivors only: the members of Top 3") for each in result.caveats)


def test_a_parent_with_no_members_is_backtested_first(workspace, tmp_path):
    written(tmp_path, "top-2", TOP_3 | {"selection": {"method": "top", "count": 2}})
    result = workspace.backtests.run(written(tmp_path, "child", EQUAL | {"parent": "top-2"}))
    assert levels(result)[11] == pytest.approx(100 * (1.1 + 1) / 2)


def test_each_review_reads_the_universe_of_its_own_day(workspace):
    later = UNIVERSE.replace("E,Elm,10,US,5,10,1", "E,Elm,10,US,5,1000,1")
    workspace.data.load("universe", file(later), as_of=date(2024, 3, 15))
    first, second = workspace.backtests.run("top-3", start=date(2024, 3, 8)).simulated.reviews
    assert (first.ids, second.ids) == ({"A", "B", "C"}, {"A", "B", "E"})


def test_a_later_universe_stands_in_and_is_called_survivors(workspace, tmp_path):
    workspace.data.load("prices", file("date,A,B,C,D,E\n2024-03-07,20,30,15,10,5\n"))
    result = workspace.backtests.run(written(tmp_path, "all", EQUAL), start=date(2024, 3, 7))
    assert levels(result)[8] == pytest.approx(120)
    assert result.caveats[0].startswith("Survivors only: the universe")
    assert any("A on 2024-03-08" in each for each in result.caveats)


def test_a_draft_starts_once_its_formulas_have_their_history(workspace):
    workspace.data.load("prices", file("date,A,B,C,D,E\n2024-03-07,40,30,15,10,5\n"))
    fields = {"gain": "price_return(1)"}
    best = EQUAL | {"fields": fields, "selection": {"method": "top", "by": "gain", "count": 1}}
    draft = workspace.rulebooks.save_draft(workspace.rulebooks.draft_new().edited(best))
    result = workspace.backtests.run(draft.saved_as)
    assert result.start == date(2024, 3, 11)
    assert levels(result)[18] == pytest.approx(110)  # D doubled, and then rose from 20 to 22.


def test_a_draft_amendment_is_run_as_if_it_had_always_applied(workspace):
    changes = {"selection": {"method": "top", "count": 1}}
    draft = workspace.rulebooks.draft_changes("top-3", changes, date(2024, 6, 3))
    result = workspace.backtests.run(workspace.rulebooks.save_draft(draft).saved_as)
    assert levels(result)[18] == pytest.approx(110)


def test_a_derived_index_reads_a_backtest_of_an_index_that_has_no_levels(workspace, tmp_path):
    written(tmp_path, "all", EQUAL)
    formula = {"method": "leveraged", "underlying": "all", "factor": 2}
    twice = {"name": "Twice", "base": EQUAL["base"], "derived": formula}
    result = workspace.backtests.run(written(tmp_path, "twice", twice))
    assert levels(result, "level")[11] == pytest.approx(100 * (1 + 2 * (0.1 + 1) / 5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": date(2023, 1, 2)}, "prices run from 8 March 2024 to 18 March 2024"),
        ({"start": date(2024, 3, 15), "end": date(2024, 3, 11)}, "before the first"),
        ({"universe": "Mars"}, "'Mars' is not loaded"),
    ],
)
def test_what_the_data_cannot_give_is_refused(workspace, options, message):
    with pytest.raises(Refusal, match=message):
        workspace.backtests.run("top-3", **options)


def test_it_needs_prices(committee):
    with pytest.raises(Refusal, match="history of prices"):
        committee.ann.backtests.run("top-3")
