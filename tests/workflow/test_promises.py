"""The three promises hold, in whatever order staff do things, and a held day is never released.

Each run starts on Friday 15 March 2024, with the first reviews of `top-3` and its child approved
for that close. A third index is derived from the first.
"""

import shutil
from datetime import UTC, datetime
from io import BytesIO
from math import nan
from pathlib import Path
from tempfile import mkdtemp

import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from indexadmin import Refusal, Workspace
from indexadmin.core.actions import from_row
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.workflow.today import gate
from tests.committee import PASSPHRASE, UNIVERSE, file
from tests.workflow.levels.desk import AS_WRITTEN, START, EndOfDay, march

INDEX, CHILD, DERIVED = INDICES = "top-3", "child", "twice"
DAYS = pd.bdate_range(march(15), periods=40).date.tolist()
TERMS = (
    {"type": "split", "ratio": 2},
    {"type": "dividend", "amount": 1},
    {"type": "special_dividend", "amount": 2},
    {"type": "shares", "shares": 25},
    {"type": "delete"},
    {"type": "delete", "price": 1},
    {"type": "add", "index": INDEX},
    {"type": "spin_off", "other_id": "KID", "ratio": 1, "price": 1},
    {"type": "merger", "other_id": "B", "ratio": 0.5},
)
AMENDMENTS = ({"selection": {"count": 2}}, {"selection": {"count": 4}}, {"decimals": 1})

securities, picks, near = st.sampled_from("ABCD"), st.integers(0, 5), st.integers(-2, 3)
analysts, members = st.sampled_from(["ann", "bo"]), st.sampled_from(["max", "bo"])
outcomes = st.sampled_from(["approved", "approved", "pending", "cancelled"])


class Cancelled(Exception):
    pass


def pick(items, number):
    """Counting from the newest."""
    if not (items := list(items)):
        raise Refusal("There is none.")
    return items[-1 - number % len(items)]


def levels(workspace):
    """Every published figure, by index, day and series."""
    return {
        (index, day.date(), series): level
        for index in INDICES
        for day, row in workspace.levels.of(index).levels().set_index("date").iterrows()
        for series, level in row.filter(
            regex="^(level|price_return|total_return|net_return)$"
        ).items()
    }


def answers(workspace):
    """What staff would see on the pages."""
    found = [
        [(each.id, each.status) for each in workspace.proposals.all()],
        [workspace.membership.on(index, day) for index in (INDEX, CHILD) for day in DAYS[:10]],
        workspace.actions.table().to_csv(),
        levels(workspace),
        workspace.levels.restatement().table.to_csv(),
        [each.title for each in gate.held_days(workspace.known)],
        workspace.publications.register().table.to_csv(),
    ]
    for review in workspace.reviews.all():
        found.append(review.status)
        try:
            found.append(workspace.reviews.record(review.id).constituents.to_csv())
        except Refusal as refusal:
            found.append(str(refusal))
    return found


