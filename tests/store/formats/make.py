"""Writes the present format's sample workspace and evidence pack.

Run `python -m tests.store.formats.make` when a new format is released. Never remake the samples
of a format that users already have: they stand for those users' files.
"""

import lzma
import shutil
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from indexadmin.store.schema import FORMAT
from tests.committee import file
from tests.store.history import opened, play

FOLDER = Path(__file__).parent


def carry_on(path, outbox):
    """Actions, levels, and a restatement that a meeting approves.

    The index starts at 100 on a value of 800. After A's split it is worth 420 + 300 + 100, and 20
    more once D's close is corrected. B pays 10.
    """
    with opened(path) as ann, opened(path, "max") as member:
        ann.now = member.now = lambda: datetime(2024, 3, 19, 12, tzinfo=UTC)
        ann.data.load("withholding", file("country,rate\nUS,0.2\n"))
        ann.data.load("prices", file("date,A,B,D\n2024-03-15,40,30,10\n2024-03-18,21,30,10\n"))
        actions = "ex_date,id,type,ratio,amount\n2024-03-18,A,split,2,\n2024-03-18,B,dividend,,1\n"
        member.proposals.approve(ann.actions.propose_file(file(actions)))
        ann.levels.calculate()
        ann.data.load("prices", file("date,D\n2024-03-18,12\n"))
        ann.levels.propose_restatement(reason="A corrected close.")
        meeting = member.meetings.call()
        member.meetings.attend(meeting.id, ["max"])
        member.meetings.decide(meeting.items[0].id, {"max": "for"}, "Inside the window.")
        member.meetings.close(meeting.id, "The rest can wait.")
        member.meetings.export_minutes(meeting.id, outbox)


def main():
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "sample.db")
        play(path, Path(scratch))
        with opened(path) as workspace:
            shutil.copyfile(workspace.record.evidence_pack(1, scratch), FOLDER / f"{FORMAT}.zip")
        carry_on(path, Path(scratch))
        (FOLDER / f"{FORMAT}.db.xz").write_bytes(lzma.compress(path.read_bytes()))


if __name__ == "__main__":
    main()
