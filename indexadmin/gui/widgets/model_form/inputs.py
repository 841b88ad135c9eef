"""The inputs for single values and for short lists of them."""

import csv
import re
from calendar import month_abbr
from collections.abc import Mapping
from datetime import date
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from indexadmin.core import keys, notation, words
from indexadmin.core.keys import Key, Shape
from indexadmin.gui.widgets.basics import FittedLineEdit, column, label, literal, row

Suggestions = Mapping[str, Mapping[str, str]]
"""By unit, such as `series`, or by key: the values to offer, each with what it stands for."""

_FIGURE_WIDTH = 120
_BY_LABEL = ("field", "fields", "by", "liquidity", "group")


class Input(QWidget):
    """Holds a value as TOML would, untouched until the user edits it. `None` is left out."""

    edited = Signal()

    def __init__(self, key: Key, value: Any) -> None:
        super().__init__()
        self.key, self.value = key, value
        self.unreadable = ""
        """Why what was typed is not a value at all."""
        self._given = value
        self.error = label(wrap=True)
        self.error.setProperty("tone", "bad")
        self.body = column(self.error, spacing=4)
        self.setLayout(self.body)
        self.error.hide()

    def part(self, name: str | int) -> "Input | None":
        """The input for a key or item inside this one, brought into view."""
        return None

    def parts(self) -> Mapping[Any, "Input"]:
        """Those of them that are in view."""
        return {}

    def refresh(self) -> None:
        """Shows a change in the suggestions that it was given."""

    def complain(self, message: str) -> None:
        self.error.setText(f"✕ {message}" if message else "")
        self.error.setVisible(bool(message))

    def _put(self, control: QWidget, *beside: QWidget | None) -> None:
        control.setAccessibleName(self.key.label)
        control.setAccessibleDescription(self.key.help)
        self.setFocusProxy(control)
        self.body.insertLayout(0, row(control, *beside, spacing=6))

    def _take(self, value: Any) -> None:
        """Going back to a default that was never written leaves it unwritten."""
        default = self.key.default
        usual = value == (list(default) if isinstance(default, tuple) else default)
        self.value = None if usual and self._given is None else value
        self.edited.emit()


