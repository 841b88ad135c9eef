"""An index of three at 100, whose market value is 850, calculated to 19 March 2024."""

from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from indexadmin import Workspace
from tests.committee import AS_OF, PASSPHRASE, TOP_3, Committee, file

# Float caps of 400, 300, 150, 100 and 50.
UNIVERSE = """id,name,isin,gics,country,currency,price,shares,iwf
A,Alder,ZZ0000000008,45,US,USD,40,10,1
B,Birch,,45,US,USD,30,20,0.5
C,Cedar,,40,US,USD,15,10,1
D,Dogwood,,40,US,USD,10,10,1
E,Elm,,10,US,USD,5,10,1
"""
PRICES = "date,A,B,C,D,E\n" + "".join(
    f"2024-03-{day:02},40,30,15,10,5\n" for day in (8, 15, 18, 19)
)
PUBLISHED, NEXT = date(2024, 3, 19), date(2024, 3, 20)
_NOW = datetime(2024, 3, 19, 12, tzinfo=UTC)


def calculated(path):
    """The committee at a copy of the workspace, which is made once for all tests."""
    people = Committee.__new__(Committee)
    path.write_bytes(_content())
    people.now = _NOW
    for login in ("ann", "max", "bo"):
        setattr(people, login, Workspace.open(path, clock=lambda: people.now))
        getattr(people, login).sign_in(login, PASSPHRASE)
    return people


@cache
def _content():
    with TemporaryDirectory() as folder:
        _play(path := Path(folder, "test.db")).close()
        return path.read_bytes()


def _play(path):
    people = Committee(path)
    people.ann.data.load("universe", file(UNIVERSE), as_of=AS_OF)
    people.ann.data.load("prices", file(PRICES))
    people.ann.data.load("withholding", file("country,rate\nUS,0.3\n"))
    people.add_index("top-3", TOP_3)
    people.approve_review(people.ann.reviews.open("top-3"))
    people.now = _NOW
    people.ann.levels.calculate()
    return people


def approved(people, *actions):
    proposal = people.ann.actions.propose(actions)
    people.max.proposals.approve(proposal)
    return proposal
