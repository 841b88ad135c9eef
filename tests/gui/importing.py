"""Creating a workspace and importing files, as a person would."""

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from indexadmin.gui.pages.data.dialog import ImportDialog
from tests.gui.driving import ANALYST, MEMBER, click, dialog, fill, settle

HOLDINGS = """Fictional S&P 500 ETF
Fund Holdings as of,"Dec 06, 2024"

Ticker,Name,Sector,Asset Class,Quantity,Price,Location,Exchange,Currency
ALD,ALDER INC,Information Technology,Equity,"4,000.00",250.00,United States,NASDAQ,USD
BIR,BIRCH CORP,Information Technology,Equity,"6,000.00",140.00,United States,NASDAQ,USD
CEDA,CEDAR INC CLASS A,Communication,Equity,"2,000.00",175.00,United States,NASDAQ,USD
CEDC,CEDAR INC CLASS C,Communication,Equity,"1,500.00",176.00,United States,NASDAQ,USD
XTSLA,CASH FUND TREASURY,Cash and/or Derivatives,Money Market,900.00,1.00,United States,-,USD
DOGB,DOGWOOD CLASS B,Financials,Equity,500.00,470.00,United States,NYSE,USD
ELM,ELM ENERGY,Energy,Equity,"1,000.00",110.00,United States,NYSE,USD
USD,USD CASH,Cash and/or Derivatives,Cash,700.00,100.00,United States,-,USD
ESZ4,EMINI DEC 24,Cash and/or Derivatives,Futures,3.00,"6,099.00",-,-,USD
"""


def create_workspace(window, path, organisation="Example Indices"):
    """From the welcome screen, with `ANALYST`, who is then signed in, and `MEMBER`."""
    click(window, "New workspace…")
    form = dialog(window)
    fill(form.organisation, organisation)
    fill(form.path, str(path))
    for fields, user in ((form.analyst, ANALYST), (form.member, MEMBER)):
        fill(fields.name, user.name)
        fill(fields.passphrase, user.passphrase)
        fill(fields.again, user.passphrase)
    click(form, "Create workspace")
    return window.view.workspace


def drop(window, *paths):
    """Drops files on the window, and returns the import dialog once it has read the first."""
    dragged = QMimeData()
    dragged.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = (
        Qt.DropAction.CopyAction,
        dragged,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    for event in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(window, event(QPointF(600, 300), *how))
    QApplication.processEvents()
    settle(window)
    return dialog(window, ImportDialog)


def answer(importing, *answers):
    """Clicks one answer to each question in turn."""
    for text in answers:
        click(importing.question, text)


def pick(box, text):
    """Chooses an item of a drop-down list with the keyboard."""
    assert box.findText(text) >= 0, f"No '{text}' in the list."
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    settle(box)


def choose_from_menu(within, *path):
    """Triggers an item of the menu that is open, through any submenus."""
    top = menu = next(each for each in within.findChildren(QMenu) if each.isVisible())
    for text in path[:-1]:
        menu = next(each for each in menu.findChildren(QMenu) if each.title() == text)
    action = next(each for each in menu.actions() if each.text() == path[-1])
    top.close()
    action.trigger()
    settle(within)


def read_column_as(importing, header, *path):
    grid = importing.findings.grid
    at, bar = list(grid.meanings).index(header), grid.horizontalHeader()
    grid.scrollTo(grid.model().index(0, at))
    middle = QPoint(bar.sectionViewportPosition(at) + bar.sectionSize(at) // 2, 40)
    QTest.mouseClick(bar.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    choose_from_menu(grid, *path)


def load_holdings(window, path):
    """Loads a file like `HOLDINGS` as the universe and as the members of the index in its title."""
    importing = drop(window, path)
    answer(importing, "Yes, as its members", "Group them")
    click(importing, "Load")
