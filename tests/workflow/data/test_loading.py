from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexadmin import Refusal, Workspace
from indexadmin.core.errors import Cancelled
from indexadmin.importing import ReadOptions
from indexadmin.workflow.data import Destination, views
from tests.committee import AS_OF, UNIVERSE, USERS, file

PAIRS = {
    "universe": (UNIVERSE, UNIVERSE.replace(",40,10", ",44,10")),
    "members": ("id\nA\nB\n", "id\nA\nC\n"),
    "prices": ("date,A\n2024-03-07,1\n2024-03-08,2\n", "date,A\n2024-03-08,3\n"),
    "fx": tuple(f"date,base,quote,rate\n2024-03-08,EUR,USD,{rate}\n" for rate in (1.1, 1.2)),
    "series": ("date,X\n2024-03-08,1\n", "date,X\n2024-03-08,2\n"),
    "withholding": ("country,rate\nUS,0.3\n", "country,rate\nUS,0.15\n"),
    "fundamentals": ("date,id,eps\n2023-12-31,A,1\n", "date,id,eps\n2023-12-31,A,2\n"),
    "trades": tuple(f"date,time,id,price,volume\n2024-03-08,10:00,A,{p},5\n" for p in (1, 2)),
}


def in_force(ws, kind):
    if kind == "members":
        return ws.membership.on("sp-500", AS_OF)
    if kind == "universe":
        return ws.market.universe("Main")[1].to_csv(index=False)
    table = ws.market.prices(None, None).to_long() if kind == "prices" else ws.market.facts(kind)
    return table.to_csv(index=False)


@pytest.mark.parametrize("kind", PAIRS)
def test_a_repeat_changes_nothing_but_brings_back_what_was_replaced(ws, kind):
    def load(text, name="a.csv"):
        index = "sp-500" if kind == "members" else None
        return ws.data.load(kind, file(text, name), as_of=AS_OF, members_of=index)

    first, second = PAIRS[kind]
    load(first)
    at_first, revision = in_force(ws, kind), ws.revision
    assert load(first.replace(",", ";"), "resaved.csv") == []
    assert ws.revision == revision
    load(second)
    assert in_force(ws, kind) != at_first
    assert len(load(first)) == 1
    assert in_force(ws, kind) == at_first
    assert load(first) == []


def test_a_repeat_after_an_unrelated_load_of_the_same_day_changes_nothing(ws):
    rates = "date,base,quote,rate\n2024-03-08,EUR,{},1.1\n"
    for quote in ("USD", "CHF"):
        ws.data.load("fx", file(rates.format(quote)))
    assert ws.data.load("fx", file(rates.format("USD"))) == []


def test_a_preview_shows_the_differences_and_stores_nothing(ws):
    ws.data.load("universe", file(UNIVERSE), as_of=AS_OF)
    revision = ws.revision
    later = UNIVERSE.replace(",40,10", ",44,10").replace("E,Elm", "F,Fir")
    plan = ws.data.preview(ws.data.read("universe", file(later, "2024-06-07.csv")))
    found = views.differences(plan.changes).table.fillna("").to_numpy().tolist()
    assert found == [
        ["Gone", "E", "", "", ""],
        ["Changed", "A", "price", "40", "44"],
        ["New", "F", "", "", ""],
    ]
    assert (plan.compared_with, ws.revision) == ("the edition of 8 March 2024", revision)


def test_bad_rows_refuse_the_file_or_are_left_out_on_the_record(ws):
    bad = file(UNIVERSE.replace(",30,20", ",abc,20"))
    with pytest.raises(Refusal, match="Row 3, column price: 'abc'"):
        ws.data.load("universe", bad, as_of=AS_OF)
    assert ws.data.all_loads() == []
    options = ReadOptions(leave_out_bad_rows=True)
    (load,) = ws.data.load("universe", bad, as_of=AS_OF, options=options)
    assert ws.data.table(load.id)["id"].tolist() == ["A", "C", "D", "E"]
    assert ws.data.skipped(load.id).to_numpy().tolist() == [
        [3, "price", "abc", "Left out: it is not a number"]
    ]
    assert "leaving out 1 problem" in ws.record.entry(ws.revision).summary