class Staff(RuleBasedStateMachine):
    def __init__(self, prepared):
        super().__init__()
        self.folder, self.today = Path(mkdtemp(dir=prepared.parent)), 0
        self.path = Path(shutil.copy(prepared, self.folder))
        self.copies = {login: self.open(login) for login in ("ann", "max", "bo")}
        self.ann, self.max = self.copies["ann"], self.copies["max"]
        self.backup, self.published, self.checked = prepared, {}, 0

    def open(self, login):
        workspace = Workspace.open(self.path, clock=self.now)
        workspace.sign_in(login, PASSPHRASE)
        return workspace

    def now(self):
        return datetime(*self.day().timetuple()[:3], 12, tzinfo=UTC)

    def day(self, offset=0):
        return DAYS[max(0, self.today + offset)]

    def do(self, login, act):
        before = self.ann.record.head, sorted(self.folder.glob("out/*"))
        try:
            return act(self.copies[login])
        except (Refusal, Cancelled):
            assert (self.ann.record.head, sorted(self.folder.glob("out/*"))) == before
        return None

    def propose(self, login, outcome, act):
        def give_up(workspace):
            with workspace.act("analyst", "Propose"):
                act(workspace)
                answers(workspace)
                raise Cancelled

        proposal = self.do(login, give_up if outcome == "cancelled" else act)
        if proposal and outcome == "approved":
            self.do("max", lambda w: w.proposals.approve(proposal))

    def load_closes(self, login, day, closes):
        text = "date,id,close\n" + "".join(f"{day},{id},{closes[id]}\n" for id in closes)
        self.do(login, lambda w: w.data.load("prices", file(text), answers=AS_WRITTEN))

    @rule(who=analysts, days=st.integers(0, 2), rise=picks)
    def end_of_day(self, who, days, rise):
        for _ in range(days):
            self.today += 1
            closes = dict(zip("ABCDE", START, strict=True)) | {"D": 10 + 2 * rise, "KID": 1}
            self.load_closes(who, self.day(), closes | {"A": 40 + self.today})
        self.do(who, lambda w: w.levels.calculate())

    @rule(who=analysts, id=securities, fault=st.sampled_from(["mistyped", "cut short", "misdated"]))
    def end_of_day_with_a_bad_file(self, who, id, fault):
        self.today += 1
        closes = dict(zip("ABCDE", START, strict=True))
        if fault == "mistyped":
            self.load_closes(who, self.day(), closes | {id: 1000 * closes[id]})
        elif fault == "cut short":
            self.load_closes(who, self.day(), {id: closes[id]})
        else:
            self.load_closes(who, self.day(5), closes)
        self.do(who, lambda w: w.levels.calculate())

    @rule(who=analysts, number=picks, outcome=outcomes)
    def confirm_an_exception(self, who, number, outcome):
        def confirm(workspace):
            ref = pick(workspace.gate.exceptions().table["ref"], number)
            return workspace.gate.propose_confirmation(ref, reason="Checked.")

        self.propose(who, outcome, confirm)

    @rule(who=analysts, back=st.integers(0, 2), outcome=outcomes)
    def retract(self, who, back, outcome):
        since = self.day(-back)
        self.propose(
            who, outcome, lambda w: w.gate.propose_retraction(since=since, reason="Wrong.")
        )

    @rule(who=analysts, security=securities, back=st.sampled_from([0, 1, 2, 99]), close=picks)
    def correct_a_close(self, who, security, back, close):
        day = march(8) if back == 99 else self.day(-back)
        self.load_closes(who, day, {security: 12 + 4 * close})

    @rule(who=analysts, shares=st.sampled_from([10, 40]), current=st.booleans())
    def load_the_universe(self, who, shares, current):
        text = UNIVERSE.replace("US,10,10", f"US,10,{shares}")
        day = self.day() if current else march(8)
        self.do(who, lambda w: w.data.load("universe", file(text), as_of=day))

    @rule(who=analysts, load=picks)
    def withdraw_a_load(self, who, load):
        self.do(who, lambda w: w.data.withdraw(pick(w.data.loads(), load).id, "Wrong file."))

    @rule(who=analysts, id=securities, terms=st.sampled_from(TERMS), ahead=near, outcome=outcomes)
    def enter_an_action(self, who, id, terms, ahead, outcome):
        row = {"ex_date": self.day(ahead), "id": id, **terms}
        self.propose(who, outcome, lambda w: w.actions.propose(from_row(row)))

    @rule(who=analysts, number=picks, outcome=outcomes)
    def cancel_an_action(self, who, number, outcome):
        def cancel(workspace):
            action = pick(workspace.actions.in_force()["action"], number)
            return workspace.actions.propose_cancellation(action, reason="Called off.")

        self.propose(who, outcome, cancel)

    @rule(who=analysts, changes=st.sampled_from(AMENDMENTS), ahead=near, outcome=outcomes)
    def amend_the_rules(self, who, changes, ahead, outcome):
        terms = INDEX, self.day(ahead), changes, "Consulted."
        self.propose(who, outcome, lambda w: w.rulebooks.propose_amendment(*terms))

    @rule(who=analysts, ahead=near, outcome=outcomes, index=st.sampled_from([INDEX, CHILD]))
    def review(self, who, ahead, outcome, index):
        dates = self.day(ahead), self.day(min(0, ahead - 1))
        if review := self.do(who, lambda w: w.reviews.open(index, *dates, occasion="Needed.")):
            self.propose(who, outcome, lambda w: w.reviews.propose(review.id)[0])

    @rule(who=analysts, number=picks, outcome=outcomes)
    def propose_again(self, who, number, outcome):
        self.propose(who, outcome, lambda w: w.reviews.propose(pick(w.reviews.all(), number).id)[0])

    @rule(who=analysts, number=picks, security=st.none() | securities)
    def edit_or_withdraw_a_review(self, who, number, security):
        review = pick(self.ann.reviews.all(), number).id
        if security:
            self.do(who, lambda w: w.reviews.force_out(review, security, "Under offer."))
        else:
            self.do(who, lambda w: w.reviews.withdraw(review, "Not needed."))

    @rule(who=analysts, number=picks, reopen=st.booleans(), outcome=outcomes)
    def take_back_a_review(self, who, number, reopen, outcome):
        review = pick(self.ann.reviews.all(), number).id
        self.propose(
            who, outcome, lambda w: w.reviews.propose_withdrawal(review, "Wrong.", reopen=reopen)
        )

    @rule(who=analysts, outcome=outcomes)
    def restate(self, who, outcome):
        self.propose(who, outcome, lambda w: w.levels.propose_restatement(reason="Late data."))

    @rule(who=members, numbers=st.sets(picks, min_size=1, max_size=3), approve=st.booleans())
    def decide(self, who, numbers, approve):
        def decide(workspace):
            desk = workspace.proposals
            chosen = {pick(desk.pending(), number).id for number in numbers}
            (desk.approve if approve else desk.reject)(*chosen, reason="Discussed.")

        self.do(who, decide)

    @rule(who=analysts, number=picks)
    def publish(self, who, number):
        review, out = pick(self.ann.reviews.all(), number).id, self.folder / "out"
        options = {"folder": out, "formats": ["txt"], "reason": "Urgent."}
        self.do(who, lambda w: w.publications.export_proforma(review, out, ["csv"]))
        self.do(who, lambda w: w.publications.announce(review, **options))

    @rule(restore=st.booleans())
    def back_up_or_restore(self, restore):
        if restore:
            self.ann.backups.restore(self.backup, "A drill.")
            self.published = {}
        else:
            self.backup = self.ann.backups.make()

    @invariant()
    def every_copy_gives_the_answers_of_a_fresh_one(self):
        if self.checked != (now := (self.ann.revision, self.today)):
            with self.open("max") as fresh:
                expected = answers(fresh)
            assert answers(self.ann) == expected
            assert answers(self.copies["bo"]) == expected
            self.checked = now

    @invariant()
    def no_open_approval_outlives_its_inputs(self):
        reviews = self.max.reviews
        for review in reviews.all():
            if review.is_pinned and not reviews.is_settled(review.proposal):
                now = self.max.proposals.fingerprint_now(review.proposal)
                assert now == review.proposal.terms.fingerprint

    @invariant()
    def a_started_index_keeps_the_approval_it_started_on(self):
        for start in filter(None, map(self.max.levels.started, (INDEX, CHILD))):
            assert self.max.proposals.get(start.proposal).status == "approved"

    @invariant()
    def a_level_changes_only_by_an_approved_restatement(self):
        now, desk = levels(self.max), self.max.proposals
        if changed := {key for key, level in self.published.items() if now.get(key) != level}:
            approved = {}
            for each in desk.all("restatement") + desk.all("retraction"):
                if each.status == "approved" and each.decision.entry == self.max.revision:
                    for row in desk.details(each.id)[1].table.to_dict("records"):
                        approved[row["index"], row["date"].date(), row["series"]] = row["new"]
            for key in changed:
                assert now.get(key, nan) == pytest.approx(approved[key], rel=1e-9, nan_ok=True)
        if self.published and self.max.store.latest(AuditEntry).action == "Calculate":
            for index, day in {key[:2] for key in now.keys() - self.published.keys()}:
                must_have_passed(self.max, index, day)
        self.published = now

    def teardown(self):
        with self.open("max") as fresh:
            check_the_record(fresh)
        for workspace in self.copies.values():
            workspace.close()
        shutil.rmtree(self.folder)


