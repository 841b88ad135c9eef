"""Reading a proposal that has no page of its own, and deciding it."""

from PySide6.QtWidgets import QTabWidget

from indexadmin.core import words
from indexadmin.core.sheet import Sheet
from indexadmin.gui.dialogs.users import SignInDialog
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.basics import button, literal, row
from indexadmin.gui.widgets.forms import FormDialog, text_box
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.known.proposals import Proposal


class ProposalDialog(FormDialog):
    def __init__(self, page: Page, proposal: Proposal, sheets: list[Sheet]) -> None:
        terms, self._page, self._proposal = proposal.terms, page, proposal
        self._desk = page.workspace.proposals
        proposer, day = page.workspace.users.name_of(terms.by), terms.at.astimezone().date()
        intro = f"Proposed by {proposer} on {words.day(day)}. {terms.note}"
        verb = "Put it to a meeting" if self._desk.needs_meeting else "Approve"
        super().__init__(page, terms.title, verb, intro, 900)
        tabs = QTabWidget()
        tabs.setMinimumHeight(300)
        for sheet in sheets:
            table = Table(f"proposal {sheet.title}", compact=True, wrap=True)
            table.set_sheet(sheet)
            table.export_banner = "DRAFT"
            tabs.addTab(table, literal(sheet.title))
        self.body.insertWidget(0, tabs, 1)
        self.reason = self.add("Reason", text_box(height=52), "Needed to reject or withdraw it.")
        self.body.addLayout(
            row(
                button("Switch user…", lambda: SignInDialog(self, page.workspace).open()),
                None,
                button("Withdraw", self._withdraw),
                button("Reject", self._reject, "danger"),
            )
        )

    def submit(self) -> None:
        if self._desk.needs_meeting:
            self.accept()
            self._page.go("meetings")
            return
        seen, reason = {self._proposal.id: self._proposal.terms.fingerprint}, self._reason
        self.perform(
            lambda _: self._desk.approve(*seen, seen=seen, reason=reason), notice="Approved."
        )

    @property
    def _reason(self) -> str:
        return self.reason.toPlainText().strip()

    def _reject(self) -> None:
        number, reason = self._proposal.id, self._reason
        self.perform(lambda _: self._desk.reject(number, reason=reason), notice="Rejected.")

    def _withdraw(self) -> None:
        number, reason = self._proposal.id, self._reason
        self.perform(lambda _: self._desk.withdraw(number, reason=reason), notice="Withdrawn.")
