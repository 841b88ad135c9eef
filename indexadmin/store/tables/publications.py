"""Everything issued."""

from dataclasses import dataclass
from datetime import datetime

from indexadmin.store.row import Row


@dataclass(frozen=True)
class Publication(Row, table="publications", searched=("id", "file_name")):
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
    pack: int | None = None
    """For a file that was compressed with others, the publication whose `content` holds them all,
    as one Zstandard frame. The others' is empty."""
    start: int | None = None
    size: int | None = None
    """Which bytes of the decompressed pack are this file."""


@dataclass(frozen=True)
class Superseded(Row, table="superseded", indexed=("proposal",)):
    """A file that an approved correction showed to be wrong."""

    publication: int
    proposal: int
