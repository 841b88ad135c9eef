"""The hashes that bind an approval to exactly what was proposed."""

import hashlib
import json
from typing import Any


def fingerprint(*parts: Any) -> str:
    """A hash of plain values, the same on every machine."""
    text = json.dumps(parts, sort_keys=True, default=str, check_circular=False)
    return hashlib.sha256(text.encode()).hexdigest()
