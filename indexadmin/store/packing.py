"""Tables of arrays as one compressed value."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexadmin.store.compression import compress, decompress
from indexadmin.store.row import Json, encode

Arrays = dict[str, NDArray[Any]]


def packed(terms: Json, tables: dict[str, Arrays]) -> bytes:
    """Text goes in a line of JSON. Numbers and dates follow as bytes, which is far quicker."""
    blobs, described = [], {name: dict[str, Any]() for name in tables}
    for table, columns in tables.items():
        for name, values in columns.items():
            if values.dtype == object:
                described[table][name] = values.tolist()
            else:
                dtype = values.dtype.newbyteorder("<")
                described[table][name] = {"dtype": dtype.str, "count": len(values)}
                blobs.append(values.astype(dtype).tobytes())
    return compress(b"".join([encode([terms, described]).encode(), b"\n", *blobs]))


def unpacked(stored: bytes) -> tuple[Json, dict[str, Arrays]]:
    line, _, blobs = decompress(stored).partition(b"\n")
    (terms, tables), offset = json.loads(line), 0
    for columns in tables.values():
        for name, described in columns.items():
            if isinstance(described, list):
                columns[name] = np.array(described, object)
            else:
                columns[name] = np.frombuffer(blobs, offset=offset, **described).copy()
                offset += columns[name].nbytes
    return terms, tables
