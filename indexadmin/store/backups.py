"""Copies of the workspace, made through SQLite's backup API and kept in a folder beside it."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, cast, get_args

from indexadmin.core.errors import Refusal
from indexadmin.store.database import Damaged, WorkspaceFile

Occasion = Literal["automatic", "manual", "before-migration", "before-restore", "damaged"]

_STAMP = "%Y%m%dT%H%M%S.%fZ"
_ABANDONED = timedelta(days=1)


@dataclass(frozen=True)
class Backup:
    path: Path
    made_at: datetime
    occasion: Occasion
    size: int


def folder_of(workspace: Path) -> Path:
    return workspace.with_name(f"{workspace.stem}-backups")


def of(workspace: Path) -> list[Backup]:
    """Oldest first."""
    occasions = "|".join(get_args(Occasion))
    pattern = re.compile(rf"{re.escape(workspace.name)}-(\d+T[\d.]+Z)-({occasions})\.backup")
    found = []
    for path in sorted(folder_of(workspace).glob("*.backup")):
        # Another copy of the application may be rotating them at this moment.
        with suppress(OSError, ValueError):
            if named := pattern.fullmatch(path.name):
                made_at = datetime.strptime(named[1], _STAMP).replace(tzinfo=UTC)
                found.append(Backup(path, made_at, cast(Occasion, named[2]), path.stat().st_size))
    return found


def next_path(workspace: Path, occasion: Occasion) -> Path:
    stamp = datetime.now(UTC).strftime(_STAMP)
    return folder_of(workspace) / f"{workspace.name}-{stamp}-{occasion}.backup"


def make(file: WorkspaceFile, path: Path) -> Path:
    """The backup takes its name only once it is whole, so a damaged one displaces no good one."""
    with scratch(file.path, f"The backup of {file.name}") as draft:
        copy(file, draft)
        if draft.pragma("quick_check(1)") != "ok":
            raise Damaged(f"{file.name} is damaged, so it was not backed up.")
        draft.close()
        draft.path.replace(path)
    return path


def keep_damaged(workspace: Path, path: Path) -> None:
    """Byte for byte, since SQLite cannot read it."""
    with scratch(workspace, workspace.name) as draft:
        shutil.copyfile(workspace, draft.path)
        with draft.path.open("rb+") as written:
            os.fsync(written.fileno())
        draft.path.replace(path)


def rotate(workspace: Path, kept: int) -> None:
    """Deletes all but the newest automatic backups, and what killed processes left behind."""
    automatic = [each.path for each in of(workspace) if each.occasion == "automatic"]
    long_ago = (datetime.now(UTC) - _ABANDONED).timestamp()
    with suppress(OSError):
        drafts = folder_of(workspace).glob(".*.partial*")
        for path in (*automatic[:-kept], *(d for d in drafts if d.stat().st_mtime < long_ago)):
            path.unlink(missing_ok=True)


def copy(source: WorkspaceFile, target: WorkspaceFile) -> None:
    """Replaces all that the target holds, in one transaction."""
    # With the read lock already taken, a busy source is refused instead of awaited for ever.
    with source.reading() as db, target.explained():
        db.conn.backup(target.db.conn)


@contextmanager
def scratch(workspace: Path, name: str) -> Iterator[WorkspaceFile]:
    """An empty file among the backups, readable by whoever may read the workspace."""
    path = folder_of(workspace) / f".{secrets.token_hex(6)}.partial"
    try:
        path.parent.mkdir(exist_ok=True)
        path.touch(exist_ok=False)
        with suppress(OSError):
            path.chmod(workspace.stat().st_mode | 0o600)
        with WorkspaceFile(path, name) as file:
            yield file
    except OSError as error:
        raise Refusal(f"Cannot write to {path.parent}: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            path.unlink()
