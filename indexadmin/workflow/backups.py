"""Backing the workspace up, and going back to a backup."""

import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store import backups, restoring
from indexadmin.store.database import Damaged
from indexadmin.store.store import Store
from indexadmin.workflow.connection import Connection, require_reason
from indexadmin.workflow.known.settings import StoredSettings
from indexadmin.workflow.users import authenticate

__all__ = ["Backups", "Damaged", "listed", "recover"]

INTERVAL = timedelta(hours=1)


class Backups:
    last_failure = ""
    """Why the last automatic backup failed; empty if it did not."""

    def __init__(self, connection: Connection, settings: StoredSettings) -> None:
        self._connection, self._store, self._settings = connection, connection.store, settings
        connection.after_change.append(self._back_up_if_due)

    @property
    def folder(self) -> Path:
        return backups.folder_of(self._connection.path)

    def make(self) -> Path:
        """A backup that is kept until someone deletes it."""
        return backups.make(self._store.file, backups.next_path(self._connection.path, "manual"))

    def _back_up_if_due(self) -> None:
        """After a change: a backup, if one is due. Its failure does not undo the change."""
        path, now = self._connection.path, datetime.now(UTC)
        automatic = (each for each in backups.of(path) if each.occasion == "automatic")
        if any(now - INTERVAL < each.made_at <= now for each in automatic):
            return
        try:
            backups.make(self._store.file, backups.next_path(path, "automatic"))
            backups.rotate(path, self._settings.get().backups_kept)
            self.last_failure = ""
        except Refusal as refusal:
            self.last_failure = f"The change is saved, but the automatic backup failed. {refusal}"
            logging.getLogger("indexadmin").warning(self.last_failure)

    def restore(self, backup: str | Path, reason: str) -> Path | None:
        """Returns where the replaced file is kept. Users and passphrases stay as they are now."""
        connection, reason = self._connection, require_reason(reason, "Restoring a backup")
        user = connection.require("administrator", "Restore")
        with restoring.prepared(Path(backup), connection.path) as draft:
            return restoring.Restore(draft, connection.now(), user.login, reason).over(
                connection.path
            )


def recover(
    workspace: str | Path, backup: str | Path, login: str, passphrase: str, reason: str
) -> Path | None:
    """Restores a workspace that is not open. If it cannot be, the backup's users are used."""
    path, reason = Path(workspace).resolve(), require_reason(reason, "Restoring a backup")

    def signed_in(store: Store) -> Connection:
        connection = Connection(store)
        connection.login = authenticate(store, login, passphrase).login
        return connection

    try:
        store = Store.open(path)
        with store.file:
            return Backups(signed_in(store), StoredSettings(store)).restore(backup, reason)
    except Damaged:
        with restoring.prepared(Path(backup), path) as draft:
            connection = signed_in(draft)
            user = connection.require("administrator", "Restore")
            return restoring.Restore(draft, connection.now(), user.login, reason).over(path)


def listed(workspace: str | Path) -> Sheet:
    """A workspace's backups, newest first, whether or not it can be opened."""
    rows = [
        (each.made_at, each.occasion.replace("-", " "), each.size, str(each.path))
        for each in reversed(backups.under_any_name(Path(workspace).resolve()))
    ]
    columns = (
        Column("made_at", "Made", "time"),
        Column("occasion", "Occasion"),
        Column("bytes", "Bytes", "count"),
        Column("file", "File"),
    )
    return Sheet.of_rows("Backups", rows, columns)
