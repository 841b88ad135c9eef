"""Committee meetings, from the agenda to the minutes."""

from indexadmin.workflow.known.meeting import VOTES, Item, Meeting
from indexadmin.workflow.meetings.desk import Meetings

__all__ = ["VOTES", "Item", "Meeting", "Meetings"]