def test_withdrawing_restores_the_earlier_load_and_keeps_the_file(ws, tmp_path):
    first, second = PAIRS["prices"]
    ws.data.load("prices", file(first))
    (load,) = ws.data.load("prices", file(second))
    before = ws.revision
    ws.data.withdraw(load.id, "Wrong day.")
    assert ws.market.prices(None, None).close.tolist() == [[1], [2]]
    assert ws.at(before).market.prices(None, None).close.tolist() == [[1], [3]]
    ws.data.save_original(load.id, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_bytes() == second.encode()
    assert views.register(ws.known).table["status"].tolist() == ["Withdrawn", "In force"]
    assert len(ws.data.load("prices", file(second))) == 1


@pytest.mark.parametrize("step", ["Reading", "Storing", "Keeping", "Updating"])
def test_cancelling_at_any_step_leaves_nothing(ws, step):
    def progress(fraction, doing):
        if doing.startswith(step):
            raise Cancelled

    with pytest.raises(Cancelled):
        ws.data.load("prices", file(PAIRS["prices"][0]), progress=progress)
    assert (ws.revision, ws.data.all_loads()) == (1, [])


def test_columns_are_remembered_for_a_layout_but_not_its_date(ws):
    text = "Ticker,Kurz,Mass\nA,{},2\n"
    options = ReadOptions(columns={"Kurz": "price", "Mass": "shares"}, units={"Mass": "millions"})
    (first,) = ws.data.load("universe", file(text.format(5)), as_of=AS_OF, options=options)
    with pytest.raises(Refusal, match="does not say what date"):
        ws.data.load("universe", file(text.format(6)))
    (load,) = ws.data.load("universe", file(text.format(6), "2024-06-07.csv"))
    assert ws.data.table(load.id).loc[0, ["price", "shares"]].tolist() == [6, 2e6]
    assert "Kurz as price, Mass as shares and Mass in millions" in load.notes[0]
    assert "price" not in ws.data.read("universe", file(text.format(6)), afresh=True).table.frame
    ws.data.withdraw(first.id, "Misread.")
    assert "price" not in ws.data.read("universe", file(text.format(7))).table.frame


def test_a_date_order_is_suggested_but_never_applied(ws):
    text = "date,id,close\n{},A,1\n"
    ws.data.load(
        "prices", file(text.format("02/03/2024")), options=ReadOptions(date_order="day-first")
    )
    unclear = ws.data.read("prices", file(text.format("04/03/2024")))
    assert [unclear.last_answer(each) for each in unclear.table.questions] == ["day-first"]
    (load,) = ws.data.load("prices", file(text.format("03/14/2024")))
    assert load.first_date == date(2024, 3, 14)


def test_the_name_given_to_a_series_is_kept_only_for_files_of_that_name(ws):
    text, named = "date,official\n2024-03-0{},100\n", ReadOptions(columns={"official": "Large"})
    ws.data.load("series", file(text.format(6), "large_2024-03-06.csv"), options=named)
    ws.data.load("series", file(text.format(7), "large_2024-03-07.csv"))
    ws.data.load("series", file(text.format(8), "small_2024-03-08.csv"))
    assert ws.market.facts("series")["name"].tolist() == ["Large", "Large", "official"]


def test_another_series_of_the_same_name_is_not_silently_overwritten(ws):
    text = "date,level\n2024-03-06,{0}\n2024-03-07,{0}\n2024-03-08,{0}\n"
    ws.data.load("series", file(text.format(100)))
    with pytest.raises(Refusal, match="--decline namesakes"):
        ws.data.load("series", file(text.format(900), "dow.csv"))
    ws.data.load("series", file(text.format(900), "dow.csv"), answers={"namesakes": False})
    ws.data.load("series", file("date,level\n2024-03-11,900\n", "dow_2024-03-11.csv"))
    levels = ws.market.facts("series").groupby("name")["value"].mean()
    assert levels.to_dict() == {"level": 100, "level (dow)": 900}


def test_dated_withholding_rates_hold_from_their_dates(ws):
    ws.data.load("withholding", file("country,rate\nUS,0.3\nDE,0.26\n"))
    ws.data.load("withholding", file("country,rate,date\nUS,0.1,2025-01-01\nUS,0.2,2024-01-01\n"))
    assert ws.market.withholding(date(2023, 12, 31)) == {"US": 0.3, "DE": 0.26}
    assert ws.market.withholding(date(2024, 1, 1)) == {"US": 0.2, "DE": 0.26}
    assert ws.market.withholding()["US"] == 0.1
    restated = ws.data.read("withholding", file("country,rate\nUS,0.15\n"))
    assert len(ws.data.preview(restated).changes.removed) == 2
    ws.data.commit(restated)
    assert ws.market.withholding() == {"US": 0.15, "DE": 0.26}


def test_a_corrected_trade_replaces_its_moment_and_equal_trades_both_count(ws):
    head = "date,time,id,price,volume\n"
    ws.data.load("trades", file(head + "2024-03-08,10:00,A,1,5\n" * 2 + "2024-03-08,10:01,A,9,5\n"))
    ws.data.load("trades", file(head + "2024-03-08,10:01,A,2,5\n"))
    assert ws.market.facts("trades")["price"].tolist() == [1, 1, 2]


def test_a_closure_and_a_later_year_are_added_without_a_file(ws, monkeypatch):
    from indexadmin.core.calendars import Calendar

    known = Calendar("XSES", first=date(2020, 1, 1), last=date(2026, 12, 31))
    monkeypatch.setattr("indexadmin.workflow.known.calendars.exchange_calendar", lambda name: known)
    ws.data.add_holidays("XSES", [date(2024, 12, 23)], "A storm.")
    assert not ws.market.calendar("XSES").is_open(date(2024, 12, 23))
    for day, whole_year in ((date(2027, 1, 1), False), (date(2028, 1, 3), True)):
        with pytest.raises(Refusal, match="all those of 2027"):
            ws.data.add_holidays("XSES", [day], "x", whole_year=whole_year)
    ws.data.add_holidays("XSES", [date(2027, 1, 1)], "Published.", whole_year=True)
    ws.data.load("holidays", file("calendar,date\nXSES,2029-01-01\n"))
    assert ws.market.calendar("XSES").last == date(2027, 12, 31)


def test_the_weekday_calendar_can_be_closed_too(ws):
    ws.data.add_holidays("weekdays", [date(2024, 12, 25)], "Closed everywhere.")
    assert not ws.market.calendar("weekdays").is_open(date(2024, 12, 25))


def test_only_lists_can_be_members(ws):
    reading = ws.data.read("prices", file(PAIRS["prices"][0]))
    with pytest.raises(Refusal, match="Only a universe or a list"):
        ws.data.commit(reading, Destination(members_of="sp-500"))


CLOSES = st.dictionaries(
    st.tuples(st.integers(1, 4), st.sampled_from("ABC")), st.integers(1, 3), min_size=1, max_size=5
)


@settings(max_examples=8)
@given(files=st.lists(CLOSES, min_size=1, max_size=3))
def test_prices_read_back_as_the_last_close_given_for_each_day(tmp_path_factory, files):
    expected = {}
    with Workspace.create(tmp_path_factory.mktemp("p") / "a.db", "Test", USERS[:1]) as ws:
        for closes in (*files, files[0]):
            rows = "".join(f"2024-03-0{day},{id},{close}\n" for (day, id), close in closes.items())
            ws.data.load("prices", file("date,id,close\n" + rows))
            expected |= closes
        held = ws.market.prices(date(2024, 3, 2), None)
    found = {
        (pd.Timestamp(held.days[row]).day, held.ids[column]): held.close[row, column]
        for row, column in np.argwhere(~np.isnan(held.close))
    }
    assert found == {key: close for key, close in expected.items() if key[0] > 1}
