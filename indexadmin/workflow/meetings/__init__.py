"""Committee meetings, from the agenda to the minutes."""

from indexadmin.workflow.meetings.desk import Meetings
from indexadmin.workflow.meetings.meeting import VOTES, Item, Meeting

__all__ = ["VOTES", "Item", "Meeting", "Meetings"]
