"""A copy of part of the workspace, for outsiders, that can still be checked against its hashes."""

from dataclasses import dataclass
from pathlib import Path

from indexadmin.store import schema
from indexadmin.store.database import WorkspaceFile
from indexadmin.store.row import TABLES, codecs
from indexadmin.store.store import Store
from indexadmin.store.tables import meetings
from indexadmin.store.tables.audit import AuditEntry, Restoration
from indexadmin.store.tables.data import OriginalFile
from indexadmin.store.tables.people import User
from indexadmin.store.tables.proposals import Decision
from indexadmin.store.tables.publications import Publication, PublicationContent


@dataclass(frozen=True)
class Extract:
    """All that was known at one entry, and what was decided and issued up to a later one."""

    known: int
    head: int

    def last_entry(self, table: str) -> int:
        """The last entry whose rows of this table are copied; 0 for none.

        Users and meetings are confidential. Loaded and issued files go in the pack as files.
        """
        row_type = TABLES[table]
        private = row_type is User or row_type.__module__ == meetings.__name__
        if private or row_type in (OriginalFile, PublicationContent):
            return 0
        follows = row_type in (AuditEntry, Restoration, Decision, Publication)
        return self.head if follows else self.known

    def leaves_out(self, table: str, entry: int) -> bool:
        return entry > self.last_entry(table)

    def write(self, store: Store, path: Path) -> None:
        head = store.at(self.head).head
        path.touch()
        with (
            store.file.snapshot() as source,
            WorkspaceFile(path, "The extract") as file,
            file.transaction() as db,
        ):
            schema.build(db)
            db.execute(f"INSERT INTO {schema.SEAL} VALUES (?, ?)", [head.entry, head.hash])
            for table, row_type in TABLES.items():
                if last := self.last_entry(table):
                    columns = list(codecs(row_type))
                    db.conn.executemany(
                        f'INSERT INTO "{table}" VALUES ({", ".join("?" * len(columns))})',
                        Store(source).at(last).stream(row_type, columns),
                    )
