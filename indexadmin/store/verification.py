"""Finding whatever was changed, removed or added outside the product."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from indexadmin.core import words
from indexadmin.core.progress import Progress, part, silent
from indexadmin.store import chain, clock, schema
from indexadmin.store.chain import Head
from indexadmin.store.database import Damaged, WorkspaceFile
from indexadmin.store.row import TABLES, codecs
from indexadmin.store.store import Store
from indexadmin.store.tables.audit import AuditEntry, Restoration
from indexadmin.store.tables.data import OriginalFile
from indexadmin.store.tables.publications import PublicationContent

LeftOut = Callable[[str, int], bool]
"""Whether an extract goes without the rows that an entry wrote to a table."""


@dataclass(frozen=True)
class Verification:
    findings: tuple[str, ...]
    """What is wrong, a sentence each."""
    checked: tuple[str, ...] = ()
    """What was examined, a sentence each."""
    head: str = ""

    @property
    def intact(self) -> bool:
        return not self.findings


def verify(
    path: Path,
    head: Head | None = None,
    progress: Progress = silent,
    left_out: LeftOut = lambda table, entry: False,
) -> Verification:
    """Changes nothing: a file of an older format is checked against its own hashes as it is."""
    try:
        with ExitStack() as opened:
            original = opened.enter_context(WorkspaceFile(path))
            current = original.check_format() == schema.FORMAT
            # Reading the original for minutes would keep colleagues from saving anything.
            file = opened.enter_context(original.snapshot(part(progress, 0, 0.1)))
            db, progress = opened.enter_context(file.reading()), part(progress, 0.1, 1)
            progress(0, "Checking the file")
            if (fault := file.pragma("integrity_check(1)")) != "ok":
                raise Damaged(f"{file.name} is damaged. SQLite says: {fault.splitlines()[-1]}.")
            # Text that is no longer UTF-8 then fails its digest, like any other change.
            db.conn.text_factory = lambda text: text.decode(errors="replace")
            held = schema.outline(db)
            findings = list(_structure(held, current))
            if not {AuditEntry.table, schema.SEAL} <= held.keys():
                return Verification((*findings, "Without its audit trail, nothing can be checked."))
            trail = _AuditTrail(db)
            findings += trail.breaks()
            findings += trail.lacks(head) if head else []
            for done, table in enumerate(names := sorted(TABLES.keys() & held.keys())):
                progress((done + 1) / (len(names) + 1), f"Checking {table}")
                findings += trail.differences(table, left_out) if table != AuditEntry.table else []
    except Damaged as damage:
        return Verification((str(damage),))
    except UnicodeDecodeError:
        return Verification((f"{path.name} is damaged: the names of its columns cannot be read.",))
    entries = words.count(len(trail.entries), "audit entry", "audit entries")
    checked = [f"Checked {entries} and the {words.count(trail.rows, 'row')} that they cover."]
    checked += [f"Looked for entry {head.entry} with the hash given."] if head else []
    # No row is changed by it, so it is reported without failing the file.
    checked += [each.describe() for each in clock.set_back(trail.times)]
    return Verification(tuple(findings), tuple(checked), str(trail.end))


def is_untouched(store: Store, entry: int) -> bool:
    """Whether one entry, and every row that claims to be its own, still agree with its hash.

    Kept files are passed over: they are large, and each is checked against its own hash when read.
    """
    columns = list(codecs(AuditEntry))
    rows = [
        dict(zip(columns, r, strict=True)) for r in store.values(AuditEntry, columns, entry=entry)
    ]
    if len(rows) != 1 or not _is_sound(rows[0]):
        return False
    recorded = json.loads(rows[0]["contents"])
    for table, row_type in TABLES.items():
        if row_type not in (AuditEntry, OriginalFile, PublicationContent):
            count, digest = store.summary(row_type, entry=entry)
            if recorded.get(table) != ([count, digest] if count else None):
                return False
    return True


def _structure(held: schema.Outline, current: bool) -> Iterator[str]:
    """An older format lacks parts of the present one, but every table in it is guarded."""
    expected = schema.expected()
    for table in sorted(held.keys() - expected.keys()):
        yield f"The table '{table}' was added outside indexadmin."
    unguarded = []
    for table, parts in expected.items():
        if table not in held:
            yield from [f"The table '{table}' is missing."] if current else []
            continue
        lost = set(parts) - set(held[table])
        # An index of the user's own changes no figure.
        gained = {part for part in held[table] if part not in parts and part.split()[0] != "index"}
        if guards := {part for part in lost if part.startswith("trigger")}:
            unguarded.append(f"'{table}'")
        if altered := gained | (lost - guards if current else set()):
            what = sorted({" ".join(part.split()[:2]) for part in altered})
            yield f"The table '{table}' was altered: {words.listing(what)}."
    if unguarded:
        yield f"The triggers that forbid changes were removed from {words.listing(unguarded)}."


class _AuditTrail:
    """The audit entries as SQLite holds them, trusted for nothing until their hashes agree."""

    def __init__(self, db: Database) -> None:
        self._db, self.rows = db, 0
        self._stored = list(db.query(f"SELECT * FROM {AuditEntry.table} ORDER BY rowid"))
        self.entries = {row.get("entry"): row for row in self._stored}
        self._contents: dict[Any, dict[str, list[Any]]] = {
            row["entry"]: json.loads(row["contents"]) for row in self._stored if _is_sound(row)
        }
        numbered = [row for row in self._stored if isinstance(row.get("entry"), int)]
        self._chain = [(Head(row["entry"], row.get("hash", "")), row) for row in numbered]
        self.times = [(row["entry"], row["at"]) for row in numbered if _is_sound(row)]
        self.end = self._chain[-1][0] if self._chain else Head()

    def breaks(self) -> Iterator[str]:
        for row in self._stored:
            if not _is_sound(row):
                yield f"Audit {self._name(row.get('entry'))} was changed or added."
        before = Head()
        for head, row in self._chain:
            if row.get("previous") != before.hash:
                yield (
                    _missing(before.entry + 1, head.entry - 1)
                    if head.entry > before.entry + 1
                    else f"Audit {self._name(head.entry)} does not follow from the entry before it."
                )
            before = head
        match self._db.execute(f"SELECT * FROM {schema.SEAL}").fetchall():
            case [(int(entry), _)] if entry > self.end.entry:
                yield f"The audit trail was shortened. {_missing(self.end.entry + 1, entry)}"
            case seals if seals != [(self.end.entry, self.end.hash)] or not self._chain:
                yield f"The table '{schema.SEAL}' does not repeat the last audit entry's hash."

    def lacks(self, head: Head) -> Iterator[str]:
        if head.entry in self.entries:
            if not str(self.entries[head.entry].get("hash")).startswith(head.hash):
                yield (
                    f"Audit entry {head.entry} does not have the hash given: the trail was "
                    "rewritten, or the hash is another workspace's."
                )
            return
        restored = self._db.table(Restoration.table).rows_where("entry > ?", [head.entry])
        later = min((each.entry for each, _ in self._chain if each.entry > head.entry), default=0)
        kept = [row["kept"] for row in restored if row["entry"] == later]
        yield (
            f"Audit entry {head.entry} was set aside when a backup was restored, in entry "
            f"{later}. Verify {kept[0]} for it."
            if kept
            else f"The audit trail has no entry {head.entry}: it was shortened, or is an old copy."
        )

    def differences(self, table: str, left_out: LeftOut) -> Iterator[str]:
        found, disordered = self._summaries(table)
        if disordered:
            yield f"The rows of '{table}' were moved, or others put among them."
        recorded = {entry: each[table] for entry, each in self._contents.items() if table in each}
        for entry in recorded | found:
            was, now = recorded.get(entry, [0, ""]), found.get(entry, [0, ""])
            if entry not in self.entries:
                rows = words.count(now[0], "row")
                yield f"In '{table}', {rows} of entry {entry}, which the audit trail does not have."
            elif entry in self._contents and was != now and (now[0] or not left_out(table, entry)):
                yield f"In '{table}', {_change(was[0], now[0])} {self._name(entry)}."

    def _summaries(self, table: str) -> tuple[dict[Any, list[Any]], bool]:
        """By entry; and whether the rows are out of the order of their entries."""
        cursor = self._db.execute(f'SELECT * FROM "{table}" ORDER BY rowid')
        columns = [each[0] for each in cursor.description]
        if "entry" not in columns:
            return {}, False
        found: dict[Any, list[Any]] = {}
        order = []
        for entry, rows in groupby(cursor, itemgetter(columns.index("entry"))):
            count, digest = chain.summarise(columns, rows)
            found[entry] = [found.get(entry, [0])[0] + count, digest]
            order += [entry] if entry in self.entries and isinstance(entry, int) else []
            self.rows += count
        return found, order != sorted(order)

    def _name(self, entry: Any) -> str:
        row = self.entries.get(entry, {})
        return f"entry {entry} ({row.get('action')}, {row.get('user')}, {str(row.get('at'))[:10]})"


def _is_sound(row: dict[str, Any]) -> bool:
    return row.get("hash") == chain.entry_hash(row)


def _missing(first: int, last: int) -> str:
    if first == last:
        return f"Audit entry {first} is missing."
    return f"Audit entries {first} to {last} are missing."


def _change(was: int, now: int) -> str:
    if was == now:
        return "a value was changed in the rows written by"
    how = "added to" if now > was else "removed from"
    return f"{words.count(abs(now - was), 'row was', 'rows were')} {how} those written by"
