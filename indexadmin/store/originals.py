"""Files as they were given, each kept once."""

import hashlib

from indexadmin.core.progress import Progress, silent
from indexadmin.store.compression import compress, decompress
from indexadmin.store.store import Entry, Store
from indexadmin.store.tables.data import OriginalFile

_PART = 8 * 2**20


def put(entry: Entry, content: bytes, progress: Progress = silent) -> str:
    sha256 = hashlib.sha256(content).hexdigest()
    if not entry.store.values(OriginalFile, ["part"], sha256=sha256):
        for part, start in enumerate(range(0, len(content), _PART)):
            progress(start / len(content), "Keeping the original file")
            entry.add(OriginalFile(sha256, part, compress(content[start : start + _PART])))
    return sha256


def get(store: Store, sha256: str) -> bytes:
    parts = store.stream(OriginalFile, ["content"], sha256=sha256)
    return b"".join(decompress(content) for (content,) in parts)
