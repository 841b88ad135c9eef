import pytest
from pytest import approx

from indexadmin.core.actions import to_table
from tests.workflow.levels.desk import START, WEEK, action, march

FLAT = dict.fromkeys((18, 19, 20), START)
SWAP = (
    action(19, "C", "delete", index="top-3"),
    action(19, "D", "add", index="top-3", other_id="C"),
)
CAPPED = {"method": "float_cap", "caps": [{"method": "single", "limit": 0.4}]}


def sector(code):
    return [{"method": "one_of", "field": "gics", "values": [code]}]


def weights(eod, index):
    table = eod.levels.of(index).constituents()
    return dict(zip(table["id"], table["weight"], strict=True))


@pytest.mark.parametrize(
    ("weighting", "additions", "expected"),
    [
        ({"method": "float_cap"}, "awf_one", 100 / 800),
        (CAPPED, "commensurate", 0.2),
        ({"method": "equal"}, "replaced", 1 / 3),
        ({"method": "equal"}, "none", None),
    ],
)
def test_a_parents_change_reaches_a_child_under_its_own_rule(eod, weighting, additions, expected):
    eod.index("child", parent="top-3", weighting=weighting, calculation={"additions": additions})
    eod.index("grandchild", parent="child")
    eod.closes(FLAT)
    eod.approve(*SWAP)
    eod.calculate()
    assert weights(eod, "child").get("D") == (expected and approx(expected))
    for index in ("child", "grandchild"):
        assert eod.published(index) == approx([100] * 4)
        assert eod.members(index, 18) == "ABC"
        assert (
            eod.members(index, 19)
            == "".join(sorted(eod.shares(index)))
            == ("ABD" if expected else "AB")
        )


def test_an_addition_takes_the_largest_awf(eod):
    eod.index("child", parent="top-3", weighting=CAPPED, calculation={"additions": "largest_awf"})
    eod.closes(FLAT)
    eod.approve(action(19, "D", "add", index="top-3"))
    eod.calculate()
    # B and C share the largest AWF, at which C's float cap of 150 weighs 20%.
    assert weights(eod, "child")["D"] == approx(0.2 / 1.5 / (1 + 0.2 / 1.5))


def test_a_parents_review_off_the_schedule_reaches_its_children(eod):
    eod.index("child", parent="top-3")
    eod.index("banks", parent="top-3", screens=sector("40"))
    eod.closes(FLAT)
    eod.review("top-3", 18, 18, out="A")
    eod.calculate()
    assert [eod.members("child", day) for day in (18, 19)] == ["ABC", "BCD"]
    assert eod.shares("child") == approx({"B": 10, "C": 10, "D": 10})
    assert eod.shares("banks") == approx({"C": 10, "D": 10})
    assert eod.ann.membership.removals("child", march(20)) == {"A": march(19)}


def test_a_reclassification_moves_a_security_between_children(eod):
    eod.index("banks", parent="top-3", screens=sector("40"))
    eod.index("tech", parent="top-3", screens=sector("45"))
    eod.closes(FLAT)
    eod.approve(action(19, "B", "reclassification", value="40"))
    eod.calculate()
    assert (eod.members("banks", 19), eod.members("tech", 19)) == ("BC", "A")
    assert (set(eod.shares("banks")), set(eod.shares("tech"))) == ({"B", "C"}, {"A"})


def test_an_index_of_those_outside_another_follows_both(eod):
    eod.index("market")
    outside = {"method": "outside", "index": "top-3", "field": "in_top_3"}
    eod.index("rest", parent="market", screens=[outside])
    eod.closes(FLAT)
    eod.approve(*SWAP)
    eod.calculate()
    assert [eod.members("rest", day) for day in (18, 19)] == ["DE", "CE"]
    assert set(eod.shares("rest")) == {"C", "E"}


def test_membership_follows_actions_as_the_engine_does(eod):
    eod.index("removing", parent="top-3", calculation={"spin_offs": "removed"})
    eod.index("priced", parent="top-3", weighting={"method": "price"})
    eod.closes(FLAT | {21: START})
    eod.closes({19: (4,), 20: (4,), 21: (4,)}, "K")
    eod.approve(
        action(18, "A", "spin_off", other_id="K", ratio=1, price=4),
        action(19, "E", "add"),
        action(21, "B", "merger", amount=30),
    )
    assert "addition" in set(eod.levels.checks().table["check"])
    eod.calculate()
    expected = {
        "top-3": ["ABCK", "ABCK", "ABCK", "ACK"],
        "removing": ["ABCK", "ABCK", "ABC", "AC"],
        "priced": ["ABC", "ABC", "ABC", "AC"],
    }
    for index, days in expected.items():
        assert [eod.members(index, day) for day in range(18, 22)] == days
        assert ["".join(sorted(eod.shares(index, day))) for day in range(18, 22)] == days


def test_changes_after_a_review_was_announced_still_apply_to_it(eod, tmp_path):
    eod.index("child", parent="top-3")
    eod.closes(FLAT | {21: START})
    reviews = [eod.review(index, 20, 18) for index in ("top-3", "child")]
    eod.ann.publications.announce(*reviews, folder=tmp_path, formats=["txt"], reason="A test.")
    eod.approve(*SWAP, action(20, "A", "split", ratio=2))
    eod.calculate()
    for index in ("top-3", "child"):
        assert eod.members(index, 21) == "ABD"
        assert eod.shares(index) == approx({"A": 20, "B": 10, "D": 10})


