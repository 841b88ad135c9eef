"""The "Why?" panel: what decided one security's place and weight."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QLayout, QStackedLayout, QWidget

from indexadmin.core.review.why import Why
from indexadmin.gui.theme import GLYPHS
from indexadmin.gui.widgets.basics import ElidedLabel, clear, column, label, row, scrolled
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.status import Banner, EmptyState

_MARKS = {"Pass, ": "good", "Fail, ": "bad"}


class WhyPanel(Card):
    """`buttons`, such as Force in and Force out, go along its foot."""

    def __init__(self, *buttons: QWidget) -> None:
        self._stack = QStackedLayout()
        super().__init__("Why?", self._stack)
        self._subject, self.verdict = ElidedLabel(role="strong"), Banner()
        self._lines = column(spacing=5)
        self._stack.addWidget(
            EmptyState("No security selected", "Select one to see why.", None, "info")
        )
        self._stack.addWidget(
            scrolled(column(self._subject, self.verdict, self._lines, None, spacing=8))
        )
        if buttons:
            self.body.addLayout(row(*buttons))
        self.setAccessibleName("Why?")
        self.setMinimumWidth(260)

    def explain(self, subject: str, why: Why | None) -> None:
        """`subject` names the security. None empties the panel."""
        clear(self._lines)
        self._stack.setCurrentIndex(why is not None)
        self._subject.setText(subject)
        if why is None:
            self.verdict.say("")
            return
        self.verdict.say(why.verdict, "good" if why.verdict.startswith("In") else "muted")
        for title, lines in why.sections.items():
            self._lines.addSpacing(6)
            self._lines.addWidget(label(title, "strong"))
            for line in lines:
                self._lines.addLayout(_line(line))


def _line(text: str) -> QLayout:
    tone = _MARKS.get(text[:6])
    mark = QLabel(GLYPHS[tone] if tone else "•", alignment=Qt.AlignmentFlag.AlignTop)
    mark.setProperty("tone", tone or "muted")
    mark.setFixedWidth(13)
    words = label(text, wrap=True)
    return row(mark, words, spacing=5, grow=words)
