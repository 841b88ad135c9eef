"""The meeting in large type, an item at a time, driven from the keyboard."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut

from indexadmin.gui.dialogs.users import SignInDialog
from indexadmin.gui.page import Page
from indexadmin.gui.pages.meetings.dialogs import AttendanceDialog
from indexadmin.gui.pages.meetings.item import ItemPanel
from indexadmin.gui.pages.meetings.shown import Shown
from indexadmin.gui.widgets.basics import ElidedLabel, button, column, label, row
from indexadmin.gui.widgets.messages import Dialog
from indexadmin.gui.widgets.papers import LARGE_TYPE
from indexadmin.workflow.meetings import Item

_LOOK = f"""
QWidget {{ font-size: {LARGE_TYPE}px; }}
QLabel[role="display"] {{ font-size: 32px; }}
QLabel[role="badge"], QLabel[role="caption"], QHeaderView {{ font-size: {LARGE_TYPE - 3}px; }}
QLabel[role="title"] {{ font-size: 26px; }}
"""
_KEYS = (
    "← → item     ↑ ↓ rows     T table     P paper     W why     V vote     N note     D defer     "
    "C conflict     I action     A attendance     U user     Esc leave"
)


class Projector(Dialog):
    stepped = Signal(int)
    """One item on, or one back."""

    _shown: Shown

    def __init__(self, page: Page) -> None:
        super().__init__(page, "Meeting")
        self._workspace = page.workspace
        self.setWindowFlag(Qt.WindowType.Window)
        self.setStyleSheet(_LOOK)
        self.meeting, self.place = ElidedLabel(role="muted"), label(role="muted")
        self.panel = panel = ItemPanel(page, large=True)
        self.previous = button("Previous", lambda: self.stepped.emit(-1), icon="back")
        self.next = button("Next", lambda: self.stepped.emit(1), icon="next")
        self.attendance = button("Attendance…", self._attend)
        for at, each in enumerate((self.previous, self.next, self.attendance)):
            panel.buttons.insertWidget(at, each)
        leave = button("", self.reject, "quiet", "close", "Leave the large view")
        above = row(self.meeting, self.place, leave, spacing=16, grow=self.meeting)
        layout = column(above, panel, ElidedLabel(_KEYS, "caption"), spacing=10, grow=panel)
        layout.setContentsMargins(36, 16, 36, 14)
        self.setLayout(layout)
        self._bind()
        self.setFocus()

    def set(self, shown: Shown, item: Item) -> None:
        self._shown, meeting = shown, shown.meeting
        number = meeting.number(item)
        self.meeting.setText(f"{meeting.terms.title}  ·  {shown.summary}")
        self.place.setText(f"Item {number} of {len(meeting.items)}")
        self.previous.setEnabled(number > 1)
        self.next.setEnabled(number < len(meeting.items))
        self.attendance.setEnabled(shown.may_edit)
        self.panel.set(shown, item)

    def _bind(self) -> None:
        panel, papers = self.panel, self.panel.papers
        # A presenter's clicker sends Page Up and Page Down.
        keys: dict[tuple[str, ...], Callable[[], object]] = {
            ("Right", "PgDown"): self.next.click,
            ("Left", "PgUp"): self.previous.click,
            ("Down",): lambda: papers.step(1),
            ("Up",): lambda: papers.step(-1),
            ("T",): papers.next_table,
            ("P",): papers.next_paper,
            ("Shift+P",): lambda: papers.next_paper(-1),
            ("W",): papers.toggle_why,
            ("I",): panel.action.click,
            ("V",): panel.vote.click,
            ("N",): panel.note.click,
            ("D",): panel.defer.click,
            ("C",): panel.conflict.click,
            ("A",): self.attendance.click,
            ("U",): lambda: SignInDialog(self, self._workspace).open(),
        }
        for names, act in keys.items():
            shortcut = QShortcut(self)
            shortcut.setKeys([QKeySequence(name) for name in names])
            shortcut.activated.connect(act)

    def _attend(self) -> None:
        AttendanceDialog(self, self._workspace, self._shown).open()
