"""Corporate actions: entering, importing, amending and cancelling them, each with approval."""

from indexadmin.workflow.actions.checking import Checked
from indexadmin.workflow.actions.papers import Papers
from indexadmin.workflow.actions.proposing import Actions
from indexadmin.workflow.known.actions import Version

__all__ = ["Actions", "Checked", "Papers", "Version"]
