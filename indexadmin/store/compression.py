"""Zstandard, which is several times quicker than zlib and finds repeats megabytes apart."""

import sys
import zlib

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ERRORS = (zstd.ZstdError, zlib.error)
_ZSTANDARD = bytes.fromhex("28b52ffd")


def compress(content: bytes, level: int = 1) -> bytes:
    return zstd.compress(content, level)


def decompress(stored: bytes) -> bytes:
    """Format 1 used zlib."""
    return zstd.decompress(stored) if stored[:4] == _ZSTANDARD else zlib.decompress(stored)
