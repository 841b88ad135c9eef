"""A passing notice at the foot of the window, which takes no room from the page."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent
from PySide6.QtWidgets import QLabel, QWidget

_MILLISECONDS = 5000
_WIDEST = 720


class Toast(QLabel):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", "toast")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._notice = self._doing = ""
        self._timer = QTimer(self, singleShot=True, interval=_MILLISECONDS)
        self._timer.timeout.connect(self._expire)
        window.installEventFilter(self)
        self.hide()

    def say(self, notice: str) -> None:
        """What has just changed."""
        self._notice = notice
        self._timer.start()
        self._show()
        QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(self, notice))

    def working(self, doing: str) -> None:
        """What is being waited for, until it is empty."""
        self._doing = doing
        self._show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._show()
        return False

    def _expire(self) -> None:
        self._notice = ""
        self._show()

    def _show(self) -> None:
        self.setText(self._notice or self._doing)
        self.setVisible(bool(self.text()))
        if self.text():
            self.setWordWrap(False)
            width, window = min(self.sizeHint().width(), _WIDEST), self.window()
            self.setWordWrap(width == _WIDEST)
            self.resize(width, self.heightForWidth(width))
            self.move((window.width() - width) // 2, window.height() - self.height() - 24)
            self.raise_()
