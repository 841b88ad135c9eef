import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.optimize import linprog, minimize

from indexadmin.core.caps.nearest import nearest
from indexadmin.core.errors import Refusal
from indexadmin.core.review.outcome import review
from indexadmin.core.review.why import why
from indexadmin.workflow.catalogue import shipped
from tests.core.reviewing import context, rules, sized

SLACK = 1e-9
METHOD_1 = {"method": "concentration", "limit": 0.225, "threshold": 0.045, "total": 0.45}
SECTOR = {
    "method": "concentration",
    "trigger": 0.24,
    "limit": 0.23,
    "threshold": 0.048,
    "total": 0.5,
    "cut_to": 0.045,
    "overflow": False,
}
TOP_FIVE = {"method": "largest", "limit": 0.14, "count": 5, "total": 0.35}
BANKS = {"method": "tiered", "largest": 5, "largest_limit": 0.07, "limit": 0.04}
HELD = {"method": "tiered", "largest_limit": 0.33, "limit": 0.19, "largest_receive": False}
BY_SECTOR = {"field": "gics", "digits": 2, "limit": 0.4}
BY_COUNTRY = {"field": "country", "limit": 0.45}


def outcome(cap, table, method="float_cap"):
    return review(rules(weighting={"method": method, "caps": [cap]}), context(table))


def capped(cap, caps, **columns):
    return list(outcome(cap, sized(caps, **columns)).weights * 100)


def concentrated(limit, threshold, total):
    return lambda w, _: w.max() <= limit + SLACK and w[w > threshold + SLACK].sum() <= total + SLACK


def grouped(w, table):
    sectors, countries = (w.groupby(table[by]).sum().max() for by in ("gics", "country"))
    return w.max() <= 0.1 + SLACK and sectors <= 0.4 + SLACK and countries <= 0.45 + SLACK


CAPS = {
    "single": ({"method": "single", "limit": 0.1}, lambda w, _: w.max() <= 0.1 + SLACK),
    "tiered": (BANKS, lambda w, _: w.max() <= 0.07 + SLACK and (w > 0.04 + SLACK).sum() <= 5),
    "held": (HELD, lambda w, _: w.max() <= 0.33 + SLACK and (w > 0.19 + SLACK).sum() <= 1),
    "method 1": (METHOD_1, concentrated(0.225, 0.045, 0.45)),
    "method 2": (METHOD_1 | {"method": "power"}, concentrated(0.225, 0.045, 0.45)),
    "crossing": (METHOD_1 | {"cut": "crossing"}, concentrated(0.225, 0.045, 0.45)),
    "smallest": (SECTOR | {"cut": "smallest"}, concentrated(0.24, 0.048, 0.5)),
    "together": (SECTOR | {"cut": "together", "together_to": 0.45}, concentrated(0.24, 0.048, 0.5)),
    "largest": (TOP_FIVE, lambda w, _: w.max() <= 0.14 + SLACK and w.nlargest(5).sum() < 0.35001),
    "floor": (TOP_FIVE | {"otherwise": "floor"}, lambda w, _: w.nlargest(5).sum() <= 0.35 + SLACK),
    "groups": (
        {"method": "least_squares", "limit": 0.1, "groups": [BY_SECTOR, BY_COUNTRY]},
        grouped,
    ),
}


@pytest.mark.parametrize("kind", CAPS)
@given(seed=st.integers(0, 10_000), count=st.integers(1, 70), spread=st.floats(0, 2.5))
def test_a_cap_sums_to_one_holds_or_says_why_and_ignores_row_order(kind, seed, count, spread):
    cap, holds = CAPS[kind]
    random = np.random.default_rng(seed)
    company = random.integers(0, 3 * count, count)
    table = pd.DataFrame(
        sized(
            np.ceil(random.lognormal(2, spread, count)),
            company=[f"C{code}" for code in company],
            gics=[str(10 + 5 * (code % 5)) for code in company],
            country=[f"K{code % 3}" for code in company],
        )
    )
    try:
        result = outcome(cap, table)
    except Refusal as refusal:
        assert "cannot be met" in str(refusal) and "%" in str(refusal)
        assert table["company"].nunique() < 40 or kind == "groups"
        return
    by_company = table.assign(weight=result.weights).groupby("company")
    assert result.weights.sum() == pytest.approx(1, abs=1e-11)
    assert holds(by_company["weight"].sum(), by_company.first())
    assert result.breaches == []
    assert np.array_equal(
        outcome(cap, table.sample(frac=1, random_state=1)).weights, result.weights
    )


@pytest.mark.parametrize("kind", CAPS)
def test_a_cap_names_the_limit_that_uncapped_weights_break(kind):
    table = sized([600] + [10] * 40, gics=["10", "15", "20"] * 13 + ["10"] * 2)
    result = outcome(CAPS[kind][0], table | {"country": list("ABCD") * 10 + ["A"]})
    cap, capping = result.rules.weighting.caps[0], result.capping
    assert cap.breaches(capping.before, capping.companies)[0].startswith("S000 weighs 60.0000%")
    assert "goes from 60.0000% to" in why(result, 0).sections["Weight"][1]
    assert "%" in cap.describe()


def test_the_trigger_leaves_a_company_between_the_cap_and_itself_alone():
    sizes = [23.5] + [76.5 / 30] * 30
    assert capped(SECTOR | {"cut": "smallest"}, sizes) == pytest.approx(sizes)


