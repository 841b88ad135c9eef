"""Every action, tried by every kind of user: only the roles named beside it get through."""

import shutil
from datetime import UTC, date, datetime

import pytest

from indexadmin import Refusal, Workspace
from indexadmin.core.actions import from_row
from indexadmin.core.rulebook import Rulebook
from indexadmin.workflow.data.plan import Destination
from tests.committee import AS_OF, PASSPHRASE, TOP_3, UNIVERSE, Committee, file

ANALYST, MEMBER, ADMINISTRATOR = ("analyst",), ("member",), ("administrator",)
STAFF = (*ANALYST, *MEMBER)
ANYONE = (*STAFF, *ADMINISTRATOR, "reader")
NOW = datetime(2024, 3, 11, 12, tzinfo=UTC)
DAY = date(2024, 3, 14)

# What `prepared` holds.
DRAFT, PROPOSED = 1, 2
PENDING, ALSO_PENDING = 4, 5
REVIEWS_ITEM, OTHER_BUSINESS = 1, 2


SPLITS = "ex_date,id,type,ratio\n2024-09-02,C,split,2\n"


def split(security, ratio):
    return from_row({"ex_date": date(2024, 9, 2), "id": security, "type": "split", "ratio": ratio})


def new_rulebook(workspace):
    path = workspace.path.with_name("own.toml")
    path.write_text('name = "Own"\ncurrency = "USD"\nbase = { date = 2024-01-02, value = 100 }')
    return path


ACTIONS = {
    "add user": (ADMINISTRATOR, lambda w: w.users.add("new", "New", PASSPHRASE, ["reader"])),
    "change user": (ADMINISTRATOR, lambda w: w.users.change("bo", active=False)),
    "another's passphrase": (ADMINISTRATOR, lambda w: w.users.set_passphrase("bo", "a new horse")),
    "own passphrase": (
        ANYONE,
        lambda w: w.users.set_passphrase(w.user.login if w.user else "bo", "a new horse"),
    ),
    "settings": (ADMINISTRATOR, lambda w: w.settings.change(quorum=2)),
    "restore backup": (ADMINISTRATOR, lambda w: w.backups.restore(w.path.with_name("b.db"), "x")),
    "load": (ANALYST, lambda w: w.data.load("universe", file(UNIVERSE), as_of=DAY)),
    "withdraw load": (ANALYST, lambda w: w.data.withdraw(1, "x")),
    "adopt": (ANALYST, lambda w: w.rulebooks.adopt("russell-1000-size-factor")),
    "new index": (ANALYST, lambda w: w.rulebooks.propose_new(Rulebook("new", TOP_3), "x")),
    "index from a file": (ANALYST, lambda w: w.rulebooks.propose_file(new_rulebook(w), "x")),
    "amend": (ANALYST, lambda w: w.rulebooks.propose_amendment("one", DAY, {"decimals": 1}, "x")),
    "open review": (ANALYST, lambda w: w.reviews.open("one")),
    "force in": (ANALYST, lambda w: w.reviews.force_in(DRAFT, "D", "x")),
    "force out": (ANALYST, lambda w: w.reviews.force_out(DRAFT, "A", "x")),
    "replace value": (ANALYST, lambda w: w.reviews.replace_value(DRAFT, "A", "iwf", 0.5, "x")),
    "waive": (ANALYST, lambda w: w.reviews.waive(DRAFT, "esg", "x")),
    "remove override": (ANALYST, lambda w: w.reviews.remove_override(DRAFT, "E")),
    "move dates": (ANALYST, lambda w: w.reviews.move_dates(DRAFT, DAY, AS_OF, "x")),
    "restore draft": (ANALYST, lambda w: w.reviews.restore(DRAFT, 1)),
    "withdraw review": (ANALYST, lambda w: w.reviews.withdraw(DRAFT, "x")),
    "propose review": (ANALYST, lambda w: w.reviews.propose(DRAFT)),
    "withdraw proposal": (ANALYST, lambda w: w.proposals.withdraw(PENDING, reason="x")),
    "approve": (MEMBER, lambda w: w.proposals.approve(PENDING)),
    "reject": (MEMBER, lambda w: w.proposals.reject(PENDING, reason="x")),
    "pro-forma": (STAFF, lambda w: w.publications.export_proforma(PROPOSED, out(w), ["csv"])),
    "announce": (
        STAFF,
        lambda w: w.publications.announce(PROPOSED, folder=out(w), formats=["txt"]),
    ),
    "propose action": (ANALYST, lambda w: w.actions.propose(split("B", 2))),
    "actions from a file": (ANALYST, lambda w: w.actions.propose_file(file(SPLITS))),
    "actions as read": (
        ANALYST,
        lambda w: w.data.propose_actions(w.data.read("actions", file(SPLITS)), Destination(), ""),
    ),
    "holidays": (ANALYST, lambda w: w.data.add_holidays("weekdays", [date(2024, 9, 3)], "x")),
    "amend action": (ANALYST, lambda w: w.actions.propose_amendment(1, split("A", 3), "x")),
    "cancel action": (ANALYST, lambda w: w.actions.propose_cancellation(1, reason="x")),
    "start index": (STAFF, lambda w: w.levels.start("later")),
    "calculate": (ANALYST, lambda w: w.levels.calculate()),
    "restate": (ANALYST, lambda w: w.levels.propose_restatement(reason="x")),
    "daily files": (STAFF, lambda w: w.levels.files.daily(folder=out(w), kinds=["levels"])),
    "call meeting": (STAFF, lambda w: w.meetings.call()),
    "reschedule": (STAFF, lambda w: w.meetings.reschedule(1, DAY)),
    "cancel meeting": (STAFF, lambda w: w.meetings.cancel(1, "x")),
    "refresh agenda": (STAFF, lambda w: w.meetings.refresh(1)),
    "add business": (STAFF, lambda w: w.meetings.add(1, "x")),
    "add methodology review": (STAFF, lambda w: w.meetings.add_methodology_review(1)),
    "move item": (STAFF, lambda w: w.meetings.move(OTHER_BUSINESS, 1)),
    "remove item": (STAFF, lambda w: w.meetings.remove(OTHER_BUSINESS)),
    "split item": (STAFF, lambda w: w.meetings.split(REVIEWS_ITEM, ALSO_PENDING)),
    "attendance": (STAFF, lambda w: w.meetings.attend(1, ["bo"])),
    "declare conflict": (STAFF, lambda w: w.meetings.declare_conflict(REVIEWS_ITEM, "bo", "x")),
    "withdraw conflict": (MEMBER, lambda w: w.meetings.withdraw_conflict(REVIEWS_ITEM, "max", "x")),
    "vote": (MEMBER, lambda w: w.meetings.decide(REVIEWS_ITEM, {"member": "for"}, "x")),
    "note": (MEMBER, lambda w: w.meetings.note(OTHER_BUSINESS)),
    "defer": (MEMBER, lambda w: w.meetings.defer(REVIEWS_ITEM, "x")),
    "close meeting": (MEMBER, lambda w: w.meetings.close(1, "x")),
    "pack": (STAFF, lambda w: w.meetings.export_pack(2, out(w))),
    "minutes": (STAFF, lambda w: w.meetings.export_minutes(2, out(w))),
}