class Dropdown(QComboBox):
    def __init__(self) -> None:
        super().__init__(maxVisibleItems=16, minimumContentsLength=12)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling down a form must never change a rule."""
        event.ignore()


class Picker(Dropdown):
    """Free text, with values to choose from. Any part of a value or its meaning finds it."""

    def __init__(self, offered: Mapping[str, str]) -> None:
        super().__init__()
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self._values: dict[str, str] = {}
        completer, line = self.completer(), self.lineEdit()
        assert completer
        assert line
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        self.line = line
        self.offer(offered)

    def offer(self, offered: Mapping[str, str]) -> None:
        """Replaces the list, and keeps the value."""
        values = {self.shown(value, meaning): value for value, meaning in offered.items()}
        if list(values) != list(self._values):
            value, self._values = self.value, values
            with QSignalBlocker(self):
                self.clear()
                self.addItems(list(values))
                self.set(value)

    def shown(self, value: str, meaning: str) -> str:
        return f"{value}  ·  {meaning}" if meaning else value

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 560))
        super().showPopup()

    @property
    def value(self) -> str:
        return self._values.get(self.currentText(), self.currentText().strip())

    def text_of(self, value: str) -> str:
        return next((text for text, each in self._values.items() if each == value), value)

    def set(self, value: str) -> None:
        text = self.text_of(value)
        self.setCurrentIndex(self.findText(text))
        self.line.setText(text)
        self.line.setCursorPosition(0)


class LabelPicker(Picker):
    """Shows what each value stands for, and not the value: `dividend yield, 80% covered`."""

    @property
    def value(self) -> str:
        """A label that is typed in full counts as choosing it."""
        typed = super().value
        if typed in self._values.values():
            return typed
        labels = {re.split(r" \(|  ·", text)[0].lower(): it for text, it in self._values.items()}
        return labels.get(typed.lower(), typed)

    def shown(self, value: str, meaning: str) -> str:
        label, comma, rest = meaning.partition(", ")
        name = "" if label == value.replace("_", " ") or ":" in value else f" ({value})"
        return words.capitalised(f"{label}{name}{'  ·  ' if comma else ''}{rest}")


class Paragraph(QPlainTextEdit):
    """As tall as its text."""

    def __init__(self, text: str) -> None:
        super().__init__(text, tabChangesFocus=True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().setDocumentMargin(1)
        self.textChanged.connect(self._fit)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        layout, block, height = self.document().documentLayout(), self.document().begin(), 0.0
        while block.isValid():
            height, block = height + layout.blockBoundingRect(block).height(), block.next()
        self.setFixedHeight(max(30, round(height) + 14))


class Typed(Input):
    """Text, a number or a date. Empty leaves the default, which shows in grey."""

    def __init__(self, key: Key, value: Any) -> None:
        super().__init__(key, value)
        is_text = key.shape.type is str
        self.line = QLineEdit() if is_text else FittedLineEdit(width=_FIGURE_WIDTH)
        self.line.setText(self._written(value))
        self.line.setPlaceholderText(self._placeholder())
        self.line.setCursorPosition(0)
        self.line.textChanged.connect(self._typed)
        self._sign = label(self._unit(), "muted")
        if is_text:
            self._put(self.line)
        else:
            self._put(self.line, self._sign, None)

    def read_as(self, key: Key) -> None:
        """Keeps what is typed, and reads it in another unit."""
        if key.shape != self.key.shape:
            self.key = key
            self._sign.setText(self._unit())
            self._typed(self.line.text())

    def _unit(self) -> str:
        return "%" if self.key.shape.unit == "fraction" else ""

    def _placeholder(self) -> str:
        if self.key.default is not None:
            return self._written(self.key.default)
        if self.key.shape.type is date:
            return "YYYY-MM-DD"
        return "" if self.key.required else "Not set"

    def _written(self, value: Any) -> str:
        text = "" if value is None else notation.written(value, self.key.shape)
        return text.removesuffix("%") if self.key.shape.unit == "fraction" else text

    def _typed(self, text: str) -> None:
        self.unreadable = ""
        try:
            self.value = notation.read(text.strip(), self.key.shape) if text.strip() else None
        except ValueError as error:
            self.value, self.unreadable = text, str(error)
        self.edited.emit()


class Picked(Input):
    """One of the values suggested under `topic`, or any other."""

    def __init__(self, key: Key, value: Any, suggestions: Suggestions, topic: str) -> None:
        super().__init__(key, value)
        self._suggestions, self._topic = suggestions, topic
        self.box = (LabelPicker if topic in _BY_LABEL else Picker)(suggestions.get(topic, {}))
        self.line = self.box.line
        self.box.set(str(value or ""))
        empty = "Type or choose" if key.required else "Not set"
        self.line.setPlaceholderText(self.box.text_of(key.default) if key.default else empty)
        self.box.editTextChanged.connect(self._typed)
        self.box.activated.connect(lambda: self.line.setCursorPosition(0))
        self._put(self.box)

    def refresh(self) -> None:
        if not self.box.hasFocus():
            self.box.offer(self._suggestions.get(self._topic, {}))

    def _typed(self) -> None:
        self.value = self.box.value or None
        self.edited.emit()


class GroupPicked(Picked):
    """A table's `field` and `digits` as one choice, such as GICS sector. It is typed `gics:2`."""

    def __init__(self, key: Key, table: Mapping[str, Any], suggestions: Suggestions) -> None:
        given = ":".join(str(table[it]) for it in ("field", "digits") if table.get(it))
        super().__init__(key, given or None, suggestions, "group")

    @property
    def keys(self) -> dict[str, Any]:
        field, _, digits = (self.value or "").partition(":")
        return {
            "field": field or None,
            "digits": int(digits) if digits.isdecimal() else digits or None,
        }


class Prose(Input):
    def __init__(self, key: Key, value: Any) -> None:
        super().__init__(key, value)
        self.box = Paragraph(str(value or ""))
        self.box.textChanged.connect(self._typed)
        self._put(self.box)

    def _typed(self) -> None:
        self._take(" ".join(self.box.toPlainText().split()) or None)


class Tick(Input):
    def __init__(self, key: Key, value: Any) -> None:
        super().__init__(key, value)
        self.box = QCheckBox("Yes")
        self.box.setFixedHeight(30)
        self.box.setChecked(bool(key.default if value is None else value))
        self.box.toggled.connect(self._take)
        self._put(self.box, None)


