import pytest

from indexadmin import Refusal
from indexadmin.workflow import securities
from tests.committee import file
from tests.workflow.levels.desk import EndOfDay, action, march, the_week

ISIN, OTHER_ISIN = "US0000000002", "US0000000010"


@pytest.fixture
def eod(tmp_path):
    desk = EndOfDay.at(tmp_path / "test.db", the_week)
    yield desk
    desk.committee.close()


def line(eod, security):
    return eod.ann.market.universe("Main")[1].set_index("id").loc[security].dropna().to_dict()


def test_a_security_is_added_without_a_new_edition(eod):
    details = {"name": "=Fir", "country": "Germany", "shares": 500, "isin": ISIN, "gics": ""}
    eod.ann.securities.add("NA", details, "It has listed.")
    assert line(eod, "NA") == {"name": "=Fir", "country": "DE", "shares": 500, "isin": ISIN}
    assert len(eod.ann.market.universe_dates("Main")) == 1
    (entry,) = eod.ann.record.entries(security="NA")
    assert (entry.summary, entry.reason) == ("Added NA to Main", "It has listed.")


def test_a_change_replaces_or_blanks_and_identifiers_carry_over(eod):
    change = eod.ann.securities.change
    change("A", {"isin": ISIN, "shares": 12, "gics": "45103010"}, "From its filing.")
    change("A", {"isin": OTHER_ISIN, "gics": "45", "country": None}, "Corrected.")
    assert {"isin": OTHER_ISIN, "shares": 12, "gics": "45"}.items() <= line(eod, "A").items()
    assert "country" not in line(eod, "A")
    eod.load("universe", "id,shares\nA,13\nB,10\nC,10\n", as_of=march(20))
    assert line(eod, "A") == {"shares": 13, "gics": "45", "name": "Alder", "isin": OTHER_ISIN}
    change("A", {"isin": ""}, "It was another company's.")
    assert "isin" not in line(eod, "A")


@pytest.mark.parametrize(
    "details, reason, cause",
    [
        ({"isin": "US0000000003"}, "Why.", "check digit"),
        ({"shares": -5}, "Why.", "Shares: '-5'"),
        ({"colour": "red"}, "Why.", "'colour' is not one of"),
        ({"name": "Alder"}, "Why.", "Nothing about A would change"),
        ({"name": "Ash"}, " ", "needs a reason"),
    ],
)
def test_a_bad_change_is_refused(eod, details, reason, cause):
    revision = eod.ann.revision
    with pytest.raises(Refusal, match=cause):
        eod.ann.securities.change("A", details, reason)
    assert eod.ann.revision == revision


def test_a_supplement_adds_rows_only_when_asked(eod):
    more = file("id,name,shares\nA,Alder,10\nF,Fir,7\n")
    eod.ann.data.load("universe", more, supplement=True)
    assert "F" not in eod.ann.market.universe_ids()
    eod.ann.data.load("universe", more, add_rows=True)
    assert line(eod, "F") == {"name": "Fir", "shares": 7}


def test_a_spun_off_company_reaches_the_files_with_its_name(eod):
    eod.ann.securities.describe_spun_off("KID", {"name": "Kid", "isin": ISIN}, "The notice.")
    eod.approve(action(21, "A", "spin_off", other_id="KID", ratio=1, price=4))
    eod.closes({21: (40, 33, 18, 4)}, ["A", "B", "C", "KID"])
    eod.calculate()
    held = eod.levels.of("top-3").constituents().set_index("id")
    assert held.loc["KID", ["name", "isin", "country"]].tolist() == ["Kid", ISIN, "US"]
    assert securities.facts(eod.ann.known, "KID")["ISIN"] == ISIN
