"""The Securities page."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.dialogs.securities import AddSecurityDialog, ChangeSecurityDialog
from indexadmin.gui.page import Page, Target
from indexadmin.gui.pages.securities.profile import Known, Profile
from indexadmin.gui.widgets.basics import button
from indexadmin.gui.widgets.cards import PageHeader
from indexadmin.gui.widgets.picker import SecurityPicker
from indexadmin.gui.widgets.status import EmptyState
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow import securities
from indexadmin.workflow.securities.editing import Details


class SecuritiesPage(Page):
    """Reveals `Target("security", id)`."""

    help_page = "securities"

    def build(self) -> None:
        self.security: str | None = None
        self.picker = SecurityPicker(width=290)
        self._back = button("All securities", lambda: self.open(None), icon="back")
        self._new = button("New action…", self._new_action, "primary", "add")
        self._add = button("Add a security…", self._add_security, icon="add")
        self._edit = button("Change…", self._change)
        self.header = PageHeader(
            "Securities", "", self.picker, self._add, self._back, self._edit, self._new
        )
        load = "Import a universe…", lambda: self.go("data", "import", "universe")
        advice = "They come from the universes and prices that you import."
        self.table = Table(
            "securities",
            hidden=("sedol", "cusip", "former"),
            empty=EmptyState("No securities yet", advice, load, "securities"),
            actions=[("Open", lambda: self.open(self.table.key))],
        )
        self.profile = Profile(self)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self._stack.addWidget(self.profile)
        self.table.activated.connect(self.open)
        self.picker.picked.connect(self.open)
        self.lay_out(self.header, self._stack)
        self._show_list()

    def refresh(self) -> None:
        self.load(lambda _: securities.listing(self.workspace.known), self._list)
        self._read()

    def reveal(self, target: Target) -> None:
        if target.kind == "security":
            self.open(target.key)

    def open(self, security: str | None) -> None:
        self.security = security
        if security is None:
            self._show_list()
        self._read()

    def _read(self) -> None:
        if (name := self.security) is not None:
            self.load(
                lambda _: Known.of(self.workspace, securities.find(self.workspace.known, name)),
                partial(self._show, name),
                "security",
                self._unknown,
            )

    def _list(self, listing: Sheet) -> None:
        self.picker.set_securities(listing.table)
        self.table.set_sheet(listing)

    def _show_list(self) -> None:
        self.header.set("Securities", "Double-click one for its prices, actions and indices.")
        self._stack.setCurrentWidget(self.table)
        self._offer(for_one=False)

    def _show(self, name: str, known: Known) -> None:
        if name != self.security:
            return
        self.security = security = known.facts["ID"]
        about = (known.facts.get(each) for each in ("ID", "Ticker", "Exchange", "Currency"))
        subtitle = "  ·  ".join(dict.fromkeys(filter(None, about)))
        self.header.set(known.facts.get("Name", security), subtitle)
        self.picker.clear()
        self.profile.set(known)
        self._stack.setCurrentWidget(self.profile)
        self._offer(for_one=True)
        self.load(
            lambda progress: securities.holdings(self.workspace.known, security, progress),
            self.profile.set_holdings,
            "holdings",
        )

    def _unknown(self, refusal: Refusal) -> None:
        self.open(None)
        self.problem.say(str(refusal), "bad")

    def _offer(self, for_one: bool) -> None:
        self._add.setHidden(for_one)
        for each in (self._back, self._edit, self._new):
            each.setVisible(for_one)

    def _add_security(self) -> None:
        AddSecurityDialog(self, self.workspace, self.open).open()

    def _change(self) -> None:
        workspace, security = self.workspace, self.security or ""

        def ask(read: tuple[Details, bool]) -> None:
            if read[1] or read[0] or self.profile.is_spun_off:
                ChangeSecurityDialog(self, workspace, security, *read).open()
            else:
                AddSecurityDialog(self, workspace, self.open, security).open()

        details, listed = workspace.securities.details, workspace.market.universe_ids
        self.load(lambda _: (details(security), security in listed()), ask, "dialog")

    def _new_action(self) -> None:
        self.go("actions", "new", self.security)
