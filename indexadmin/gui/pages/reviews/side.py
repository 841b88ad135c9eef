"""Beside every step: why a security is in or out, and the overrides so far."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from indexadmin.core import words
from indexadmin.core.review.overrides import Override
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.widgets.basics import button, clear, column, label, row, scrolled
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.status import Action
from indexadmin.gui.widgets.why import WhyPanel


class Side(QWidget):
    def __init__(self, actions: Sequence[Action], remove: Callable[[Override], object]) -> None:
        super().__init__()
        self._buttons = [button(*action) for action in actions]
        self.why, self._remove = WhyPanel(*self._buttons), remove
        self._lines = column(spacing=8)
        self.overrides = Card("Overrides", scrolled(column(self._lines, None, spacing=0)))
        # As tabs, each has the whole height however many overrides there are.
        self.tabs = QTabWidget()
        self.tabs.addTab(self.why, "Why?")
        self.tabs.addTab(self.overrides, "")
        self.setLayout(column(self.tabs))
        self.setMinimumWidth(280)

    def set(self, shown: Shown) -> None:
        for control in self._buttons:
            control.setEnabled(shown.may_edit and shown.stages is not None)
        clear(self._lines)
        overrides, moved = shown.review.overrides, shown.review.draft.moved
        for each in reversed(overrides):
            tip, act = f"Remove the override of {each.subject}", partial(self._remove, each)
            remove = button("", act, "quiet", "close", tip) if shown.may_edit else None
            self._add(each.action, each.reason, remove)
        if moved:
            self._add("The dates were moved", moved)
        count = len(overrides) + bool(moved)
        self.overrides.title.setText(words.count(count, "override"))
        self.tabs.setTabText(1, f"Overrides ({count})")
        self.tabs.setTabVisible(1, count > 0)
        self.tabs.tabBar().setVisible(count > 0)
        self.why.title.setVisible(count == 0)

    def explain(self, shown: Shown, security: str) -> None:
        why = shown.stages.why(security) if security and shown.stages else None
        self.why.explain(shown.name_of(security), why)

    def show_why(self) -> None:
        self.tabs.setCurrentWidget(self.why)

    def _add(self, what: str, reason: str, remove: QWidget | None = None) -> None:
        text = column(label(what, wrap=True), label(reason, "caption", True), spacing=0)
        line = row(text, spacing=2, grow=text)
        if remove:
            line.addWidget(remove, 0, Qt.AlignmentFlag.AlignTop)
        self._lines.addLayout(line)