def out(workspace):
    return workspace.path.parent / "out"


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A workspace in which each action can succeed, with a user named after each role."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("indexadmin.workflow.users._COST", (16, 8, 1))
        people = Committee(tmp_path_factory.mktemp("roles") / "prepared.db")
        ann = people.ann
        for role in ANYONE:
            ann.users.add(role, role.title(), PASSPHRASE, [role])
        ann.users.add("leaver", "Leaver", PASSPHRASE, [*STAFF, *ADMINISTRATOR])
    ann.data.load("universe", file(UNIVERSE), as_of=AS_OF)
    for index in ("one", "two", "three"):
        lacking = {"screens": [{"field": "esg", "min": 0}]}
        people.add_index(index, TOP_3 | (lacking if index == "one" else {}))
        ann.reviews.open(index)
    ann.reviews.waive(DRAFT, "esg", "x")
    ann.reviews.force_out(DRAFT, "E", "x")
    ann.reviews.propose(2, 3)
    ann.meetings.attend(ann.meetings.call().id, ANYONE)
    ann.meetings.declare_conflict(REVIEWS_ITEM, "max", "x")
    ann.meetings.remove(ann.meetings.call().items[0].id)
    ann.rulebooks.propose_new(Rulebook("late", TOP_3), "x")
    _calculated_then_corrected(people)
    people.close()
    return ann.path


def _calculated_then_corrected(people):
    ann, formula = people.ann, {"method": "leveraged", "underlying": "X", "factor": 2}
    people.max.proposals.approve(ann.actions.propose(split("A", 2)))
    series = "date,name,value\n2024-03-04,X,100\n2024-03-05,X,101\n2024-03-06,X,102\n"
    ann.data.load("series", file(series))
    for index, day in (("twice", 4), ("later", 1)):
        base = {"date": date(2024, 3, day), "value": 100}
        people.add_index(index, {"name": index.title(), "base": base, "derived": formula})
    ann.levels.calculate(date(2024, 3, 5))
    ann.data.load("series", file(series.replace("101", "99")))


@pytest.fixture
def open_copy(prepared, tmp_path):
    shutil.copy(prepared, tmp_path / "b.db")

    def opened(login):
        workspace = Workspace.open(tmp_path / "a.db", clock=lambda: NOW)
        workspace.sign_in(login, PASSPHRASE)
        return workspace

    shutil.copy(prepared, tmp_path / "a.db")
    return opened


@pytest.mark.parametrize("action", ACTIONS)
def test_everyone_else_is_refused_and_changes_nothing(open_copy, action):
    roles, act = ACTIONS[action]
    with open_copy("leaver") as workspace, open_copy("ann") as ann:
        ann.users.change("leaver", active=False)
        before = ann.revision
        with pytest.raises(Refusal, match="Leaver is deactivated"):
            act(workspace)
        for role in set(ANYONE) - set(roles):
            workspace.sign_in(role, PASSPHRASE)
            with pytest.raises(Refusal, match="does not have the role"):
                act(workspace)
        workspace.sign_out()
        with pytest.raises(Refusal, match="Sign in first"):
            act(workspace)
        assert ann.revision == before
        assert not out(ann).exists()


@pytest.mark.parametrize(
    ("action", "role"), [(action, role) for action, (roles, _) in ACTIONS.items() for role in roles]
)
def test_each_role_named_gets_through_on_the_record(open_copy, action, role):
    with open_copy(role) as workspace:
        ACTIONS[action][1](workspace)
        assert workspace.record.entry(workspace.revision).user == role
