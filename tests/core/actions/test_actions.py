import pandas as pd
import pytest

from indexadmin.core import actions
from indexadmin.core.actions.cautions import cautions
from indexadmin.core.actions.table import ActionTable
from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.errors import Refusal
from tests.core.levels.made_up import act, day, market

NOTICES = [
    ("ticker_change", {"value": "NEW"}, "trades as NEW"),
    ("name_change", {"value": "Acme"}, "renamed Acme"),
    ("reclassification", {"value": "4510"}, "gics becomes 4510"),
    ("suspension", {}, "suspended until it next has a close"),
    ("bankruptcy", {}, "leaves every index at 0"),
    (
        "merger",
        {"other_id": "B", "ratio": 0.5, "amount": 12},
        "0.5 B and 12 in cash for each share held; leaves at its last close",
    ),
    ("delete", {"index": "top", "price": 2.5}, "leaves top at 2.5"),
    ("split", {"ratio": 1.5}, "3 new for 2 held"),
    ("stock_dividend", {"ratio": 1 / 3}, "1 new for 3 held"),
    ("special_dividend", {"amount": 9, "currency": "EUR"}, "EUR 9 per share"),
    ("capital_repayment", {"amount": 0.125}, "0.125 per share"),
    ("rights", {"ratio": 0.25, "price": 30}, "1 new for 4 held at 30"),
    ("shares", {"shares": 1.5e9}, "1,500,000,000 shares outstanding"),
    ("iwf", {"iwf": 0.4}, "IWF of 40%"),
    ("spin_off", {"other_id": "K", "ratio": 0.12345}, "0.12345 K for 1 held"),
    ("add", {"index": "top", "other_id": "B"}, "joins top in place of B"),
    ("dividend", {"amount": 0}, "0 per share"),
    (
        "dividend_correction",
        {"amount": -0.1, "reference_date": day(0)},
        "0.1 less per share for the dividend of 4 March 2024",
    ),
]


def test_every_type_describes_itself_and_survives_the_table():
    entered = [actions.from_row(act(1, "A", kind, **terms)) for kind, terms, _ in NOTICES]
    assert [each.describe() for each in entered] == [notice for *_, notice in NOTICES]
    assert tuple(map(type, entered)) == actions.ORDER
    table = actions.to_table(reversed(entered))
    assert sorted(actions.from_table(table), key=actions.place) == entered
    arrays = ActionTable(table)
    assert [arrays.action(row) for row in range(len(table))] == entered


@pytest.mark.parametrize(
    ("kind", "terms", "cause"),
    [
        ("split", {"ratio": 0}, "'ratio' should be greater than 0"),
        ("split", {}, "'ratio' is missing"),
        ("rights", {"ratio": 1}, "'price' is missing"),
        ("iwf", {"iwf": 40}, "'iwf' should be less than or equal to 1"),
        ("dividend", {}, "'amount' is missing"),
        ("special_dividend", {"amount": -1}, "greater than 0"),
        ("spin_off", {"ratio": 1, "other_id": "A"}, "cannot be A itself"),
        ("merger", {"ratio": 1}, "needs the acquirer"),
        ("dividend_correction", {"amount": 1, "reference_date": day(2)}, "must have gone ex"),
        ("splat", {}, "unknown type 'splat'"),
    ],
)
def test_impossible_terms_are_refused_by_name(kind, terms, cause):
    with pytest.raises(Refusal, match=f"of A on 2024-03-05.*{cause}"):
        ActionTable(pd.DataFrame([act(1, "A", kind, **terms)]))


def cautioned(*rows, closes=(10, 10, 5), known=(), calendar=WEEKDAYS, impossible=False):
    prices = market({"A": closes}, known)
    found = cautions(pd.DataFrame(rows), prices, lambda _: calendar, {"A": "USD"})
    return " ".join(each.text for each in found if each.impossible == impossible)


def test_cautions():
    split = act(2, "A", "split", ratio=2)
    assert cautioned(split) == ""
    assert "prices do not show it" in cautioned(split, closes=(10, 5, 5))
    assert "the same action?" in cautioned(split, known=[act(4, "A", "split", ratio=2)])
    assert "the same action?" in cautioned(split, act(4, "A", "split", ratio=2))
    assert cautioned(split, known=[act(40, "A", "split", ratio=2)]) == ""
    assert "6 March 2024 is not a" in cautioned(split, calendar=WEEKDAYS.with_closures([day(2)]))
    assert "would be ignored" in cautioned(act(2, "A", "rights", ratio=1, price=10))
    assert "no exchange rate" in cautioned(act(2, "A", "dividend", amount=1, currency="EUR"))


def test_a_dividend_at_the_adjusted_price_is_impossible_whichever_is_entered_last():
    dividend, split = act(2, "A", "dividend", amount=5), act(2, "A", "split", ratio=2)
    assert cautioned(dividend, impossible=True) == ""
    assert "previous close of 5" in cautioned(dividend, known=[split], impossible=True)
    assert "previous close of 5" in cautioned(split, known=[dividend], impossible=True)
    assert "previous close of 5" in cautioned(dividend, split, impossible=True)
