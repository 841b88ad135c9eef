"""What the parts of a workspace share."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from indexadmin.workflow.workspace import Workspace


class Desk:
    """One area of work, reached as an attribute of the workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._store, self._known = workspace.store, workspace.known
