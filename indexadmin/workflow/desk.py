"""What the parts of a workspace share."""

from __future__ import annotations

import hashlib
import json
from typing import TYPE_CHECKING, Any

from indexadmin.core.errors import Refusal

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


class Desk:
    """One area of work, reached as an attribute of the workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._store = workspace.store


class ReasonNeeded(Refusal):
    """The action is allowed, but only with a reason for the record."""


def reasoned(reason: str, what: str) -> str:
    if not reason.strip():
        raise ReasonNeeded(f"{what} needs a reason.")
    return reason.strip()


def fingerprint(*parts: Any) -> str:
    """A hash of plain values, the same on every machine."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()
