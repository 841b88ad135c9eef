"""A month of ex-dates."""

from datetime import date

import pandas as pd
from PySide6.QtCore import QDate, QRect, Qt, Signal
from PySide6.QtGui import QPainter, QTextCharFormat
from PySide6.QtWidgets import QCalendarWidget, QWidget

from indexadmin.core import words
from indexadmin.core.sheet import Sheet
from indexadmin.gui.theme import GLYPHS, theme
from indexadmin.gui.widgets.basics import button, column, label, split
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.wrapped_list import WrappedList

_LINE = 17
_SHORT = {"special_dividend": "special", "dividend_correction": "correction", "iwf": "IWF"}
_SHORT |= {"capital_repayment": "repayment", "stock_dividend": "bonus", "spin_off": "spin-off"}
_SHORT |= {"ticker_change": "ticker", "name_change": "name", "reclassification": "class"}


class Grid(QCalendarWidget):
    """Each day names its actions: the rare kinds first, and a mark on those not yet approved."""

    def __init__(self) -> None:
        super().__init__(navigationBarVisible=False, firstDayOfWeek=Qt.DayOfWeek.Monday)
        self.setAccessibleName("Calendar of ex-dates")
        self.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
        self.today = date.min
        self.days: dict[date, list[tuple[str, bool]]] = {}
        """For the days in view: each action's words, and whether it is in force."""
        self._colour_headings()
        theme.changed.connect(self._colour_headings)

    def set(self, actions: pd.DataFrame) -> None:
        first = pd.Timestamp(self.yearShown(), self.monthShown(), 1)
        near = actions[(actions["ex_date"] - first).dt.days.between(-7, 42)]
        near = near.assign(plain=near["type"] == "dividend").sort_values(["plain", "id"])
        self.days = {}
        for day, security, kind, counts in near[["ex_date", "id", "type", "in_force"]].to_numpy():
            text = f"{security} {_SHORT.get(kind, kind)}"
            self.days.setdefault(day.date(), []).append((text, counts))
        self.updateCells()

    def paintCell(self, painter: QPainter, rect: QRect, shown: QDate | date) -> None:
        day = shown if isinstance(shown, date) else _date(shown)
        chosen, inside = day == _date(self.selectedDate()), day.month == self.monthShown()
        painter.save()
        ground = "selected" if chosen else "surface" if inside and day.weekday() < 5 else "window"
        painter.fillRect(rect, theme.colour(ground))
        painter.setPen(theme.colour("line"))
        painter.drawRect(rect)
        font = painter.font()
        font.setPixelSize(11)
        font.setBold(day == self.today)
        painter.setFont(font)
        painter.setPen(theme.colour("info" if day == self.today else "text" if inside else "muted"))
        line = QRect(rect.left() + 3, rect.top() + 2, rect.width() - 5, _LINE - 2)
        number = f"{day.day}  Today" if day == self.today else str(day.day)
        painter.drawText(line.adjusted(3, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, number)
        font.setBold(False)
        painter.setFont(font)
        self._paint_actions(painter, line, self.days.get(day, []), rect.height() // _LINE - 1)
        painter.restore()

    def _paint_actions(
        self, painter: QPainter, line: QRect, actions: list[tuple[str, bool]], room: int
    ) -> None:
        shown = actions if len(actions) <= room else actions[: max(room - 1, 0)]
        lines = [
            (text, "info") if counts else (f"{GLYPHS['warning']} {text}", "warning")
            for text, counts in shown
        ]
        lines += [(f"{more:,} more", "muted")] if (more := len(actions) - len(shown)) else []
        for text, tone in lines:
            line = line.translated(0, _LINE)
            painter.fillRect(line, theme.colour(f"{tone}_tint"))
            painter.setPen(theme.colour(tone))
            inner = line.adjusted(3, 0, -1, 0)
            text = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, inner.width()
            )
            painter.drawText(inner, Qt.AlignmentFlag.AlignVCenter, text)

    def _colour_headings(self) -> None:
        heading = QTextCharFormat()
        heading.setForeground(theme.colour("muted"))
        heading.setBackground(theme.colour("surface"))
        self.setHeaderTextFormat(heading)
        for weekday in Qt.DayOfWeek:
            self.setWeekdayTextFormat(weekday, heading)


class Month(QWidget):
    opened = Signal(object)
    """The number of an action that was double-clicked."""

    def __init__(self) -> None:
        super().__init__()
        self._actions = pd.DataFrame()
        self.setEnabled(False)
        self.grid = Grid()
        self.list = WrappedList("Actions of the day")
        self._count = label(role="caption")
        moves = [
            label(f"{GLYPHS['warning']} Not yet approved   ", "caption"),
            button("", self.grid.showPreviousMonth, "quiet", "back", "Previous month"),
            button("Today", self.show_today),
            button("", self.grid.showNextMonth, "quiet", "next", "Next month"),
        ]
        self._month = Card("Month", self.grid, buttons=moves)
        self._day = Card("Day", self._count, self.list, grow=self.list)
        self.setLayout(column(split((self._month, 3), (self._day, 1))))
        self.grid.currentPageChanged.connect(self._show_month)
        self.grid.selectionChanged.connect(self._show_day)
        self.list.itemActivated.connect(lambda: self.opened.emit(self.list.number))

    def set(self, listing: Sheet, today: date) -> None:
        table, first = listing.table, self._actions.columns.empty
        self._actions = table[table["in_force"] | (table["status"] == "Pending")]
        self.grid.today = today
        if first:
            self.setEnabled(True)
            self.show_today()
        self._show_month()
        self._show_day()

    def show_today(self) -> None:
        today = self.grid.today
        self.grid.setSelectedDate(QDate(today.year, today.month, today.day))
        self.grid.showSelectedDate()

    def _show_month(self) -> None:
        self._month.title.setText(f"{date(self.grid.yearShown(), self.grid.monthShown(), 1):%B %Y}")
        self.grid.set(self._actions)

    def _show_day(self) -> None:
        day = _date(self.grid.selectedDate())
        self._day.title.setText(f"{day:%A} {words.day(day)}")
        self.list.clear()
        own = self._actions[self._actions["ex_date"] == pd.Timestamp(day)].fillna({"name": ""})
        self._count.setText(words.count(len(own), "action") if len(own) else "No ex-dates")
        for each in own.to_dict("records"):
            waiting = "" if each["in_force"] else f"{GLYPHS['warning']} "
            who = f"{waiting}{each['id']}  {each['name']}"
            self.list.add(each["action"], f"{who}\n{each['title']}: {each['terms']}")


def _date(day: QDate) -> date:
    return date(day.year(), day.month(), day.day())
