import pandas as pd
import pytest
from pytest import approx

from indexadmin.core.errors import Refusal
from tests.core.levels.made_up import act, day, held, levels, rulebook, run, universe

FLAT = {each: [10] * 4 for each in "ABCN"}
DRIFTED = {"A": [10, 20, 20], "B": [10, 5, 5], "C": [10, 11, 11], "N": [7, 8, 8]}


def added(shares, cap, **calculation):
    book = rulebook(caps=[cap], calculation=calculation)
    return run(FLAT, [act(2, "N", "add")], book, universe("ABCN", shares=shares), list("ABC"))


def test_an_addition_has_an_awf_of_one_by_default():
    assert held(added([800, 100, 100, 50], 0.5), 2, "awf") == approx(
        {"A": 0.625, "B": 2.5, "C": 2.5, "N": 1}
    )


def test_it_takes_the_largest_awf_if_several_companies_share_it():
    assert held(added([800, 100, 100, 50], 0.5, additions="largest_shared_awf"), 2, "awf")[
        "N"
    ] == approx(2.5)


def test_otherwise_it_takes_the_weight_that_a_rebalancing_would_give():
    history = added([800, 700, 100, 60], 0.4, additions="largest_shared_awf")
    assert held(history, 2, "weight")["N"] == approx(0.2 * 60 / 160)
    assert held(history, 2)["A"] == held(history, 1)["A"]


def test_the_largest_awf_need_not_be_shared():
    # C rises from a sixteenth of the float cap to the fifth that the two capped companies leave.
    history = added([800, 700, 100, 60], 0.4, additions="largest_awf")
    assert held(history, 2, "awf")["N"] == approx(3.2)


def test_a_commensurate_weight_can_be_limited():
    history = added([800, 700, 100, 60], 0.4, additions="commensurate", addition_limit=0.04)
    assert held(history, 2, "weight")["N"] == approx(0.04)


def test_commensurate_index_shares_are_fixed_at_the_announcement():
    book = rulebook("equal", calculation={"additions": "commensurate"})
    add = act(2, "N", "add", reference_date=pd.Timestamp(day(0)))
    history = run(DRIFTED, [add], book, members=list("ABC"))
    assert held(history, 2)["N"] == approx(1000 / 7)


def test_an_index_that_adds_only_at_reviews_says_so():
    history = added([100] * 4, 0.5, additions="none")
    assert "N" not in held(history, 3)
    assert history.notes == [
        "The add of N on 2024-03-06 is ignored: the index adds only at reviews."
    ]


@pytest.mark.parametrize(
    ("leaving", "terms", "value"),
    [("", {}, 1200), ("B", {}, 500), ("AB", {}, 2000), ("AB", {"other_id": "B"}, 500)],
)
def test_equal_weight_is_the_replaced_companys_or_the_average(leaving, terms, value):
    actions = [act(2, "N", "add", **terms), *(act(2, each, "delete") for each in leaving)]
    history = run(DRIFTED, actions, rulebook("equal"), members=list("ABC"))
    assert held(history, 2, "market_value")["N"] == approx(value)
    assert levels(history) == approx([100, 120, 120])


def test_a_company_removed_at_zero_is_replaced_at_its_value_before():
    actions = [act(2, "N", "add"), act(2, "B", "delete", price=0)]
    history = run(DRIFTED, actions, rulebook("equal"), members=list("ABC"))
    assert held(history, 2, "market_value")["N"] == approx(1000)


def test_the_lines_of_one_company_share_one_weight():
    table = universe("ABCN", company=["A", "B", "X", "X"], shares=[100, 100, 300, 100])
    actions = [act(1, "C", "add"), act(1, "N", "add")]
    history = run(FLAT, actions, rulebook("equal"), table, list("AB"))
    assert held(history, 1, "weight") == approx({"A": 1 / 3, "B": 1 / 3, "C": 1 / 4, "N": 1 / 12})


def test_an_addition_needs_a_price():
    with pytest.raises(Refusal, match="N cannot be added on 2024-03-05: there is no price"):
        run({"A": [10, 10], "N": [None, 5]}, [act(1, "N", "add")], members=["A"])


def test_an_addition_to_which_a_rebalancing_would_give_nothing_stays_out():
    weighting = {"method": "score", "field": "score"}
    book = rulebook(weighting=weighting, calculation={"additions": "commensurate"})
    history = run(FLAT, [act(2, "N", "add")], book, universe("ABCN", score=[1, 2, 3, 0]))
    assert list(held(history, 3)) == ["A", "B", "C"]
    assert "no weight" in history.notes[0]
