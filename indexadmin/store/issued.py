"""The contents of issued files.

A night's files repeat one another: the next open has most of the close's figures, and indices share
constituents. So they are compressed together, in packs.
"""

from collections.abc import Mapping
from dataclasses import replace

from indexadmin.store import compression
from indexadmin.store.store import Entry, Store
from indexadmin.store.tables.publications import PublicationContent

PACK_BYTES = 4 * 2**20
"""A pack is closed at about this size, since reading one file means decompressing all of it."""


def put_pack(entry: Entry, contents: Mapping[int, bytes]) -> None:
    """Files by their publication's number."""
    packed = compression.compress(b"".join(contents.values()), level=3)
    pack, start = min(contents), 0
    for number, content in contents.items():
        held = packed if number == pack else b""
        entry.add(PublicationContent(number, held, "", pack, start, len(content)))
        start += len(content)


def get(store: Store, publication: int) -> PublicationContent | None:
    """With the file itself as its `content`. None if that is missing or cannot be decompressed."""
    row = store.latest(PublicationContent, publication=publication)
    if row is None or row.pack is None:
        return row
    pack = store.latest(PublicationContent, publication=row.pack)
    try:
        files = compression.decompress(pack.content) if pack else b""
        return replace(row, content=files[row.start :][: row.size])
    except (*compression.ERRORS, TypeError):
        return None
