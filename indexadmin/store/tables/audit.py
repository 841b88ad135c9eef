"""The audit trail."""

from dataclasses import dataclass
from datetime import datetime

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class AuditEntry(Row, table="audit"):
    """One user action. Its hash covers the entry before it and every row that it wrote."""

    at: datetime
    user: str
    action: str
    summary: str
    reason: str
    indices: tuple[str, ...]
    securities: tuple[str, ...]
    contents: Json
    """By table, how many rows were written and their digest."""
    previous: str
    hash: str


@dataclass(frozen=True)
class Restoration(Row, table="restorations"):
    """A return to a backup. The entries made since the backup are in the file that was kept."""

    backup: str
    kept: str
    replaced_head: str
    """The replaced trail's last entry and its hash; empty if it could not be read."""


@dataclass(frozen=True)
class FormatUsed(Row, table="formats"):
    """The workspace has been in this format since this entry. Format 1 left no such row."""

    format: int
