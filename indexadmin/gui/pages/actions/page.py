"""The Corporate actions page."""

from datetime import date, timedelta
from functools import partial

from PySide6.QtWidgets import QTabWidget

from indexadmin.core import words
from indexadmin.core.actions import Action
from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page, Target
from indexadmin.gui.pages.actions.approvals import ActionProposals, Approvals
from indexadmin.gui.pages.actions.entry import EntryDialog, choices
from indexadmin.gui.pages.actions.month import Month
from indexadmin.gui.pages.actions.register import ActionList
from indexadmin.gui.pages.actions.terms import Choices
from indexadmin.gui.widgets.basics import button
from indexadmin.gui.widgets.cards import PageHeader

_AHEAD = timedelta(7)


class ActionsPage(Page):
    """Reveals `new` (with a security's id, or None), `proposal` and `action`, by number."""

    help_page = "corporate-actions"

    def build(self) -> None:
        load = button("Import…", lambda: self.go("data", "import", "actions"), icon="import")
        announce = button(
            "Announce…", lambda: self.go("publications", "announce actions"), icon="export"
        )
        new = button("New action…", self.enter, "primary", "add")
        self.header = PageHeader("Corporate actions", "", announce, load, new)
        self.register, self.approvals = ActionList(self, self.enter), Approvals(self)
        self.month = Month()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.register, "Actions")
        self.tabs.addTab(self.approvals, "Approvals")
        self.tabs.addTab(self.month, "Calendar")
        self.register.amend.connect(lambda number: self.enter(amending=number))
        self.register.proposal.connect(self._show_proposal)
        self.month.opened.connect(lambda number: self.reveal(Target("action", number)))
        self.lay_out(self.header, self.tabs)

    def refresh(self) -> None:
        workspace = self.workspace
        self.load(
            lambda _: (workspace.actions.listing(), ActionProposals.of(workspace), workspace.today),
            lambda found: self._show(*found),
        )

    def reveal(self, target: Target) -> None:
        if target.kind == "new":
            self.enter(target.key)
        elif target.kind == "proposal":
            self.tabs.setCurrentWidget(self.approvals)
            self.approvals.select(target.key)
        elif target.kind == "action":
            self.tabs.setCurrentWidget(self.register)
            self.register.table.select(target.key)

    def enter(self, security: str | None = None, amending: int | None = None) -> None:
        def read() -> tuple[Choices, Action | None]:
            self.workspace.require("analyst", "Entering an action")
            if (known := choices(self.workspace)).securities.empty:
                raise Refusal("There are no securities yet. Import a universe on the Data page.")
            return known, self.workspace.actions.get(amending) if amending else None

        self.runner.run(
            "Corporate action", lambda _: read(), partial(self._ask, security, amending), owner=self
        )

    def _ask(
        self, security: str | None, amending: int | None, read: tuple[Choices, Action | None]
    ) -> None:
        known, action = read
        dialog = EntryDialog(self, self.workspace, known, self._show_proposal, amending)
        if action:
            dialog.start_from(action)
        elif security:
            dialog.security.set(security)
        dialog.open()

    def _show_proposal(self, number: int) -> None:
        """One that has just been sent is listed only after the next reading."""
        self.refresh()
        self.arrive(Target("proposal", number))

    def _show(self, listing: Sheet, proposed: ActionProposals, today: date) -> None:
        table, waiting = listing.table, len(proposed.waiting)
        days = table.loc[table["in_force"], "ex_date"].to_numpy("datetime64[D]")
        ahead = int(((days >= today) & (days <= today + _AHEAD)).sum())
        self.header.subtitle.setText(
            f"{len(days):,} in force  ·  {ahead:,} going ex within a week  ·  "
            f"{words.count(waiting, 'proposal')} waiting for approval"
        )
        self.tabs.setTabText(1, f"Approvals ({waiting:,})" if waiting else "Approvals")
        self.register.set(listing, proposed)
        self.approvals.set(proposed)
        self.month.set(listing, today)
