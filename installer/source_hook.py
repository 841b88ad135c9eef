"""Runs as the frozen application starts.

PySide6 asks for the source of every module imported. Where there is none, `inspect` searches all
loaded modules before it gives up, which adds ten seconds to starting.
"""

import inspect
from pathlib import Path
from typing import Any

_getsource = inspect.getsource


def _source_if_shipped(object: Any) -> str:
    if inspect.ismodule(object) and not Path(getattr(object, "__file__", None) or "").is_file():
        raise OSError("source code not available")
    return _getsource(object)


inspect.getsource = _source_if_shipped
