"""Using the window as a person would."""

import time

from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QLabel, QPlainTextEdit

from indexadmin.gui.page import Target
from indexadmin.gui.runner import Runner
from indexadmin.workflow.users import NewUser

ANALYST = NewUser("ana", "Ana Lyst", "analyst's passphrase", ("analyst",))
MEMBER = NewUser("mem", "Mem Ber", "member's passphrase", ("member",))


def settle(widget, seconds=60):
    """Waits until the runner has nothing left to do."""
    runner, deadline = Runner.of(widget), time.monotonic() + seconds
    QApplication.processEvents()
    while runner.busy:
        assert time.monotonic() < deadline, "The runner is still busy."
        time.sleep(0.002)
        QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def visit(window, page, kind="", key=None):
    window.go(page, Target(kind, key) if kind else None)
    settle(window)
    return window.view.page


def click(within, text, wait=True):
    """Clicks the one visible button with this text or accessible name."""
    buttons = [each for each in within.findChildren(QAbstractButton) if each.isVisibleTo(within)]
    found = [each for each in buttons if text in (each.accessibleName(), each.text().strip())]
    found = [each for each in found if each.window() is within.window()]
    assert len(found) == 1, f"{len(found)} of '{text}' in {[b.accessibleName() for b in buttons]}"
    assert found[0].isEnabled(), f"'{text}' is disabled."
    top = Runner.of(within).parent()
    QTest.mouseClick(found[0], Qt.MouseButton.LeftButton)
    if wait:
        settle(top)


def fill(field, text):
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)


def command(window, name):
    """Chooses a menu command, such as `Users…`."""
    next(act for each, act in window.menus.actions.items() if each.name == name).trigger()
    settle(window)


def dialog(within, kind=QDialog):
    """The open dialog in front, or None."""
    found = [each for each in within.findChildren(kind) if each.isVisible()]
    return found[-1] if found else None


def give_reason(within, reason):
    asking = dialog(within)
    fill(asking.findChild(QPlainTextEdit), reason)
    click(asking, asking.ok.accessibleName())


def sign_in(window, user):
    command(window, "Switch user…")
    asking = dialog(window)
    asking.user.setCurrentIndex(asking.user.findData(user.login))
    fill(asking.passphrase, user.passphrase)
    click(asking, "Sign in")


def words_in(widget):
    """The text of every label shown."""
    QApplication.processEvents()
    return "\n".join(
        each.text() for each in widget.findChildren(QLabel) if each.isVisibleTo(widget)
    )


def cells(table, key):
    """A column of the shared table as it is shown, top to bottom, with any tone's glyph."""
    model = table.model
    section = [each.key for each in model.columns].index(key)
    return [model.index(row, section).data() for row in range(model.rowCount())]


def click_row(table, row, modifier=Qt.KeyboardModifier.NoModifier):
    index = table.model.index(row, table.view.sections()[0])
    table.view.scrollTo(index)
    middle = table.view.visualRect(index).center()
    QTest.mouseClick(table.view.viewport(), Qt.MouseButton.LeftButton, modifier, middle)
    settle(table)
