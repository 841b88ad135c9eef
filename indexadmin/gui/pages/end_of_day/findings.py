"""A table of exceptions or warnings, with the ways to deal with the selected rows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from PySide6.QtWidgets import QWidget

from indexadmin.core import words
from indexadmin.core.sheet import Sheet
from indexadmin.core.simulation.gate import UNCONFIRMABLE
from indexadmin.gui.dialogs.proposals import open_proposals
from indexadmin.gui.page import Page
from indexadmin.gui.pages.actions.entry import EntryDialog, choices
from indexadmin.gui.pages.actions.terms import Choices
from indexadmin.gui.pages.end_of_day.dialogs import CorrectDialog
from indexadmin.gui.widgets.basics import button, clear, column, label, row
from indexadmin.gui.widgets.forms import ReasonDialog
from indexadmin.gui.widgets.status import EmptyState
from indexadmin.gui.widgets.table import Table

Choice = tuple[str, Callable[[], object]]
Row = dict[Any, Any]

_OF_A_CLOSE = ("hundredfold", "jump", "second source", "missing price", "stale price")
_OF_A_RATE = ("inverted rate", "implausible rate", "rate jump", "carried rate")
_ELSEWHERE = {
    "missing rate": ("Import rates…", "data", "import", "fx"),
    "carried rate": ("Import rates…", "data", "import", "fx"),
    "missing tax rate": ("Import withholding rates…", "data", "import", "withholding"),
    "calendar": ("Import holidays…", "data", "import", "holidays"),
    "coverage": ("Import prices…", "data", "import", "prices"),
    "repeated closes": ("Import prices…", "data", "import", "prices"),
    "future date": ("Go to the loads", "data"),
    "not finite": ("Go to the loads", "data"),
    "unapproved change": ("Go to the loads", "data"),
    "pending action": ("Go to corporate actions", "actions"),
    "pending rules": ("Go to Today", "today"),
    "unapproved review": ("Go to the reviews", "reviews"),
    "cap check": ("Go to Today", "today"),
    "restatement": ("See the restatement", "end_of_day", "restatement"),
}
"""By check: a button's text, and the page and target to which it goes."""


class Findings(QWidget):
    """The sheet has `date,check,id,detail,indices`. One of exceptions also has `ref,proposal`."""

    def __init__(self, page: Page, name: str, empty: EmptyState) -> None:
        super().__init__()
        self._page, self._workspace, self._rows = page, page.workspace, list[Row]()
        self.table = Table(name, key="", multiple=True, hidden=["ref"], empty=empty)
        self.detail, self._buttons = label(wrap=True), row()
        foot = row(self.detail, self._buttons, spacing=16, grow=self.detail)
        self.setLayout(column(self.table, foot, spacing=8, grow=self.table))
        self.table.selected.connect(self._describe)

    def set(self, sheet: Sheet, name: Callable[[str], str]) -> None:
        """`name` gives an index's. The selection stays on its findings, wherever they move to."""
        before = set(map(_identity, self._chosen))
        table, self._rows = sheet.table, sheet.table.to_dict("records")
        tones: dict[str, Any] = {}
        if "stops" in table:
            tones["stops"] = ["bad" if each else None for each in table["stops"]]
        shown = table.assign(
            check=[each["check"].capitalize() for each in self._rows],
            indices=[words.listing(map(name, e["indices"].split()), most=2) for e in self._rows],
        )
        self.table.set_sheet(replace(sheet, table=shown), tones)
        self.table.toolbar.setVisible(len(table) > 5)
        kept = [at for at, each in enumerate(self._rows) if _identity(each) in before]
        self.table.select(*kept or range(min(len(table), 1)))
        self._describe()

    @property
    def _chosen(self) -> list[Row]:
        return [self._rows[at] for at in self.table.keys if at < len(self._rows)]

    def _describe(self) -> None:
        chosen = self._chosen
        several = f"{words.count(len(chosen), 'row')} selected." * (len(chosen) > 1)
        self.detail.setText(several or "".join(each["detail"] for each in chosen))
        clear(self._buttons)
        remedies = self._remedies(chosen[0]) if len(chosen) == 1 else []
        for text, act in (*remedies, *self._decisions(chosen)):
            self._buttons.addWidget(made := button(text, act))
            made.show()

    def _remedies(self, found: Row) -> list[Choice]:
        page, check, subject, remedies = self._page, found["check"], found["id"], list[Choice]()
        index = found["indices"].partition(" ")[0]
        rules = self._workspace.rulebooks.get(index).on() if index else None
        about = page, subject, found["date"].date(), found["detail"]
        if check in _OF_A_CLOSE and rules and not rules.derived:
            remedies.append(("Correct the close…", lambda: CorrectDialog(*about).open()))
            remedies.append(("Enter an action…", partial(self._enter_action, found)))
        elif check in _OF_A_RATE and rules:
            quote = rules.currency
            remedies.append(("Correct the rate…", lambda: CorrectDialog(*about, quote).open()))
        elif check == "parallel run":
            remedies.append(("See the breaks", partial(page.go, "indices", "reconcile", index)))
        if check in _ELSEWHERE:
            remedies.append((_ELSEWHERE[check][0], partial(page.go, *_ELSEWHERE[check][1:])))
        return remedies

    def _decisions(self, chosen: list[Row]) -> list[Choice]:
        exceptions = [each for each in chosen if "ref" in each]
        waiting = sorted({int(e["proposal"]) for e in exceptions if pd.notna(e["proposal"])})
        new = [e for e in exceptions if pd.isna(e["proposal"]) and e["check"] not in UNCONFIRMABLE]
        decide: Choice = "Read and decide…", partial(open_proposals, self._page, waiting)
        confirm: Choice = "Confirm…", partial(self._confirm, new)
        return [decide] * bool(waiting) + [confirm] * bool(new)

    def _confirm(self, found: list[Row]) -> None:
        gate, refs = self._workspace.gate, [each["ref"] for each in found]
        what = found[0]["detail"] if len(found) == 1 else f"{len(found):,} exceptions."
        ReasonDialog(
            self._page,
            "Confirm the figures",
            lambda reason: gate.propose_confirmation(*refs, reason=reason),
            ok="Send for approval",
            intro=f"{what} Say how you know that this is right. A second person must approve it.",
            notice="Sent. The day is held until a committee member approves it.",
        ).open()

    def _enter_action(self, found: Row) -> None:
        page, workspace = self._page, self._workspace

        def read() -> Choices:
            workspace.require("analyst", "Entering an action")
            return choices(workspace)

        def ask(known: Choices) -> None:
            dialog = EntryDialog(page, workspace, known, lambda _: None)
            dialog.security.set(found["id"])
            dialog.ex_date.set(found["date"].date())
            kind = "suspension" if found["check"] in ("missing price", "stale price") else "split"
            dialog.kind.setCurrentIndex(dialog.kind.findData(kind))
            dialog.open()

        page.runner.run("Corporate action", lambda _: read(), ask, owner=page)


def _identity(found: Row) -> tuple[object, ...]:
    return found["date"], found["check"], found["id"] or found["indices"]
