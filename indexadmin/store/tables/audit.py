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
    """The digest of the rows written, by table."""
    previous: str
    hash: str
