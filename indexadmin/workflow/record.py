"""The audit trail, and proof that the workspace is intact."""

from indexadmin.workflow.desk import Desk


class Record(Desk):
    pass
