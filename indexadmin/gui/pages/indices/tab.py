"""What the tabs of an index share: each reads only while it is the one shown."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TypeVar

import pandas as pd
from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtWidgets import QComboBox, QWidget

from indexadmin.core.errors import Refusal
from indexadmin.core.sheet import Sheet
from indexadmin.gui.page import Page
from indexadmin.gui.widgets.basics import ElidedLabel, button, row
from indexadmin.gui.widgets.forms import DateField, choice
from indexadmin.gui.widgets.table import Table
from indexadmin.workflow.levels.overview import Member
from indexadmin.workflow.levels.published import Published

T = TypeVar("T")
NOTHING = Sheet("", pd.DataFrame(), ())


class Tab(QWidget):
    title = ""
    member: Member

    def __init__(self, page: Page) -> None:
        super().__init__()
        self.page, self.workspace = page, page.workspace
        self._shown = ""

    def applies_to(self, member: Member) -> bool:
        return member.last is not None

    def show_index(self, member: Member) -> None:
        self.member = member
        if member.id != self._shown:
            self._shown = member.id
            self.forget()
        self.reload()

    def forget(self) -> None:
        """Clears the last index's figures, so that they never stand under another's name."""

    def reload(self) -> None:
        raise NotImplementedError

    def read(self, work: Callable[[Published], T], show: Callable[[T], object]) -> None:
        index = self.member.id
        self.page.load(lambda _: work(self.workspace.levels.of(index)), show, "tab", self.refuse)

    def refuse(self, refusal: Refusal) -> None:
        self.forget()
        self.page.problem.say(str(refusal), "bad")

    def options(self, name: str, options: Mapping[str, str]) -> QComboBox:
        box = choice(options)
        box.setAccessibleName(name)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        box.setMinimumContentsLength(0)
        box.currentIndexChanged.connect(lambda: self.reload())
        return box


class TableTab(Tab):
    """A table, with a line beneath it and a way to the page of the selected row's security."""

    def __init__(self, page: Page, key: str = "id", hidden: Iterable[str] = ()) -> None:
        super().__init__(page)
        way = ("Go to the security", self._go_to_security)
        self.table = Table(f"index {self.title}", key=key, hidden=hidden, actions=[way])
        self.caption = ElidedLabel(role="caption")
        self.to_security = button(*way, "link")
        self.foot = row(self.caption, self.to_security, spacing=14, grow=self.caption)
        self.foot.addStrut(24)
        self.table.selected.connect(self._offer_security)
        self.table.activated.connect(self._go_to_security)

    def forget(self) -> None:
        self.present(NOTHING, "", "Loading…")

    def refuse(self, refusal: Refusal) -> None:
        self.forget()
        self.table.empty.set("Nothing to show", str(refusal))

    def present(self, sheet: Sheet, caption: str, otherwise: str = "Nothing to show") -> None:
        self.table.empty.set(otherwise)
        self.table.set_sheet(sheet)
        self.caption.setText(caption)
        self._offer_security()

    def security(self) -> str | None:
        return None if self.table.key is None else str(self.table.key)

    def _offer_security(self) -> None:
        self.to_security.setVisible(bool(self.security()))

    def _go_to_security(self) -> None:
        if security := self.security():
            self.page.go("securities", "security", security)


class CloseField(DateField):
    """A day on which an index has been calculated. Left at the latest, it stays the latest."""

    def __init__(self, member: Member | None = None) -> None:
        super().__init__()
        self.setAccessibleName("Day")
        self.setKeyboardTracking(False)
        self._last: date | None = None
        if member:
            self.span(member)

    def span(self, member: Member) -> None:
        assert member.first and member.last
        follows = self._last in (None, self.day)
        with QSignalBlocker(self):
            self.setDateRange(*(QDate(d.year, d.month, d.day) for d in (member.first, member.last)))
            if follows:
                self.set(member.last)
        self._last = member.last


def refill(box: QComboBox, options: Mapping[str, str]) -> None:
    """Keeps the choice if it is still offered, and signals nothing."""
    with QSignalBlocker(box):
        current = box.currentData()
        box.clear()
        for value, text in options.items():
            box.addItem(text, value)
        box.setCurrentIndex(max(box.findData(current), 0))
