"""Committee meetings, from the agenda to the minutes."""

from functools import partial

from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.meeting import VOTES, Item, Meeting
from indexadmin.workflow.meetings import action_items, tables
from indexadmin.workflow.meetings.agenda import Agenda
from indexadmin.workflow.meetings.documents import MeetingDocuments, MeetingExports
from indexadmin.workflow.meetings.voting import Voting, quorum_in_words
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.publications import Publications

__all__ = ["VOTES", "Item", "Meeting", "Meetings"]


class Meetings:
    """`workspace.meetings`."""

    def __init__(
        self, connection: Connection, known: Known, proposals: Proposals, publications: Publications
    ) -> None:
        self.all = known.meetings.all
        self.get = known.meetings.get
        self.item = known.meetings.item
        self.members = known.meetings.members
        self.conflicted = known.meetings.conflicted
        self.deciding = known.meetings.deciding
        self.methodology_due = known.meetings.methodology_due
        self.table = partial(tables.meetings, known)
        self.standing = partial(quorum_in_words, known)

        agenda = Agenda(connection, known, proposals)
        self.call = agenda.call
        self.reschedule = agenda.reschedule
        self.cancel = agenda.cancel
        self.refresh = agenda.refresh
        self.unlisted = agenda.unlisted
        self.add = agenda.add
        self.add_methodology_review = agenda.add_methodology_review
        self.move = agenda.move
        self.remove = agenda.remove
        self.split = agenda.split

        voting = Voting(connection, known, proposals)
        self.attend = voting.attend
        self.declare_conflict = voting.declare_conflict
        self.withdraw_conflict = voting.withdraw_conflict
        self.decide = voting.decide
        self.note = voting.note
        self.defer = voting.defer
        self.close = voting.close

        actions = action_items.ActionItems(connection, known)
        self.assign = actions.assign
        self.complete = actions.complete
        self.action_items = partial(action_items.on_record, known)

        documents = MeetingDocuments(known, proposals)
        self.agenda = documents.agenda
        self.papers = documents.papers
        self.pack = documents.pack
        self.minutes = documents.minutes
        self.record = documents.record
        self.attendance = documents.attendance
        self.item_record = documents.item_record

        exports = MeetingExports(connection, known, documents, publications)
        self.export_pack = exports.export_pack
        self.export_minutes = exports.export_minutes
