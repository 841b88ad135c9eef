from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core import amending, notation
from indexadmin.core.keys import Shape
from indexadmin.core.rulebook import Rulebook, merged
from indexadmin.core.rules import Rules

MARCH, JUNE = date(2025, 3, 3), date(2025, 6, 2)
SIZE, FLOAT = {"field": "float_cap", "min": 2e9}, {"field": "iwf", "min": 0.1}
BOOK = {
    "name": "Large",
    "currency": "USD",
    "base": {"date": date(2024, 1, 2), "value": 100},
    "screens": ["{size}", FLOAT],
    "parameters": {"size": SIZE},
}

TABLES = st.recursive(
    st.just({}),
    lambda inner: st.builds(
        lambda table, method: table | method,
        st.dictionaries(st.sampled_from("abc"), inner | st.integers(0, 2) | st.just([1])),
        st.sampled_from([{}, {"method": "x"}, {"method": "y"}]),
    ),
    max_leaves=8,
)


@given(TABLES, TABLES)
def test_the_changes_merge_back_into_the_new_version(old, new):
    old, new = {"t": old}, {"t": new}
    assert merged(old, amending.changes(old, new)) == new
    assert amending.changes(new, new) == {}


@given(st.floats(1e-9, 1e15), st.sampled_from(["", "fraction"]))
def test_a_number_survives_being_written_and_read(value, unit):
    assert notation.read(notation.written(value, Shape(float, unit)), Shape(float, unit)) == value


def wanting(book, **changes):
    return merged(book.document_on(MARCH), changes)


def test_a_change_to_a_parameter_is_written_as_one():
    book = Rulebook("large", BOOK)
    wanted = wanting(book, screens=[SIZE | {"min": 3e9}, FLOAT])
    assert amending.amendment_to(book, MARCH, wanted) == {"parameters": {"size": {"min": 3e9}}}


def test_a_later_change_of_parameter_still_reaches_a_list_that_was_amended():
    book = Rulebook("large", BOOK).amended(JUNE, {"parameters": {"size": {"min": 4e9}}})
    wanted = wanting(book, screens=[FLOAT | {"min": 0.2}, SIZE])
    new = book.amended(MARCH, amending.amendment_to(book, MARCH, wanted))
    assert [each.min for each in new.on(JUNE).screens] == [0.2, 4e9]
    assert amending.clashes(book, new, MARCH) == []


def test_a_later_amendment_that_undoes_this_one_is_named():
    book = Rulebook("large", BOOK).amended(JUNE, {"decimals": 4})
    new = book.amended(MARCH, {"decimals": 2, "code": "L"})
    assert amending.clashes(book, new, MARCH) == [
        "The amendment of 2 June 2025 undoes this change to decimals."
    ]


def test_a_later_amendment_that_this_one_blocks_is_named():
    book = Rulebook("large", BOOK).amended(JUNE, {"parameters": {"size": {"min": 4e9}}})
    new = book.amended(MARCH, {"screens": [SIZE, FLOAT | {"min": 0.2}]})
    assert amending.clashes(book, new, MARCH) == [
        "The amendment of 2 June 2025 would no longer change screens[1].min."
    ]


def test_rules_that_share_a_parameter_can_be_kept_together():
    shared = {"selection": {"method": "committee", "segment": ["{size}"]}}
    book, larger = Rulebook("large", BOOK | shared), SIZE | {"min": 3e9}
    wanted = wanting(book, screens=[larger, FLOAT])
    assert "screens and selection" in amending.parted(book, MARCH, wanted)[0]
    amended = book.amended(MARCH, amending.amendment_to(book, MARCH, wanted))
    assert amended.document_on(MARCH) == wanted
    together = amending.aligned(book, MARCH, wanted)
    assert together["selection"]["segment"] == [larger]
    assert amending.parted(book, MARCH, together) == []


@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        (
            {"screens": [SIZE]},
            {"screens": [SIZE | {"min": 2.5e9}]},
            [("screens[1].min", "2bn", "2.5bn")],
        ),
        (
            {"screens": [SIZE]},
            {"screens": [FLOAT, SIZE]},
            [("screens[1]", "", "(field iwf, min 0.1)")],
        ),
        (
            {},
            {"maintenance": {"size_tolerance": 0.125}},
            [("maintenance.size_tolerance", "10% (default)", "12.5%")],
        ),
        (
            {"weighting": {"caps": [{"method": "single", "limit": 0.1}]}},
            {},
            [("weighting.caps[1]", "(method single, limit 10%)", "")],
        ),
    ],
)
def test_differences_are_given_as_they_are_typed(old, new, rows):
    assert amending.differences(old, new) == rows


def test_the_words_cover_maintenance_calculation_and_parents():
    more = {"parent": "all", "maintenance": {"notice_days": 3}}
    more |= {"calculation": {"share_threshold": 0.05, "additions": "none"}}
    said = Rulebook("large", BOOK | more).on().in_words({"all": "All Shares"})
    assert said["Universe"] == ["Drawn from All Shares."]
    assert said["Between reviews"] == ["Changes have 3 business days of notice."]
    assert said["Calculation"] == [
        "No security is added between reviews.",
        "A change of 5% of the shares or more applies at once.",
    ]


def test_a_derived_index_has_no_schedule():
    derived = {
        "name": "D",
        "base": BOOK["base"],
        "derived": {"method": "replica", "underlying": "x"},
    }
    with pytest.raises(ValueError, match=r"no \[schedule\]"):
        Rules(**derived, schedule={"months": [3], "effective": "third friday"})
