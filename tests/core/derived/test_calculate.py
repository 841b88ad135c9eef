from datetime import date

import pytest
from pytest import approx

from indexadmin.core.derived.calculate import calculate
from indexadmin.core.derived.order import in_dependency_order
from indexadmin.core.errors import Refusal
from tests.core.derived.made_up import amendment, days, history, levels, rulebook, sources

FEE = {"method": "decrement", "underlying": "P", "form": "fixed_percentage", "fee": 0.365}
INVERSE = {"method": "inverse", "underlying": "P", "factor": 3}
FLAT, CRASH = {"P": [100] * 4}, {"P": [100, 140, 200, 100, 90]}


def replica(underlying):
    return {"method": "replica", "underlying": underlying}


def test_a_changed_fee_applies_from_its_date():
    change = amendment("2024-01-08", derived={"fee": 0.73})
    assert levels(FEE, FLAT, amendments=[change]) == approx([100, 99.9, 99.7002, 99.7002 * 0.998])


def test_an_amendment_before_the_base_date_is_simply_the_rule():
    change = amendment("2020-01-01", derived={"fee": 0})
    assert levels(FEE, FLAT, amendments=[change]) == [100] * 4


def test_a_new_name_does_not_rebalance():
    held = {"method": "futures_leveraged", "underlying": "P", "factor": 2, "rebalance": "never"}
    renamed = [amendment("2024-01-08", name="Another")]
    assert levels(held, {"P": [100, 110, 120]}, amendments=renamed) == approx([100, 120, 140])


def test_an_amended_underlying_splices_two_indices_at_the_close_before():
    splice = [amendment("2024-01-08", derived={"underlying": "Q"})]
    series = {"P": [10, 11, 1, 1], "Q": [None, 50, 60, 30]}
    assert levels(replica("P"), series, amendments=splice) == approx([100, 110, 132, 66])


def test_an_amendment_needs_its_series_only_once_it_is_due():
    splice = [amendment("2024-01-11", derived={"underlying": "Q"})]
    assert levels(replica("P"), FLAT, amendments=splice) == [100] * 4
    with pytest.raises(Refusal, match="no series or calculated index 'Q'"):
        levels(replica("P"), {"P": [100] * 6}, amendments=splice)


def test_zero_stays_zero_through_amendments_and_asks_the_committee():
    result = history(INVERSE, CRASH, amendments=[amendment("2024-01-09", derived={"factor": 1})])
    assert result.table["level"].tolist() == [100, 0, 0, 0, 0]
    assert (result.zero_on, result.awaits_committee) == (date(2024, 1, 5), True)


def restart(effective, day):
    return amendment(effective, base={"date": date.fromisoformat(day), "value": 1000})


def test_the_committee_restarts_an_index_with_a_new_base():
    result = history(INVERSE, CRASH, amendments=[restart("2024-01-08", "2024-01-09")])
    assert result.table["level"].tolist() == approx([100, 0, 0, 1000, 1300])
    assert (result.zero_on, result.awaits_committee) == (None, False)
    pending = history(INVERSE, CRASH, amendments=[restart("2024-01-08", "2024-02-01")])
    assert (pending.zero_on, pending.awaits_committee) == (date(2024, 1, 5), False)


def test_a_restart_cannot_reach_back():
    with pytest.raises(Refusal, match="would rewrite history"):
        history(INVERSE, CRASH, amendments=[restart("2024-01-09", "2024-01-08")])


def test_the_committee_discontinues_an_index_but_published_levels_stand():
    end = amendment("2024-01-09", derived={"last_day": date(2024, 1, 5)})
    result = history(INVERSE, CRASH, amendments=[end])
    assert (days(result), result.awaits_committee) == (["01-04", "01-05", "01-08"], False)


def test_only_the_published_level_is_rounded_and_halves_go_up():
    result = history(replica("P"), {"P": [100, 100.125, 200.25]}, decimals=2)
    assert result.table["level"].tolist() == [100, 100.13, 200.25]
    assert result.outputs.table["level"].tolist() == approx([100, 100.125, 200.25], abs=1e-12)


def test_until_cuts_the_history_short():
    assert days(calculate(rulebook(FEE), sources(FLAT), date(2024, 1, 7))) == ["01-04", "01-05"]


def test_a_calendar_tells_a_gap_from_a_holiday():
    series = {"P": [100, None, None, 101]}
    result = history(replica("P"), series, "2024-01-12", calendar="XNYS")
    assert [(gap.days, gap.calculated) for gap in result.gaps] == [((date(2024, 1, 16),), False)]
    assert "2024-01-15 and 2024-01-16" in history(replica("P"), series, "2024-01-12").notes[0]


@pytest.mark.parametrize(
    ("formula", "series", "message"),
    [
        (replica("PARNT"), {"PARENT": [1]}, "no series or calculated index 'PARNT'. Is it PARENT"),
        (replica("P"), {"P": [None, 1]}, "base date, 2024-01-04: there is no value for 'P'"),
        (replica("P"), {"P": [1, 0, 1]}, "'P' is 0 on 2024-01-05"),
        (replica("P"), {"P": [1, -1]}, "'P' is -1 on 2024-01-05"),
        (FEE | {"form": "other"}, FLAT, "derived.form"),
        (FEE | {"fee": 5}, FLAT, "derived.fee"),
        (FEE | {"repo": "P"}, FLAT, "'repo' needs the form"),
        (INVERSE | {"factor": -2}, FLAT, "derived.factor"),
        ({"method": "excess_return", "underlying": "P"}, FLAT, "'rate' is missing"),
        ({"method": "weighted_return"}, FLAT, "give 'components'"),
        (replica("P") | {"method": "capped_return", "cap": 0, "rebalance": "x"}, FLAT, "'daily'"),
    ],
)
def test_bad_input_is_refused_by_name(formula, series, message):
    with pytest.raises(Refusal, match=message):
        history(formula, series)


def chain_of(**reads):
    return [rulebook(replica(underlying), id=index) for index, underlying in reads.items()]


def test_indices_are_ordered_by_what_they_read():
    ordered = in_dependency_order(chain_of(a="b:level", b="c", c="P"))
    assert [each.id for each in ordered] == ["c", "b", "a"]


def test_a_cycle_is_refused_by_name():
    with pytest.raises(Refusal, match="a reads b, which reads c, which reads a"):
        in_dependency_order(chain_of(a="b", b="c", c="a"))


def test_a_component_that_has_ended_is_worthless_not_an_error():
    mix = {"method": "weighted_return", "components": {"short": 0.5, "Q": 0.5}}
    known = sources(CRASH | {"Q": [100, 100, 110]})
    short = calculate(rulebook(INVERSE), known)
    result = calculate(rulebook(mix), known.with_index("short", short.outputs))
    assert result.table["level"].tolist() == approx([100, 50, 52.5])
    assert "short fell to zero on 5 January 2024" in result.notes[0]
