"""A small made-up committee and market, shared by tests of the workspace."""

from datetime import UTC, date, datetime

from indexadmin import NewUser, Workspace
from indexadmin.core.rulebook import Rulebook
from indexadmin.importing import Source

PASSPHRASE = "correct horse"
USERS = (
    NewUser("ann", "Test Analyst", PASSPHRASE, ("analyst",)),
    NewUser("max", "Test Member", PASSPHRASE, ("member",)),
    NewUser("bo", "Test Analyst and Member", PASSPHRASE, ("analyst", "member")),
)
AS_OF = date(2024, 3, 8)

# Float caps of 400, 300, 150, 100 and 50.
UNIVERSE = """id,name,gics,country,price,shares,iwf
A,Alder,45,US,40,10,1
B,Birch,45,US,30,20,0.5
C,Cedar,40,US,15,10,1
D,Dogwood,40,US,10,10,1
E,Elm,10,US,5,10,1
"""
TOP_3 = {
    "name": "Top 3",
    "currency": "USD",
    "calendar": "weekdays",
    "base": {"date": date(2024, 3, 15), "value": 100},
    "schedule": {"months": [3, 6], "effective": "third friday", "reference": "second friday"},
    "selection": {"method": "top", "count": 3},
    "maintenance": {"notice_days": 3},
}


def file(text, name="made-up.csv"):
    return Source(name, text.encode())


class Committee:
    """Three people, each with their own copy of the application on one workspace."""

    def __init__(self, path):
        self.now = datetime(2024, 3, 11, 12, tzinfo=UTC)
        self.ann = Workspace.create(path, "Test Indices", USERS, clock=lambda: self.now)
        self.max, self.bo = (Workspace.open(path, clock=lambda: self.now) for _ in range(2))
        self.max.sign_in("max", PASSPHRASE)
        self.bo.sign_in("bo", PASSPHRASE)

    def add_index(self, index, document):
        proposal = self.ann.rulebooks.propose_new(Rulebook(index, document), "For a test.")
        self.max.proposals.approve(proposal)

    def approve_review(self, review):
        self.max.proposals.approve(*self.ann.reviews.propose(review.id))

    def close(self):
        for workspace in (self.ann, self.max, self.bo):
            workspace.close()
