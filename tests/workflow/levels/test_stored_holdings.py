"""A release that treats an action differently changes nothing that was published."""

import pytest
from pytest import approx

from indexadmin.core.levels import engine, treatments
from indexadmin.store.tables.levels import Calculated
from indexadmin.version import __version__
from tests.workflow.levels.desk import action, march


def a_split(eod):
    eod.closes({18: (20, 30, 15, 10, 5), 19: (22, None, 15, 10, 5)})
    eod.approve(action(18, "A", "split", ratio=2))
    for day in (18, 19):
        eod.calculate(day)


STAGES = (a_split,)


@pytest.fixture
def ignoring_splits(monkeypatch):
    monkeypatch.setitem(engine._ON_CONSTITUENTS, "split", treatments.record)


def test_each_calculation_records_its_release(eod):
    assert {each.release for each in eod.ann.store.select(Calculated)} == {__version__}
    assert eod.levels.replay() == []


def test_past_holdings_are_served_as_published(eod, ignoring_splits):
    index = eod.levels.of("top-3")
    assert eod.shares(day=19) == {"A": 20, "B": 10, "C": 10}
    assert index.holdings(march(19))["price"].tolist() == [22, 30, 15]
    assert index.constituents(march(15), "next_open")["price"].tolist() == [20, 30, 15]
    assert index.contributions(march(19))["points"].tolist() == approx([40 / 8.5, 0, 0])


def test_a_replay_that_differs_is_reported(eod, ignoring_splits, monkeypatch):
    differences = eod.levels.reproduce("top-3", march(19)).differences.table
    assert ["A", "index_shares", "20", "10"] in differences.iloc[:, :4].to_numpy().tolist()
    assert [each.title for each in eod.levels.replay()] == [
        f"Top 3, {d} March 2024" for d in (18, 19)
    ]
    assert not [each for each in eod.ann.alerts.all() if "from the record" in each.title]
    monkeypatch.setattr("indexadmin.workflow.levels.watch.__version__", "99")
    assert [each for each in eod.ann.alerts.all() if "from the record" in each.title]


def test_the_next_day_goes_on_from_what_was_published(eod, ignoring_splits):
    eod.closes({20: (24, 30, 15, 10, 5)})
    eod.calculate()
    assert eod.published()[-2:] == approx([890 / 8.5, 930 / 8.5])
    assert eod.shares()["A"] == 20
