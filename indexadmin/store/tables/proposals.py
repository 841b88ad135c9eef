"""What one person proposes and another decides."""

from dataclasses import dataclass
from datetime import datetime

from indexadmin.store.row import Json, Row


@dataclass(frozen=True)
class Proposed(Row, table="proposals"):
    id: int
    kind: str
    subject: str
    title: str
    indices: tuple[str, ...]
    securities: tuple[str, ...]
    fingerprint: str
    payload: Json
    note: str
    by: str
    at: datetime


@dataclass(frozen=True)
class Decision(Row, table="decisions"):
    proposal: int
    outcome: str
    reason: str
    by: str
    at: datetime
    passphrase_by_proposer: bool | None = None
    """True for an approval made with a passphrase that the proposer had set."""
