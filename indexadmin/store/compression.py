"""Zstandard, which is several times quicker than zlib and finds repeats megabytes apart."""

import sys

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZstdError = zstd.ZstdError
compress = zstd.compress
decompress = zstd.decompress
