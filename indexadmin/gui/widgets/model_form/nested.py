"""The inputs that hold others: tables, lists and dicts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QLabel, QWidget

from indexadmin.core import keys, words
from indexadmin.core.keys import Key, Shape
from indexadmin.gui.icons import set_icon
from indexadmin.gui.widgets.basics import button, clear, column, label, panel, row
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.model_form.inputs import (
    Chosen,
    Input,
    Suggestions,
    as_list,
    plain_input,
)

_LABEL_WIDTH = 132
_TOP = Qt.AlignmentFlag.AlignTop


def input_for(key: Key, value: Any, suggestions: Suggestions) -> Input:
    if plain := plain_input(key, value, suggestions):
        return plain
    if key.shape.is_table:
        return (Switched if key.shape.optional else Table)(key, value, suggestions)
    return (Pairs if key.shape.type is dict else Items)(key, value, suggestions)


class Table(Input):
    """A model's keys. For a family of rules, the `method` first, then the keys of that kind."""

    def __init__(
        self,
        key: Key,
        value: Any,
        suggestions: Suggestions,
        without: Collection[str] = (),
        needed: Collection[str] = (),
    ) -> None:
        super().__init__(key, value)
        self._suggestions, self._without, self._needed = suggestions, without, needed
        self._typed = dict(value or {})
        """Includes the keys of kinds tried earlier, so that going back to one loses nothing."""
        self.inputs: dict[str, Input] = {}
        self.rows: dict[str, QWidget] = {}
        """Each input with its label and help."""
        self._rows = column(spacing=12)
        self.body.setSpacing(12)
        self.body.addLayout(self._rows)
        family = key.shape.type
        if keys.is_family(family):
            kinds = {name: keys.spoken(name) for name in sorted(family.kinds)}
            method = Key("method", Shape(str), default=family.default_method)
            self.method = Chosen(method, self._typed.get("method"), kinds)
            self.method.edited.connect(self._change_kind)
            self._about = _caption("")
            self.body.insertWidget(0, _beside(self.method, self._about))
        self._fill()

    @property
    def model(self) -> Any:
        return keys.kind_of(self.key.shape.type, self._typed)

    def part(self, name: str | int) -> Input | None:
        return self.inputs.get(str(name))

    def parts(self) -> Mapping[Any, Input]:
        return self.inputs

    def _fill(self) -> None:
        for each in self.findChildren(Input):
            each.unreadable = ""
        clear(self._rows)
        self.inputs, self.rows = {}, {}
        wanted = [key for key in keys.keys_of(self.model).values() if key.name not in self._without]
        if keys.is_family(self.key.shape.type):
            chosen = not keys.is_family(self.model)
            self._about.setText(_plain(keys.summary(self.model)) if chosen else "")
            wanted = sorted(wanted, key=self._place) if chosen else []
        else:
            wanted.sort(key=_is_wide)
        for key in wanted:
            self._add(key)

    def _place(self, key: Key) -> tuple[bool, bool, int]:
        """What a rule must have, then what it has, then its own keys before its family's."""
        owners = sum(key.name in getattr(each, "model_fields", ()) for each in self.model.__mro__)
        return not key.required, key.name not in self._typed, owners

    def _add(self, key: Key) -> None:
        if key.name in self._needed:
            key = replace(key, shape=replace(key.shape, optional=False), required=True)
        made = input_for(key, self._typed.get(key.name), self._suggestions)
        made.edited.connect(partial(self._change, key.name))
        self.inputs[key.name] = made
        caption = _caption(key.help, key.shape.choices)
        self.rows[key.name] = (_beneath if _is_wide(key) else _beside)(made, caption)
        if key.shape.is_table and self.key.name:
            self.rows[key.name] = Card("", self.rows[key.name])
        self._rows.addWidget(self.rows[key.name])

    def _change(self, name: str) -> None:
        self._keep(name, self.inputs[name].value)

    def _change_kind(self) -> None:
        self._keep("method", self.method.value, refill=True)

    def _keep(self, name: str, value: Any, refill: bool = False) -> None:
        self._typed = {k: v for k, v in (self._typed | {name: value}).items() if v is not None}
        if refill:
            self._fill()
        table = {k: v for k, v in self._typed.items() if k in self.model.model_fields}
        self.value = table if table or self._given is not None else None
        self.edited.emit()


