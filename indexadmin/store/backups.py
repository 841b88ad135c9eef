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
from indexadmin.store.tables.audit import AuditEntry

Occasion = Literal["automatic", "manual", "before-migration", "before-restore", "damaged"]

_STAMP = "%Y%m%dT%H%M%S.%fZ"
_NAME = re.compile(rf"(.+)-(\d+T[\d.]+Z)-({'|'.join(get_args(Occasion))})\.backup")
_ABANDONED = timedelta(days=1)


@dataclass(frozen=True)
class Backup:
    path: Path
    made_at: datetime
    occasion: Occasion
    size: int
    source: str
    """The name that the workspace had at the time."""


def folder_of(workspace: Path) -> Path:
    return workspace.with_name(f"{workspace.stem}-backups")


def of(workspace: Path) -> list[Backup]:
    """Those made under the workspace's present name, oldest first."""
    return [each for each in _held_in(folder_of(workspace)) if each.source == workspace.name]


def under_any_name(workspace: Path) -> list[Backup]:
    """Also those made before the workspace was renamed, oldest first.

    They are recognised by their first audit entry. A copy of the workspace shares that entry, so
    backups are left out while the file that they were made from is still there.
    """
    found = of(workspace)
    # A damaged file may not say which workspace it is, but its own backups do.
    witnesses = (workspace, *(each.path for each in reversed(found)))
    if identity := next(filter(None, map(_identity, witnesses)), None):
        nearby = (
            each for folder in workspace.parent.glob("*-backups") for each in _held_in(folder)
        )
        found += [
            each
            for each in nearby
            if each not in found
            and _identity(each.path) == identity
            and _identity(workspace.with_name(each.source)) != identity
        ]
    return sorted(found, key=lambda each: each.made_at)


def _held_in(folder: Path) -> list[Backup]:
    found = []
    for path in sorted(folder.glob("*.backup")):
        # Another copy of the application may be rotating them at this moment.
        with suppress(OSError, ValueError):
            if named := _NAME.fullmatch(path.name):
                made_at = datetime.strptime(named[2], _STAMP).replace(tzinfo=UTC)
                occasion = cast(Occasion, named[3])
                found.append(Backup(path, made_at, occasion, path.stat().st_size, named[1]))
    return found


def _identity(path: Path) -> str | None:
    """The hash of the first audit entry; None if it cannot be read."""
    with suppress(Refusal, UnicodeDecodeError), WorkspaceFile(path) as file, file.reading() as db:
        for (hash,) in db.execute(f"SELECT hash FROM {AuditEntry.table} WHERE entry = 1"):
            return str(hash)
    return None


def next_path(workspace: Path, occasion: Occasion) -> Path:
    stamp = datetime.now(UTC).strftime(_STAMP)
    return folder_of(workspace) / f"{workspace.name}-{stamp}-{occasion}.backup"


def make(file: WorkspaceFile, path: Path) -> Path:
    """Makes a backup. It gets its name only once checked, so a damaged one is never listed."""
    with scratch(file.path, f"The backup of {file.name}") as draft:
        copy(file, draft)
        if draft.pragma("quick_check(1)") != "ok":
            raise Damaged(f"{file.name} is damaged, so it was not backed up.")
        draft.close()
        rename_durably(draft.path, path)
    return path


def keep_damaged(workspace: Path, path: Path) -> None:
    """Copies a damaged workspace byte for byte, since SQLite cannot read it."""
    with scratch(workspace, workspace.name) as draft:
        shutil.copyfile(workspace, draft.path)
        with draft.path.open("rb+") as written:
            os.fsync(written.fileno())
        rename_durably(draft.path, path)


def rotate(workspace: Path, kept: int) -> None:
    """Deletes all but the newest automatic backups, and what killed processes left behind."""
    automatic = [each.path for each in of(workspace) if each.occasion == "automatic"]
    long_ago = (datetime.now(UTC) - _ABANDONED).timestamp()
    with suppress(OSError):
        drafts = folder_of(workspace).glob(".*.partial*")
        for path in (*automatic[:-kept], *(d for d in drafts if d.stat().st_mtime < long_ago)):
            path.unlink(missing_ok=True)


def copy(source: WorkspaceFile, target: WorkspaceFile) -> None:
    """Replaces all that the target holds, in one transaction that survives a power cut."""
    target.durable()
    source.copy_to(target)


def rename_durably(path: Path, target: Path) -> None:
    """A new name is on disk only once its folder is flushed. Windows has no call for that."""
    path.replace(target)
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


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