@pytest.mark.parametrize(
    ("cut", "large"),
    [
        ("smallest", [20, 18, 4.5, 4.5]),
        ("crossing", [20, 18, 4.5, 6]),
        ("as_needed", [20, 18, 6, 6]),
        ("together", [45 * 20 / 58, 45 * 18 / 58, 45 * 14 / 58, 45 * 6 / 58]),
    ],
)
def test_who_is_cut(cut, large):
    found = capped(SECTOR | {"cut": cut, "together_to": 0.45}, [20, 18, 14, 6] + [1] * 42)
    assert found == pytest.approx(large + [(100 - sum(large)) / 42] * 42)


def test_of_companies_held_at_one_cap_the_smaller_is_cut():
    found = capped(SECTOR | {"cut": "smallest"}, [300, 290, 280] + [1] * 40)
    assert found[:3] == pytest.approx([23, 23, 4.5])


def test_what_the_small_have_no_room_for_goes_to_the_large():
    found = capped(METHOD_1 | {"cut": "crossing"}, [20, 20, 12] + [4] * 12)
    assert found == pytest.approx([20.75, 20.75] + [4.5] * 13)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ([60, 30, 10], [50, 40.5, 9.5]),
        ([60, 39, 1], [50, 45, 5]),
        ([50, 30, 15, 5], [42.5, 40.5, 8.5, 8.5]),
        ([30, 30] + [4] * 10, [25, 25] + [5] * 10),
    ],
)
def test_a_small_sector_has_relaxed_limits(sizes, expected):
    result = review(shipped()["sp-400-capped-energy"].on(), context(sized(sizes, gics="10")))
    assert list(result.weights * 100) == pytest.approx(expected)
    assert result.breaches == []


def test_method_2_stops_at_the_first_power_that_holds():
    # 4^p / (4^p + 6) <= 0.35 from p = 0.8459 down.
    found = capped({"method": "power", "limit": 0.35, "threshold": 0.3, "total": 1}, [4] + [1] * 6)
    assert found[0] == pytest.approx(100 * 4**0.84 / (4**0.84 + 6))


def test_the_largest_company_can_be_held_at_its_own_weight():
    assert capped(HELD, [30, 25] + [9] * 5) == pytest.approx([30, 19] + [10.2] * 5)


def test_the_largest_five_are_floored_at_the_others_weight():
    found = capped(TOP_FIVE | {"otherwise": "floor"}, [14, 14, 14, 14, 4] + [2] * 20)
    assert found == pytest.approx([(35 - 3.25) / 4] * 4 + [3.25] * 21)


def test_with_no_solution_the_index_can_be_left_uncapped_with_a_warning():
    result = outcome(TOP_FIVE | {"otherwise": "uncapped"}, sized([50, 30, 20]))
    assert list(result.weights) == pytest.approx([0.5, 0.3, 0.2])
    assert result.breaches == []
    assert "14% cap cannot be met" in result.warnings[0]


def test_modified_equal_weight_shares_the_excess_equally():
    cap = {"method": "least_squares", "groups": [BY_SECTOR], "basket": 100}
    table = sized([9, 8, 7, 6, 5, 4], gics=["1010", "1020", "1030", "20", "25", "30"])
    found = outcome(cap, table | {"adtv_1m": [99, 99, 99, 99, 99, 10]}, "equal").weights
    assert list(found) == pytest.approx([0.4 / 3] * 3 + [0.25, 0.25, 0.1])


def test_a_group_cap_refuses_a_company_with_no_code():
    with pytest.raises(Refusal, match="'gics', which is missing for S001"):
        capped({"method": "least_squares", "groups": [BY_SECTOR]}, [2, 1], gics=["10", None])


@given(seed=st.integers(0, 10_000), attributes=st.integers(1, 3))
def test_least_squares_agrees_with_a_general_solver(seed, attributes):
    random = np.random.default_rng(seed)
    start = random.dirichlet(np.full(16, 0.8)) * 0.99 + 0.01 / 16
    members = np.vstack([np.eye(3, dtype=bool)[random.integers(0, 3, 16)].T for _ in range(3)])
    members = members[: 3 * attributes]
    totals, limits = random.uniform(0.3, 0.6, len(members)), np.full(16, 0.12)
    feasible = linprog(np.zeros(16), members, totals, np.ones((1, 16)), [1], (0, 0.12))
    found = nearest(start, limits, members, totals)
    assert (found is not None) == feasible.success
    if found is not None:
        best = minimize(
            lambda w: ((w - start) ** 2 / start).sum(),
            feasible.x,
            jac=lambda w: 2 * (w - start) / start,
            bounds=[(0, 0.12)] * 16,
            constraints=[
                {"type": "eq", "fun": lambda w: w.sum() - 1},
                {"type": "ineq", "fun": lambda w: totals - members @ w},
            ],
            options={"ftol": 1e-13, "maxiter": 500},
        )
        assert found == pytest.approx(best.x, abs=1e-5)


def test_a_buffer_outside_its_limit_is_refused():
    with pytest.raises(ValidationError, match="'cut_to' cannot exceed 'threshold'"):
        rules(weighting={"caps": [SECTOR | {"cut_to": 0.05}]})
