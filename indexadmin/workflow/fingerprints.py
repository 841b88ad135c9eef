"""The hashes that bind an approval to exactly what was proposed."""

import hashlib
import json
from typing import Any


def fingerprint(*parts: Any) -> str:
    """A hash of plain values, the same on every machine."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()