class Chosen(Input):
    def __init__(self, key: Key, value: Any, options: Mapping[Any, str]) -> None:
        super().__init__(key, value)
        self.box = Dropdown()
        self.box.setPlaceholderText("Choose…")
        self._values = [None, *options] if key.shape.optional else list(options)
        self.box.addItems([options.get(each, "Not set") for each in self._values])
        shown = key.default if value is None else value
        self.box.setCurrentIndex(self._values.index(shown) if shown in self._values else -1)
        self.box.currentIndexChanged.connect(self._chosen)
        self._put(self.box)

    def _chosen(self, at: int) -> None:
        self._take(self._values[at])


class Ticks(Input):
    """Any of a few choices, such as the months."""

    def __init__(self, key: Key, value: Any, options: Mapping[Any, str]) -> None:
        super().__init__(key, value)
        self._ticked = list((key.default or ()) if value is None else value)
        self.boxes = {each: QCheckBox(literal(text)) for each, text in options.items()}
        grid, across = QGridLayout(), 6 if max(map(len, options.values())) <= 3 else 3
        grid.setContentsMargins(0, 6, 0, 2)
        for at, (each, box) in enumerate(self.boxes.items()):
            box.setChecked(each in self._ticked)
            box.setAccessibleName(f"{key.label}: {options[each]}")
            box.toggled.connect(self._toggled)
            grid.addWidget(box, *divmod(at, across), Qt.AlignmentFlag.AlignLeft)
        self.body.insertLayout(0, grid)

    def _toggled(self) -> None:
        ticked = [each for each, box in self.boxes.items() if box.isChecked()]
        ticked = self._ticked if set(ticked) == set(self._ticked) else ticked
        self._take(None if self.key.shape.optional and not ticked else ticked)


class Listed(Input):
    """Short values with commas or new lines between. One that holds a comma goes in quotes."""

    def __init__(self, key: Key, value: Any) -> None:
        super().__init__(key, value)
        (self._item,) = key.shape.parts
        items = (notation.written(each, self._item) for each in as_list(value or key.default))
        self.box = Paragraph(", ".join(map(self._quoted, items)))
        self.box.setPlaceholderText("Separate with commas")
        self.box.textChanged.connect(self._typed)
        self._put(self.box)

    @staticmethod
    def _quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text

    def _typed(self) -> None:
        lines = csv.reader(self.box.toPlainText().splitlines(), skipinitialspace=True)
        items = [item.strip() for line in lines for item in line if item.strip()]
        self.unreadable = ""
        try:
            items = [notation.read(item, self._item) for item in items]
        except ValueError as error:
            self.unreadable = str(error)
        self._take(items or (None if self.key.shape.optional else []))


def as_list(value: Any) -> list[Any]:
    """A list of one may be written as its item alone."""
    return [value] if isinstance(value, str) else list(value or ())


def topic_of(key: Key, suggestions: Suggestions) -> str | None:
    """The unit or name under which values are suggested for a key, if any are."""
    shape = key.shape.parts[0] if key.shape.parts else key.shape
    topics = (shape.unit, key.name) if shape.type is str else ()
    return next((each for each in topics if each in suggestions), None)


def plain_input(key: Key, value: Any, suggestions: Suggestions) -> Input | None:
    """The input for a key that fits beside its label; None for any other."""
    shape, topic = key.shape, topic_of(key, suggestions)
    if shape.is_table or shape.type is dict:
        return None
    if shape.type is tuple:
        item = shape.parts[0]
        if options := _options(item):
            return Ticks(key, value, options)
        row_each = item.is_table or item.parts or item.unit == "prose" or topic is not None
        return None if row_each else Listed(key, value)
    if options := _options(shape):
        return Chosen(key, value, options)
    if shape.type is bool:
        return Tick(key, value)
    if shape.unit == "prose":
        return Prose(key, value)
    return Typed(key, value) if topic is None else Picked(key, value, suggestions, topic)


def _options(shape: Shape) -> dict[Any, str]:
    if shape.is_month:
        return {month: month_abbr[month] for month in range(1, 13)}
    if shape.type is bool and shape.optional:
        return {True: "Yes", False: "No"}
    return {each: keys.spoken(str(each)) for each in shape.choices}