def test_children_follow_day_by_day_as_they_do_at_once(eod):
    for index in ("daily", "grandchild"):
        eod.index(index, parent="top-3" if index == "daily" else "daily", screens=sector("40"))
    eod.closes(WEEK | {21: (44, 33, 18, 11, 6), 22: (44, 33, 18, 12, 9)})
    eod.approve(
        action(19, "D", "add", index="top-3"),
        action(20, "B", "reclassification", value="40"),
        action(22, "C", "delete", index="top-3", price=9),
    )
    for day in (15, 18, 19, 20, 21, 22):
        assert not eod.calculate(day)["restatement"].any()
    # D joins at 100 beside 150, then B at 330. C leaves at 90, and D rises to 110 and 120.
    expected = [100, 100, 100, 100 * 610 / 580, 100 * 530 / 580, 100 * 530 / 580 * 450 / 440]
    for index in ("daily", "grandchild"):
        assert eod.published(index) == approx(expected)
        assert eod.members(index, 22) == "".join(sorted(eod.shares(index))) == "BD"
    assert eod.reproduces("grandchild")


RIGHTS = {"kind": "rights", "ratio": 1, "price": 10}
SPIN_OFF = {"kind": "spin_off", "ratio": 1, "price": 20, "other_id": "K"}


@pytest.mark.parametrize(
    ("terms", "amended", "of_a", "of_k"),
    [
        (RIGHTS, None, 10, None),
        (RIGHTS, {"ratio": 0.5}, 15, None),
        (RIGHTS, {"price": 50}, 10, None),
        (SPIN_OFF, None, 10, None),
        (SPIN_OFF, {"ratio": 0.5}, 10, 5),
    ],
)
def test_an_announced_review_follows_an_issue_that_changes(
    eod, tmp_path, terms, amended, of_a, of_k
):
    eod.closes(FLAT | {21: START})
    eod.approve(action(20, "A", **terms))
    review = eod.review("top-3", 20, 18)
    eod.ann.publications.announce(review, folder=tmp_path, formats=["txt"], reason="A test.")
    if amended:
        change = eod.ann.actions.propose_amendment(1, action(20, "A", **terms | amended), "A slip.")
    else:
        change = eod.ann.actions.propose_cancellation(1, reason="Called off.")
    eod.max.proposals.approve(change)
    eod.calculate()
    shares = eod.shares(day=21)
    assert (shares["A"], shares.get("K")) == (approx(of_a), of_k and approx(of_k))
    assert eod.members("top-3", 21) == "".join(sorted(shares))


def test_an_amended_issue_voids_a_review_that_is_not_announced(eod):
    eod.closes(FLAT)
    eod.approve(action(20, "A", "rights", ratio=1, price=10))
    review = eod.review("top-3", 20, 18)
    amended = action(20, "A", "rights", ratio=0.5, price=10)
    eod.max.proposals.approve(eod.ann.actions.propose_amendment(1, amended, "A misprint."))
    assert eod.ann.reviews.get(review).status == "draft"
    eod.calculate()
    assert eod.shares()["A"] == approx(15)


def test_holdings_before_a_review_follow_actions_whether_calculated_or_not(eod):
    eod.closes(WEEK)
    eod.approve(action(27, "A", "split", ratio=2), action(26, "C", "bankruptcy"))
    assert eod.levels.holdings_before("top-3", march(15), march(8)) is None
    before = eod.levels.holdings_before("top-3", march(28), march(19))
    assert before.to_dict() == approx({"A": 20, "B": 10})
    eod.calculate()
    assert eod.levels.holdings_before("top-3", march(28), march(19)).equals(before)


def test_the_effect_of_actions_on_every_index(eod):
    eod.index("equal", parent="top-3", weighting={"method": "equal"})
    eod.index("oil", screens=sector("10"))
    special = to_table([action(21, "A", "special_dividend", amount=4)])
    early = eod.levels.effect(special).set_index("index").loc["top-3"]
    assert early[["price_after", "weight_after"]].tolist() == approx([36, 360 / 810])
    assert early[["divisor_before", "divisor_after"]].isna().all()
    eod.closes({18: WEEK[18]})
    eod.calculate()
    late = eod.levels.effect(special).set_index("index")
    assert list(late.index) == ["equal", "top-3"]
    figures = ["price_before", "price_after", "divisor_before", "divisor_after"]
    assert late.loc["top-3", figures].tolist() == approx([44, 40, 8.5, 8.5 * 850 / 890])
    swap = eod.levels.effect(to_table(SWAP)).set_index(["index", "id"])["weight_after"]
    expected = {
        ("equal", "C"): 0,
        ("equal", "D"): 1 / 3.1,
        ("top-3", "C"): 0,
        ("top-3", "D"): 100 / 840,
    }
    assert swap.to_dict() == approx(expected)
    impossible = eod.levels.effect(to_table([action(19, "A", "dividend", amount=50)]))
    assert impossible["note"].str.contains("not below the previous close").tolist() == [True, True]
