"""Backing the workspace up, and going back to a backup."""

import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store import backups, restoring
from indexadmin.store.database import Damaged
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.desk import Desk

__all__ = ["Backups", "Damaged", "listed", "recover"]

INTERVAL = timedelta(hours=1)


class Backups(Desk):
    trouble = ""
    """Why the last automatic backup failed; empty if it did not."""

    @property
    def folder(self) -> Path:
        return backups.folder_of(self._workspace.path)

    def make(self) -> Path:
        """A backup that is kept until someone deletes it."""
        return backups.make(self._store.file, backups.next_path(self._workspace.path, "manual"))

    def keep_up(self) -> None:
        """After a change: a backup, if one is due. Its failure does not undo the change."""
        path, now = self._workspace.path, datetime.now(UTC)
        automatic = (each for each in backups.of(path) if each.occasion == "automatic")
        if any(now - INTERVAL < each.made_at <= now for each in automatic):
            return
        try:
            backups.make(self._store.file, backups.next_path(path, "automatic"))
            backups.rotate(path, self._workspace.settings.get().backups_kept)
            self.trouble = ""
        except Refusal as refusal:
            self.trouble = f"The change is saved, but the automatic backup failed. {refusal}"
            logging.getLogger("indexadmin").warning(self.trouble)

    def restore(self, backup: str | Path, reason: str) -> Path | None:
        """Returns where the replaced file is kept. Users and passphrases stay as they are now."""
        workspace, reason = self._workspace, require_reason(reason, "Restoring a backup")
        user = workspace.require("administrator", "Restore")
        with restoring.prepared(Path(backup), workspace.path) as draft:
            return restoring.Restore(draft, workspace.now(), user.login, reason).over(
                workspace.path
            )


def recover(
    workspace: str | Path, backup: str | Path, login: str, passphrase: str, reason: str
) -> Path | None:
    """Restores a workspace that is not open. If it cannot be, the backup's users stand in."""
    from indexadmin.workflow.workspace import Workspace

    path, reason = Path(workspace).resolve(), require_reason(reason, "Restoring a backup")
    try:
        with Workspace.open(path) as opened:
            opened.sign_in(login, passphrase)
            return opened.backups.restore(backup, reason)
    except Damaged:
        with restoring.prepared(Path(backup), path) as draft:
            stand_in = Workspace(Connection(draft))
            stand_in.sign_in(login, passphrase)
            user = stand_in.require("administrator", "Restore")
            return restoring.Restore(draft, stand_in.now(), user.login, reason).over(path)


def listed(workspace: str | Path) -> Sheet:
    """A workspace's backups, newest first, whether or not it can be opened."""
    rows = [
        (each.made_at, each.occasion.replace("-", " "), each.size, str(each.path))
        for each in reversed(backups.of(Path(workspace).resolve()))
    ]
    columns = (
        Column("made_at", "Made", "time"),
        Column("occasion", "Occasion"),
        Column("bytes", "Bytes", "count"),
        Column("file", "File"),
    )
    return Sheet.of_rows("Backups", rows, columns)
