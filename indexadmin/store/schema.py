"""The tables, indexes and triggers of a workspace.

A new format only ever adds: a table, an index, or a column that may be null. What is stored is
covered by the audit trail's hashes, so it could not be rewritten anyway.
"""

from functools import cache

from sqlite_utils import Database

from indexadmin.store import tables  # noqa: F401  (importing them declares them)
from indexadmin.store.row import TABLES, codecs

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"IXAD")
SEAL = "seal"
"""One row that repeats the last entry's number and hash, so that losing that entry shows."""

Outline = dict[str, list[str]]
"""By table: its columns, indexes and triggers, in words."""


def build(db: Database) -> None:
    """Adds whatever the file lacks of the present format. The caller owns the transaction."""
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT}")
    db.table(SEAL).create({"entry": int, "hash": str}, if_not_exists=True)
    for name, row_type in TABLES.items():
        table = db.table(name)
        columns = {column: each.stored_as for column, each in codecs(row_type).items()}
        table.create(columns, if_not_exists=True)
        held = table.columns_dict
        for column, kind in columns.items():
            if column not in held:
                table.add_column(column, kind)
        for indexed in filter(None, [("entry",), row_type.indexed, *zip(row_type.searched)]):
            table.create_index(indexed, if_not_exists=True)
        for change in ("UPDATE", "DELETE"):
            db.execute(
                f'CREATE TRIGGER IF NOT EXISTS "{name}_no_{change.lower()}" '
                f'BEFORE {change} ON "{name}" '
                "BEGIN SELECT RAISE(ABORT, 'Facts are appended, never changed.'); END"
            )


def outline(db: Database) -> Outline:
    return {
        table.name: sorted(
            [f"column {column.name} {column.type}" for column in table.columns]
            + [f"index {index.name}" for index in table.indexes]
            + [f"trigger {trigger.name} {trigger.sql}" for trigger in table.triggers]
        )
        for table in db.tables
        if not table.name.startswith("sqlite_")
    }


@cache
def expected() -> Outline:
    db = Database(memory=True, execute_plugins=False)
    try:
        with db.atomic():
            build(db)
        return outline(db)
    finally:
        db.close()
