"""A year in the life of a fictional committee, played through the same API that users have."""

import tomllib
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.progress import Progress
from indexadmin.core.rulebook import Rulebook
from indexadmin.importing import Source
from indexadmin.shipped import RESOURCES
from indexadmin.workflow.demo.cast import DEMO_PASSPHRASE, DEMO_USERS
from indexadmin.workflow.demo.market import generate
from indexadmin.workflow.workspace import Workspace


def tell(path: Path, progress: Progress) -> None:
    today = date.today()
    last = WEEKDAYS.shift(today, -1)
    start = WEEKDAYS.roll(today - timedelta(365), "next")
    market = generate(start, last)
    path.parent.mkdir(parents=True, exist_ok=True)
    with (
        Workspace.create(path, "Example Indices (fictional)", DEMO_USERS) as analyst,
        Workspace.open(path) as member,
    ):
        member.sign_in("member", DEMO_PASSPHRASE)
        document = tomllib.loads((RESOURCES / "demo" / "example-100.toml").read_text("utf-8"))
        rulebook = Rulebook("example-100", document | {"base": {"date": start, "value": 1000}})
        member.proposals.approve(analyst.rulebooks.propose_new(rulebook, "Launch."))
        for kind, table in (
            ("prices", market.closes.reset_index()),
            ("fx", market.fx),
            ("withholding", market.withholding),
        ):
            analyst.data.load(kind, _file(kind, table))
        analyst.data.load("universe", _file("universe", market.universe(start)), as_of=start)
        first = analyst.reviews.open("example-100", start, start, occasion="Launch of the index.")
        member.proposals.approve(*analyst.reviews.propose(first.id))
        analyst.data.load("universe", _file("universe", market.universe(last)), as_of=last)
        analyst.reviews.propose(analyst.reviews.open("example-100").id)


def finish(path: Path, folder: Path) -> list[Path]:
    with Workspace.open(path) as workspace:
        review = workspace.reviews.all("example-100")[-1]
        assert review.proposal is not None
        workspace.sign_in("member", DEMO_PASSPHRASE)
        workspace.proposals.approve(review.proposal.id)
        workspace.sign_in("analyst", DEMO_PASSPHRASE)
        return [
            *workspace.publications.export_proforma(review.id, folder),
            *workspace.publications.announce(review.id, folder=folder, reason="This is a demo."),
        ]


def _file(kind: str, table: pd.DataFrame) -> Source:
    return Source(f"fictional-{kind}.csv", table.to_csv(index=False).encode())
