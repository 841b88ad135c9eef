from datetime import UTC, date, datetime

import pytest

from indexadmin import Refusal
from indexadmin.core.actions import Add, Delete, NameChange, Reclassification, SpinOff, TickerChange
from indexadmin.workflow import securities
from tests.committee import file
from tests.workflow.actions.calculated import NEXT, PUBLISHED, approved


def test_a_security_is_found_by_any_identifier_or_its_name(people):
    for name in ("A", "a", "zz0000000008", "ALDER"):
        assert securities.find(people.ann.known, name) == "A"
    with pytest.raises(Refusal, match="no security 'Oak'"):
        securities.find(people.ann.known, "Oak")
    twin = file("id,name,price,shares\nA2,Alder,1,1\n")
    people.ann.data.load("universe", twin, universe="other", as_of=PUBLISHED)
    with pytest.raises(Refusal, match="could be A or A2"):
        securities.find(people.ann.known, "Alder")


def test_it_keeps_its_history_through_new_tickers_names_and_classes(people):
    approved(
        people,
        TickerChange(id="A", ex_date=NEXT, value="AA"),
        TickerChange(id="A", ex_date=date(2024, 3, 21), value="AAA"),
        NameChange(id="A", ex_date=NEXT, value="Ash"),
        Reclassification(id="A", ex_date=NEXT, value="55"),
    )
    assert securities.facts(people.ann.known, "A")["Name"] == "Alder"
    people.now = datetime(2024, 3, 22, 12, tzinfo=UTC)
    people.ann.data.load("prices", file("date,id,close\n2024-03-20,AA,41\n2024-03-21,AAA,42\n"))
    facts = securities.facts(people.ann.known, securities.find(people.ann.known, "AA"))
    shown = [facts[name] for name in ("ID", "Name", "Ticker", "Other tickers", "GICS")]
    assert shown == ["A", "Ash", "AAA", "AA", "55 Utilities"]
    assert securities.closes(people.ann.known, "A").tolist() == [40, 40, 40, 40, 41, 42]
    assert securities.directory(people.ann.known).index.tolist() == list("ABCDE")


def test_those_that_left_the_universe_or_were_spun_off_are_known(people):
    approved(people, SpinOff(id="A", ex_date=NEXT, other_id="KID", new=1))
    people.ann.data.load("universe", file("id,price,shares\nA,40,10\n"), as_of=PUBLISHED)
    assert securities.facts(people.ann.known, "E")["Last listed"] == "8 March 2024"
    assert securities.facts(people.ann.known, "E")["Name"] == "Elm"
    assert securities.facts(people.ann.known, "KID")["Spun off from"] == "A"


def test_each_stay_in_an_index_has_its_dates_and_last_weight(people):
    approved(people, Delete(id="C", ex_date=NEXT, index="top-3"))
    approved(people, Add(id="C", ex_date=date(2024, 3, 27), index="top-3"))
    people.now = datetime(2024, 3, 22, 12, tzinfo=UTC)
    coming, past = securities.holdings(people.ann.known, "C").table.to_dict("records")
    assert (coming["status"], coming["joined"].day) == ("Joining", 27)
    assert (past["status"], past["joined"].day, past["left"].day) == ("Left", 18, 19)
    assert past["weight"] == pytest.approx(150 / 850)
    assert securities.holdings(people.ann.known, "E").table.empty
