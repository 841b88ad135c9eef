"""The inputs for tables, and which input a key gets."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLabel, QWidget

from indexadmin.core import keys
from indexadmin.core.keys import Key, Shape
from indexadmin.gui.widgets.basics import clear, column, label, panel, row
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.model_form.inputs import (
    Chosen,
    Input,
    Suggestions,
    plain_input,
)
from indexadmin.gui.widgets.model_form.lists import Items, Pairs

_LABEL_WIDTH = 132
_TOP = Qt.AlignmentFlag.AlignTop


def input_for(key: Key, value: Any, suggestions: Suggestions) -> Input:
    if plain := plain_input(key, value, suggestions):
        return plain
    if key.shape.is_table:
        return (Switched if key.shape.optional else Table)(key, value, suggestions)
    return (Pairs if key.shape.type is dict else Items)(
        key, value, partial(input_for, suggestions=suggestions)
    )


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
