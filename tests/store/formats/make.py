"""Writes the present format's sample workspace and evidence pack.

Run `python -m tests.store.formats.make` when a new format is released. Never remake the samples
of a format that users already have: they stand for those users' files.
"""

import lzma
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from indexadmin.store.schema import FORMAT
from tests.store.history import opened, play

FOLDER = Path(__file__).parent


def main():
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "sample.db")
        play(path, Path(scratch))
        with opened(path) as workspace:
            shutil.copyfile(workspace.record.evidence_pack(1, scratch), FOLDER / f"{FORMAT}.zip")
        (FOLDER / f"{FORMAT}.db.xz").write_bytes(lzma.compress(path.read_bytes()))


if __name__ == "__main__":
    main()
