"""Committee meetings."""

from indexadmin.workflow.desk import Desk


class Meetings(Desk):
    pass
