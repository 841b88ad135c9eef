"""A committee whose index `top-3` is approved to start on Friday 15 March 2024.

It holds 10 index shares each of A, B and C, at 40, 30 and 15: a value of 850 and a divisor of 8.5.
"""

from datetime import UTC, date, datetime, time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from indexadmin import Workspace
from indexadmin.core.actions import from_row
from tests.committee import AS_OF, PASSPHRASE, TOP_3, UNIVERSE, Committee, file

START = (40, 30, 15, 10, 5)
WEEK = {18: (44, 30, 15, 10, 5), 19: (44, 33, 15, 10, 5), 20: (44, 33, 18, 10, 5)}
"""Closes by day of March. They leave `top-3` worth 890, 920 and 950."""
AS_WRITTEN = {"minor-units": False}


def march(day):
    return date(2024, 3, day)


def action(day, security, kind, **terms):
    return from_row({"ex_date": march(day), "id": security, "type": kind, **terms})


class EndOfDay:
    def __init__(self, committee, launch=True):
        self.committee, self.ann, self.max = committee, committee.ann, committee.max
        self.levels = self.ann.levels
        if launch:
            self.closes({8: START, 15: START})
            self.review("top-3")
        committee.now = datetime(2024, 3, 21, 12, tzinfo=UTC)
        self._wait_for_the_data()

    def _wait_for_the_data(self):
        """No day after today is released, so the clock keeps up with the closes."""
        _, last = self.ann.known.data.span("prices", "series")
        self.committee.now = max(self.committee.now, datetime.combine(last, time(12), UTC))

    @classmethod
    def at(cls, path, *stages):
        """At a copy of the workspace that these functions of a desk leave. Each is played once."""
        path.write_bytes(_played(stages))
        committee = Committee.__new__(Committee)
        for login in ("ann", "max", "bo"):
            setattr(committee, login, Workspace.open(path, clock=lambda: committee.now))
            getattr(committee, login).sign_in(login, PASSPHRASE)
        return cls(committee, launch=False)

    def closes(self, by_day, ids="ABCDE"):
        lines = [
            f"{march(day)},{security},{close}\n"
            for day, row in by_day.items()
            for security, close in zip(ids, row, strict=True)
            if close is not None
        ]
        return self.load("prices", "date,id,close\n" + "".join(lines), answers=AS_WRITTEN)

    def load(self, kind, text, **options):
        loads = self.ann.data.load(kind, file(text, f"{kind}.csv"), **options)
        self._wait_for_the_data()
        return loads

    def approve(self, *actions):
        self.max.proposals.approve(self.ann.actions.propose(list(actions)))

    def index(self, index, **keys):
        """A reviewed index with the dates of `top-3`, holding all that pass its screens."""
        shared = {key: TOP_3[key] for key in ("currency", "calendar", "base", "schedule")}
        self.committee.add_index(index, {"name": index.title(), **shared, **keys})
        self.review(index)

    def derive(self, index, base=15, **formula):
        document = {"name": index.title(), "base": {"date": march(base), "value": 100}}
        self.committee.add_index(index, document | {"derived": formula})

    def review(self, index, day=15, reference=8, out=(), into=()):
        review = self.ann.reviews.open(index, march(day), march(reference), occasion="A test.")
        for security in out:
            self.ann.reviews.force_out(review.id, security, "A test.")
        for security in into:
            self.ann.reviews.force_in(review.id, security, "A test.")
        self.committee.approve_review(review)
        return review.id

    def calculate(self, day=None):
        return self.levels.calculate(day and march(day)).table.set_index("index")

    def published(self, index="top-3", column="price_return"):
        return self.levels.of(index).levels()[column].tolist()

    def shares(self, index="top-3", day=None):
        table = self.levels.of(index).constituents(day and march(day))
        return dict(zip(table["id"], table["index_shares"], strict=True))

    def members(self, index, day):
        return "".join(sorted(self.ann.membership.on(index, march(day))))

    def restate(self):
        proposal = self.levels.propose_restatement(reason="The vendor corrected a close.")
        self.max.proposals.approve(proposal)
        return proposal

    def reproduces(self, index="top-3"):
        days = pd.DatetimeIndex(self.levels.of(index).levels()["date"]).date
        return len(days) > 0 and all(self.levels.reproduce(index, day).same for day in days)


@cache
def _played(stages):
    with TemporaryDirectory() as folder:
        path = Path(folder, "test.db")
        if stages:
            stages[-1](desk := EndOfDay.at(path, *stages[:-1]))
        else:
            committee = Committee(path)
            committee.ann.data.load("universe", file(UNIVERSE), as_of=AS_OF)
            committee.add_index("top-3", TOP_3)
            desk = EndOfDay(committee)
        desk.committee.close()
        return path.read_bytes()


def the_week(eod):
    eod.closes(WEEK)
    eod.calculate()
