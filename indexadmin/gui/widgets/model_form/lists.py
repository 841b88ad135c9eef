"""The inputs for lists and dicts, with a row for each item."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from indexadmin.core import keys, notation, words
from indexadmin.core.keys import Key
from indexadmin.gui.icons import set_icon
from indexadmin.gui.widgets.basics import button, column, label, row
from indexadmin.gui.widgets.model_form.inputs import (
    Input,
    as_list,
)

InputFor = Callable[[Key, Any], Input]

_TOP = Qt.AlignmentFlag.AlignTop


class Folded(Input):
    """One table of a list: its sentence, which opens into its form."""

    def __init__(self, key: Key, value: Any, input_for: InputFor) -> None:
        super().__init__(key, value)
        self._input_for = input_for
        self.table: Input | None = None
        self.opener = button("", self.toggle, "quiet", "next", "Open")
        self.words = label(wrap=True)
        self.words.setMinimumHeight(30)
        self.heading = row(self.opener, self.words, spacing=2, grow=self.words)
        self.heading.setAlignment(self.opener, _TOP)
        self.body.insertLayout(0, self.heading)
        self._describe()

    def toggle(self) -> None:
        self._open(self.table is None or self.table.isHidden())

    def part(self, name: str | int) -> Input | None:
        return self._open(True).part(name)

    def parts(self) -> Mapping[Any, Input]:
        return self.table.parts() if self.table and not self.table.isHidden() else {}

    def _open(self, wanted: bool) -> Input:
        if self.table is None:
            self.table = self._input_for(self.key, self.value)
            self.table.body.setContentsMargins(8, 4, 8, 8)
            self.table.edited.connect(self._change)
            self.body.addWidget(self.table)
        self.table.setVisible(wanted)
        set_icon(self.opener, "down" if wanted else "next")
        return self.table

    def _change(self) -> None:
        assert self.table
        self.value = self.table.value
        self._describe()
        self.edited.emit()

    def _describe(self) -> None:
        model = self.key.shape.type
        try:
            text = model.model_validate(self.value).describe()
        except (ValidationError, AttributeError):
            known = keys.keys_of(keys.kind_of(model, self.value))
            text = "; ".join(
                f"{key.label}: {notation.shown(self.value[name], key.shape)}"
                for name, key in known.items()
                if name in self.value
            )
            text = "; ".join(filter(None, (keys.spoken(self.value.get("method", "")), text)))
        self.words.setText(text or "New")
        self.opener.setAccessibleName(f"Open {text or 'new'}")


class Items(Input):
    """A list with a row for each item, which can be added, removed and moved."""

    def __init__(self, key: Key, value: Any, input_for: InputFor) -> None:
        super().__init__(key, value)
        self._input_for = input_for
        self.items: list[Input] = []
        self._frames: dict[Input, QWidget] = {}
        self._rows = column(spacing=6)
        self.add = button("Add", self._append, "link", "add")
        self.add.setAccessibleName(f"Add to {key.label.lower()}")
        self.add.setMinimumHeight(30)
        self.body.insertLayout(0, column(self._rows, row(self.add, None), spacing=4))
        for each in self._unpacked(value):
            self._make(each)

    def part(self, name: str | int) -> Input | None:
        filled = [each for each in self.items if each.value is not None]
        return filled[name] if isinstance(name, int) and name < len(filled) else None

    def parts(self) -> Mapping[Any, Input]:
        return dict(enumerate(self.items))

    def _unpacked(self, value: Any) -> list[Any]:
        return as_list(value)

    def _packed(self) -> Any:
        return [each.value for each in self.items if each.value is not None]

    def _item(self, value: Any) -> Input:
        key = Key(self.key.name, self.key.shape.parts[0], required=True)
        if key.shape.is_table:
            return Folded(key, value or {}, self._input_for)
        return self._input_for(key, value)

    def _make(self, value: Any) -> Input:
        item = self._item(value)
        item.edited.connect(self._change)
        tools = [button("", partial(self._remove, item), "quiet", "close", "Remove")]
        frame = QFrame()
        if isinstance(item, Folded):
            tools[:0] = [
                button("", partial(self._move, item, step), "quiet", way, f"Move {way}")
                for step, way in ((-1, "up"), (1, "down"))
            ]
            frame.setProperty("role", "card")
            frame.setLayout(column(item, margin=4))
            line = item.heading
        else:
            frame.setLayout(line := row(item, spacing=2, grow=item))
        for tool in tools:
            tool.setFixedWidth(28)
            line.addWidget(tool, 0, _TOP)
        self.items.append(item)
        self._frames[item] = frame
        self._rows.addWidget(frame)
        return item

    def _append(self) -> None:
        item = self._make(None)
        if isinstance(item, Folded):
            item.toggle()
        item.setFocus()
        self._change()

    def _remove(self, item: Input) -> None:
        self.items.remove(item)
        self.add.setFocus()
        frame = self._frames.pop(item)
        frame.hide()
        frame.deleteLater()
        for each in frame.findChildren(Input):
            each.unreadable = ""
        self._change()

    def _move(self, item: Input, step: int) -> None:
        to = min(max(self.items.index(item) + step, 0), len(self.items) - 1)
        self.items.remove(item)
        self.items.insert(to, item)
        for each in self.items:
            self._rows.removeWidget(self._frames[each])
            self._rows.addWidget(self._frames[each])
        self._change()

    def _change(self) -> None:
        self._take(self._packed())


class Pair(Input):
    """One entry of a dict."""

    def __init__(self, key: Key, value: Any, input_for: InputFor) -> None:
        super().__init__(key, value or (None, None))
        self.name, self.figure = (
            input_for(Key(name, shape, required=True), each)
            for name, shape, each in zip(
                (key.name, f"{key.name}_value"), key.shape.parts, self.value, strict=True
            )
        )
        self.body.insertLayout(0, row(self.name, self.figure, grow=self.name))
        self.setFocusProxy(self.name)
        for each in (self.name, self.figure):
            each.edited.connect(self._change)

    def _change(self) -> None:
        self.value = (self.name.value, self.figure.value)
        self.edited.emit()


class Pairs(Items):
    def part(self, name: str | int) -> Input | None:
        return next((each for each in self.items if each.value[0] == name), None)

    def _unpacked(self, value: Any) -> list[Any]:
        return list((value or {}).items())

    def _item(self, value: Any) -> Input:
        return Pair(replace(self.key, help=""), value, self._input_for)

    def _packed(self) -> Any:
        pairs = [each.value for each in self.items if each.value != (None, None)]
        names = [name for name, _ in pairs]
        self.unreadable = ""
        if twice := sorted({name for name in names if name and names.count(name) > 1}):
            self.unreadable = f"{words.listing(twice)} is here more than once."
        elif any(None in pair for pair in pairs):
            self.unreadable = "Fill in both halves of each row."
        return dict(pair for pair in pairs if None not in pair)
