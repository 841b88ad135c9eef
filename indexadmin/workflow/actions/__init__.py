"""Corporate actions: entering, importing, amending and cancelling them, each with approval."""

from indexadmin.workflow.actions.desk import Actions

__all__ = ["Actions"]
