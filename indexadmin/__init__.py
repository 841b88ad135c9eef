"""The desk of an equity index committee.

The names here, as `docs/python.md` describes them, are the public API. The modules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from indexadmin.version import __version__ as __version__

if TYPE_CHECKING:
    from indexadmin.core.errors import Refusal
    from indexadmin.workflow.moving_in import LiveIndex
    from indexadmin.workflow.standalone import backtest, rulebooks, schedule, screen, weigh
    from indexadmin.workflow.users import NewUser
    from indexadmin.workflow.workspace import Workspace

__all__ = [
    "LiveIndex",
    "NewUser",
    "Refusal",
    "Workspace",
    "backtest",
    "rulebooks",
    "schedule",
    "screen",
    "weigh",
]

_HOMES = {
    "LiveIndex": "workflow.moving_in",
    "Refusal": "core.errors",
    "NewUser": "workflow.users",
    "Workspace": "workflow.workspace",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a command loads only what it needs.
    if name not in __all__:
        raise AttributeError(f"module 'indexadmin' has no attribute '{name}'")
    return getattr(import_module(f"indexadmin.{_HOMES.get(name, 'workflow.standalone')}"), name)
