"""The window: a thin front on `workflow`."""

import builtins

import PySide6.QtCore  # noqa: F401

# PySide6 replaces Python's import function with one that reads the source of every module, to see
# whether it asks for optional features. We use none, and it makes each import a fifth slower.
builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
