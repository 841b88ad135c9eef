"""A short history for a workspace, and ways to interfere with the file afterwards."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

from indexadmin import Workspace
from tests.committee import AS_OF, PASSPHRASE, TOP_3, UNIVERSE, Committee, file

PRICES = "date,id,close\n" + "".join(
    f"2024-03-0{day},{security},{close}\n"
    for day in (7, 8)
    for security, close in zip("ABCDE", (40, 30, 15, 10, 5), strict=True)
)
# C is forced out and D takes its place: float caps of 400, 300 and 100.
WEIGHTS = {"A": 0.5, "B": 0.375, "D": 0.125}


def play(path, outbox):
    """Leaves review 1 announced, in entries 1 to 11.

    1 Create, 2 Load, 3 Propose, 4 Approve, 5 Load (prices), 6 Open review, 7 Override and
    8 Propose are on 11 March 2024; 9 Approve, 10 Export pro-forma and 11 Announce a day later.
    """
    people = Committee(path)
    ann = people.ann
    ann.data.load("universe", file(UNIVERSE, "universe.csv"), as_of=AS_OF)
    people.add_index("top-3", TOP_3)
    ann.data.load("prices", file(PRICES, "prices.csv"))
    review = ann.reviews.open("top-3")
    ann.reviews.force_out(review.id, "C", "=Under offer")
    proposals = ann.reviews.propose(review.id)
    people.now += timedelta(days=1)
    people.max.proposals.approve(*proposals, reason="Agreed.")
    ann.publications.export_proforma(review.id, outbox, ["csv"])
    ann.publications.announce(review.id, folder=outbox, formats=["txt"])
    people.close()


def opened(path, login="ann", day=12):
    workspace = Workspace.open(path, clock=lambda: datetime(2024, 3, day, 13, tzinfo=UTC))
    workspace.sign_in(login, PASSPHRASE)
    return workspace


def tamper(path, script):
    """Runs SQL as someone would who knows to lift the triggers, and to put them back."""
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        triggers = db.execute("SELECT name, sql FROM sqlite_master WHERE type='trigger'").fetchall()
        lift = "".join(f"DROP TRIGGER {name};" for name, _ in triggers)
        db.executescript(f"BEGIN; {lift} {script}; {';'.join(sql for _, sql in triggers)}; COMMIT")


def sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def row_counts(path):
    with closing(sqlite3.connect(path)) as db:
        tables = db.execute("SELECT name FROM sqlite_master WHERE type='table'").fetchall()
        return {n: db.execute(f'SELECT count(*) FROM "{n}"').fetchone()[0] for (n,) in tables}
