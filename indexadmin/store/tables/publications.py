"""Everything issued."""

from dataclasses import dataclass
from datetime import datetime

from indexadmin.store.row import Row


@dataclass(frozen=True)
class Publication(Row, table="publications"):
    id: int
    kind: str
    title: str
    file_name: str
    sha256: str
    draft: bool
    indices: tuple[str, ...]
    proposals: tuple[int, ...]
    approved_by: str
    release_at: datetime | None
    by: str
    at: datetime


@dataclass(frozen=True)
class PublicationContent(Row, table="publication_contents", indexed=("publication",)):
    publication: int
    content: bytes
    preview: str
    """HTML."""
