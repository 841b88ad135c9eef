"""The agenda as a list, with the buttons that arrange it."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from indexadmin.gui.page import Page
from indexadmin.gui.pages.meetings.dialogs import BusinessDialog, SplitDialog
from indexadmin.gui.pages.meetings.shown import TONES, Shown
from indexadmin.gui.theme import GLYPHS
from indexadmin.gui.widgets.basics import button, column, literal, panel, popup_menu, row
from indexadmin.gui.widgets.wrapped_list import WrappedList
from indexadmin.workflow.meetings import Item


class AgendaList(QWidget):
    _shown: Shown

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._desk = page, page.workspace.meetings
        self._wanted: int | None = None
        self.list = WrappedList("Agenda")
        self._add = button("Add", self._offer_additions, icon="add")
        self._up = button("", partial(self._move, -1), "quiet", "control-up", "Move up")
        self._down = button("", partial(self._move, 1), "quiet", "control-down", "Move down")
        self._split = button("Split…", self._ask_split, "quiet", tip="Decide some separately")
        self._remove = button("", self._take_off, "quiet", "close", "Remove from the agenda")
        again = button("", self.bring_up_to_date, "quiet", "refresh", "Refresh the agenda")
        tools = self._add, again, None, self._split, self._up, self._down, self._remove
        self._tools = panel(row(*tools, spacing=2))
        self.setLayout(column(self.list, self._tools, spacing=10, grow=self.list))
        self.list.currentRowChanged.connect(self._enable)

    @property
    def item(self) -> Item | None:
        at = self.list.currentRow()
        return self._shown.meeting.items[at] if at >= 0 else None

    def set(self, shown: Shown) -> None:
        """Keeps the place, or else starts at the first item that is still open."""
        wanted = self._wanted or (self.item.id if self.item else None)
        self._shown, self._wanted, items = shown, None, shown.meeting.items
        places = [at for at, each in enumerate(items) if each.id == wanted]
        places += [at for at, each in enumerate(items) if each.status == "open"]
        with QSignalBlocker(self.list):
            self.list.clear()
            for each in items:
                state = f"{GLYPHS[TONES[each.status]]} {each.outcome}"
                self.list.add(each.id, f"{shown.about(each).heading}\n{state}")
            self.list.setCurrentRow(next(iter(places), 0))
        self._tools.setVisible(shown.may_edit)
        self._enable()

    def step(self, by: int) -> None:
        if 0 <= (at := self.list.currentRow() + by) < self.list.count():
            self.list.setCurrentRow(at)

    def bring_up_to_date(self) -> None:
        meeting = self._shown.meeting.id
        notice = "The agenda is up to date."
        self._page.change("Refresh agenda", lambda _: self._desk.refresh(meeting), notice=notice)

    def _enable(self) -> None:
        item, at = self.item, self.list.currentRow()
        self._up.setEnabled(at > 0)
        self._down.setEnabled(0 <= at < self.list.count() - 1)
        self._remove.setEnabled(item is not None and not item.resolution)
        self._split.setVisible(item is not None and len(item.proposals) > 1 and not item.is_final)

    def _offer_additions(self) -> None:
        menu, meeting = popup_menu(self), self._shown.meeting
        menu.addAction("Other business…", self._ask_business)
        if all(item.terms.kind != "methodology" for item in (*meeting.items, *meeting.removed)):
            menu.addAction("Yearly methodology review", self._add_methodology)
        for item in meeting.removed:
            if not item.is_final:
                menu.addAction(f"Put back: {literal(item.title)}", partial(self._put_back, item))
        menu.popup(self._add.mapToGlobal(self._add.rect().bottomLeft()))

    def _ask_business(self) -> None:
        BusinessDialog(self, self._page.workspace, self._shown.meeting.id, self._go_to).open()

    def _add_methodology(self) -> None:
        meeting = self._shown.meeting.id
        add = self._desk.add_methodology_review
        self._page.change("Add to agenda", lambda _: add(meeting), self._go_to)

    def _put_back(self, item: Item) -> None:
        last = self.list.count() + 1
        self._go_to(item)
        self._page.change("Add to agenda", lambda _: self._desk.move(item.id, last))

    def _go_to(self, item: Item) -> None:
        self._wanted = item.id

    def _move(self, by: int) -> None:
        if item := self.item:
            number = self._shown.meeting.number(item) + by
            self._page.change("Reorder agenda", lambda _: self._desk.move(item.id, number))

    def _ask_split(self) -> None:
        if item := self.item:
            SplitDialog(self, self._page.workspace, item).open()

    def _take_off(self) -> None:
        if item := self.item:
            notice = "Removed from the agenda. “Add” can put it back."
            self._page.change("Remove item", lambda _: self._desk.remove(item.id), notice=notice)