class Switched(Input):
    """A table that may be left out altogether."""

    def __init__(self, key: Key, value: Any, suggestions: Suggestions) -> None:
        super().__init__(key, value)
        self.box = QCheckBox(f"Set {key.label[:1].lower()}{key.label[1:]}")
        self.box.setChecked(value is not None)
        self._put(self.box, None)
        self.table = Table(key, value, suggestions)
        self.body.addWidget(self.table)
        self.body.setSpacing(10)
        self.table.setVisible(value is not None)
        self.box.toggled.connect(self._change)
        self.table.edited.connect(self._change)

    def part(self, name: str | int) -> Input | None:
        return self.table.part(name)

    def parts(self) -> Mapping[Any, Input]:
        return self.table.parts()

    def _change(self) -> None:
        self.table.setVisible(self.box.isChecked())
        self.value = (self.table.value or {}) if self.box.isChecked() else None
        self.edited.emit()


class Folded(Input):
    """One table of a list: its sentence, which opens into its form."""

    def __init__(self, key: Key, value: Any, suggestions: Suggestions) -> None:
        super().__init__(key, value)
        self._suggestions = suggestions
        self.table: Table | None = None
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

    def _open(self, wanted: bool) -> Table:
        if self.table is None:
            self.table = Table(self.key, self.value, self._suggestions)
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
                f"{key.label}: {keys.shown(self.value[name], key.shape)}"
                for name, key in known.items()
                if name in self.value
            )
            text = "; ".join(filter(None, (keys.spoken(self.value.get("method", "")), text)))
        self.words.setText(text or "New")
        self.opener.setAccessibleName(f"Open {text or 'new'}")


class Items(Input):
    """A list with a row for each item, which can be added, removed and moved."""

    def __init__(self, key: Key, value: Any, suggestions: Suggestions) -> None:
        super().__init__(key, value)
        self._suggestions = suggestions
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
            return Folded(key, value or {}, self._suggestions)
        return input_for(key, value, self._suggestions)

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

    def __init__(self, key: Key, value: Any, suggestions: Suggestions) -> None:
        super().__init__(key, value or (None, None))
        self.name, self.figure = (
            input_for(Key(name, shape, required=True), each, suggestions)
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
        return Pair(replace(self.key, help=""), value, self._suggestions)

    def _packed(self) -> Any:
        pairs = [each.value for each in self.items if each.value != (None, None)]
        names = [name for name, _ in pairs]
        self.unreadable = ""
        if twice := sorted({name for name in names if name and names.count(name) > 1}):
            self.unreadable = f"{words.listing(twice)} is here more than once."
        elif any(None in pair for pair in pairs):
            self.unreadable = "Fill in both halves of each row."
        return dict(pair for pair in pairs if None not in pair)


def _is_wide(key: Key) -> bool:
    shapes = (key.shape, *key.shape.parts)
    return any(each.is_table or each.unit == "prose" for each in shapes) or key.shape.type is dict


def _plain(docstring: str, choices: Collection[str] = ()) -> str:
    """A docstring's `code` in quotation marks, and a choice as the list shows it."""
    return re.sub(
        "`(.+?)`", lambda it: f"“{keys.spoken(it[1]) if it[1] in choices else it[1]}”", docstring
    )


def _caption(text: str, choices: Collection[str] = ()) -> QLabel:
    return label(_plain(text, choices), "caption", True)


def _beside(made: Input, caption: QLabel) -> QWidget:
    name = label(made.key.label, wrap=True)
    name.setFixedWidth(_LABEL_WIDTH)
    name.setContentsMargins(0, 6, 0, 0)
    name.setAlignment(_TOP)
    right = column(made, caption, spacing=3)
    return panel(row(name, right, grow=right))


def _beneath(made: Input, caption: QLabel) -> QWidget:
    heading = column(label(made.key.label, "strong"), caption, spacing=1)
    layout = column(heading, made, spacing=8)
    layout.setContentsMargins(0, 6, 0, 0)
    return panel(layout)
