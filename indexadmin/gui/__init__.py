"""The window: a thin front on `workflow`."""

# Once PySide6 is loaded it reads the source of every module imported, so the rest comes first.
import indexadmin.workflow.workspace  # noqa: F401
