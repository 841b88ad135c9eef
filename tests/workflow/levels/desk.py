"""A committee whose index `top-3` is approved to start on Friday 15 March 2024.

It holds 10 index shares each of A, B and C, at 40, 30 and 15: a value of 850 and a divisor of 8.5.
"""

from datetime import UTC, date, datetime

import pandas as pd

from indexadmin.core.actions import from_row
from tests.committee import TOP_3, file

START = (40, 30, 15, 10, 5)
WEEK = {18: (44, 30, 15, 10, 5), 19: (44, 33, 15, 10, 5), 20: (44, 33, 18, 10, 5)}
"""Closes by day of March. They leave `top-3` worth 890, 920 and 950."""


def march(day):
    return date(2024, 3, day)


def action(day, security, kind, **terms):
    return from_row({"ex_date": march(day), "id": security, "type": kind, **terms})


class EndOfDay:
    def __init__(self, committee):
        self.committee, self.ann, self.max = committee, committee.ann, committee.max
        self.levels = self.ann.levels
        self.closes({8: START, 15: START})
        self.review("top-3")
        committee.now = datetime(2024, 3, 21, 12, tzinfo=UTC)

    def closes(self, by_day, ids="ABCDE"):
        lines = [
            f"{march(day)},{security},{close}\n"
            for day, row in by_day.items()
            for security, close in zip(ids, row, strict=True)
            if close is not None
        ]
        return self.load("prices", "date,id,close\n" + "".join(lines))

    def load(self, kind, text, **options):
        return self.ann.data.load(kind, file(text, f"{kind}.csv"), **options)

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
