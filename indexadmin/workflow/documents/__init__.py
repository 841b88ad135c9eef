"""Documents written from the rulebooks and the corporate actions."""

from indexadmin.workflow.connection import Connection
from indexadmin.workflow.documents.action_announcements import ActionAnnouncements
from indexadmin.workflow.documents.methodologies import Methodologies
from indexadmin.workflow.known import Known
from indexadmin.workflow.publications import Publications


class Documents:
    """`workspace.documents`."""

    def __init__(self, connection: Connection, known: Known, publications: Publications) -> None:
        methodologies = Methodologies(known, publications)
        self.methodology = methodologies.methodology
        self.export_methodology = methodologies.export_methodology

        announcements = ActionAnnouncements(connection, known, publications)
        self.actions_to_announce = announcements.actions_to_announce
        self.announce_actions = announcements.announce_actions
