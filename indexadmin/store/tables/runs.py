"""What unattended runs have read and sent, so that a second run repeats nothing."""

from dataclasses import dataclass
from typing import Any

from indexadmin.store.row import Row


@dataclass(frozen=True)
class InboxFile(Row, table="inbox_files", indexed=("name",)):
    name: str
    sha256: str


@dataclass(frozen=True)
class Delivery(Row, table="deliveries"):
    through: int
    """The files of all days released up to this audit entry have been sent, but for those owed."""
    owed: tuple[Any, ...]
    """Each is a day, an index and a kind of file."""
