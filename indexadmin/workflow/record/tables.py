"""Audit entries, and the rows that they wrote, as tables to show."""

import pandas as pd

from indexadmin.core import words
from indexadmin.core.sheet import Column, Sheet
from indexadmin.store import clock
from indexadmin.store.row import TABLES, codecs
from indexadmin.store.tables.audit import AuditEntry
from indexadmin.workflow.known import Known

_ROWS_SHOWN = 1000


def trail(known: Known, entries: list[AuditEntry]) -> Sheet:
    names = {user.login: user.name for user in known.users.all()}
    set_back = clock.set_back(known.store.values(AuditEntry, ["entry", "at"]))
    notes = {each.entry: "The clock was set back" for each in set_back}
    rows = [
        vars(entry)
        | {
            "note": notes.get(entry.entry, ""),
            "name": names.get(entry.user, entry.user),
            "indices": " ".join(entry.indices),
            "securities": " ".join(entry.securities),
        }
        for entry in entries
    ]
    columns = (
        Column("entry", "Entry", "count"),
        Column("at", "When", "time"),
        Column("name", "Who"),
        Column("action", "Action"),
        Column("summary", "What"),
        Column("reason", "Why"),
        Column("user", "User name"),
        *(Column(key, key.title()) for key in ("indices", "securities", "hash")),
        Column("note", "Note"),
    )
    return Sheet.of_rows("Audit trail", rows, columns)


def written(known: Known, entry: AuditEntry) -> list[Sheet]:
    """The rows that an entry wrote, a table at a time, as far as they can be read by eye."""
    sheets = []
    for table, (count, _) in entry.contents.items():
        columns = [
            name
            for name, codec in codecs(TABLES[table]).items()
            if codec.stored_as is not bytes and name not in ("entry", "scrypt", "preview")
        ]
        rows = known.store.values(TABLES[table], columns, last=_ROWS_SHOWN, entry=entry.entry)
        shown = f"last {_ROWS_SHOWN:,} of " if count > _ROWS_SHOWN else ""
        title = f"{table} ({shown}{words.count(count, 'row')})"
        frame = pd.DataFrame(rows, columns=columns).dropna(axis="columns", how="all")
        sheets.append(Sheet.of(title, frame))
    return sheets