def must_have_passed(workspace, index, day):
    """The faults that are always held, found again from the published tables."""
    assert day <= workspace.today
    if index == DERIVED:
        assert day <= workspace.levels.calculated_to(INDEX)
        return
    approved = (e for e in workspace.proposals.all("confirmation") if e.status == "approved")
    sheets = (workspace.proposals.details(each.id)[0].table for each in approved)
    confirmed = {(row.date.date(), row.check) for each in sheets for row in each.itertuples()}
    published, closes = workspace.levels.of(index), workspace.market.prices(None, workspace.today)
    closes = pd.DataFrame(closes.close, closes.days.tolist(), closes.ids)
    weights = published.constituents(day).set_index("id")["weight"]
    ratios = (closes / closes.ffill().shift()).reindex([day], columns=weights.index).iloc[0]
    exits = published.flags(day, day).query("flag == 'exit price'")["id"]
    assert not (ratios.drop(exits) > 500).any() or (day, "hundredfold") in confirmed
    carried = published.flags(day, day).query("flag == 'carried price'")["id"]
    if weights[carried].sum() > 0.5 + 1e-9 and (day, "coverage") not in confirmed:
        assert (closes.index > day).any()


def check_the_record(workspace):
    assert workspace.record.verify().intact
    for review in workspace.reviews.all():
        if review.proposal:
            assert workspace.record.reproduce(review.id).same
    for index, day in sorted({key[:2] for key in levels(workspace)}):
        again = workspace.levels.reproduce(index, day)
        assert again.same, again.differences.table.to_string()
    for issued in workspace.publications.all():
        if not issued.draft:
            (proposal,) = map(workspace.at(issued.entry).proposals.get, issued.proposals)
            assert proposal.status == "approved"
            assert proposal.decision.by != proposal.terms.by
            if issued.kind == "pro-forma":
                sent = pd.read_csv(BytesIO(workspace.publications.content(issued.id).content))
                sent = sent.rename(columns={"ID": "id", "New weight": "weight"})
                seen = workspace.proposals.details(proposal.id)[2].table
                assert weights(sent) == pytest.approx(weights(seen))


def weights(table):
    return dict(table.loc[table["weight"] > 0, ["id", "weight"]].to_numpy())


def prepare(committee):
    eod = EndOfDay(committee)
    eod.load("withholding", "country,rate\nUS,0.3\n")
    eod.index(CHILD, parent=INDEX, weighting={"method": "equal"})
    eod.derive(DERIVED, method="leveraged", underlying=INDEX, factor=2)
    return committee.ann.backups.make()


def test_the_promises_hold(committee):
    prepared = prepare(committee)
    run_state_machine_as_test(
        lambda: Staff(prepared), settings=settings(max_examples=2, stateful_step_count=9)
    )
