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
from indexadmin.core.review.grouping import GroupBy
from indexadmin.gui.widgets.basics import button, clear, column, label, panel, row
from indexadmin.gui.widgets.cards import Card
from indexadmin.gui.widgets.model_form.formula import Formula
from indexadmin.gui.widgets.model_form.inputs import (
    Chosen,
    GroupPicked,
    Input,
    Suggestions,
    Typed,
    plain_input,
)
from indexadmin.gui.widgets.model_form.lists import Items, Pairs
from indexadmin.gui.widgets.model_form.presets import METHOD_NAMES, given

_LABEL_WIDTH = 132
_TOP = Qt.AlignmentFlag.AlignTop


def input_for(key: Key, value: Any, suggestions: Suggestions, brief: bool = False) -> Input:
    if key.shape.unit == "formula":
        return Formula(key, value, suggestions)
    if plain := plain_input(key, value, suggestions):
        return plain
    if key.shape.is_table:
        if key.shape.optional:
            return Switched(key, value, suggestions)
        return Table(key, value, suggestions, brief=brief)
    return (Pairs if key.shape.type is dict else Items)(
        key, value, partial(input_for, suggestions=suggestions, brief=True)
    )


class Table(Input):
    """A model's keys. For a family of rules, the `method` first, then the keys of that kind.

    A `brief` table shows only the keys that it must have or was given, until more are asked for.
    """

    def __init__(
        self,
        key: Key,
        value: Any,
        suggestions: Suggestions,
        without: Collection[str] = (),
        needed: Collection[str] = (),
        brief: bool = False,
    ) -> None:
        super().__init__(key, value and given(value))
        self._asked = set(value) if brief and value else None
        self._suggestions, self._without, self._needed = suggestions, without, needed
        self._typed = {name: it for name, it in (value or {}).items() if it is not None}
        """Includes the keys of kinds tried earlier, so that going back to one loses nothing."""
        self.inputs: dict[str, Input] = {}
        self.rows: dict[str, QWidget] = {}
        """Each input with its label and help."""
        self._rows = column(spacing=12)
        self.body.setSpacing(12)
        self.body.addLayout(self._rows)
        self._folded: list[QWidget] = []
        family = key.shape.type
        if keys.is_family(family):
            names = METHOD_NAMES.get(family, {})
            kinds = {name: names.get(name) or keys.spoken(name) for name in sorted(family.kinds)}
            kinds = {name: kinds[name] for name in (*names, *kinds)}
            method = Key("method", Shape(str), default=family.default_method)
            self.method = Chosen(method, self._typed.get("method"), kinds)
            self.method.edited.connect(self._change_kind)
            self._about = _caption("")
            self.body.insertWidget(0, method_row := _beside(self.method, self._about))
            self._folded.append(method_row)
        self._fill()
        if self._asked is not None:
            self._folded += [
                row
                for name, row in self.rows.items()
                if name not in self._asked and not self.inputs[name].key.required
            ]
            for each in self._folded:
                each.hide()
        self.more = button("More settings", self.unfold, "link", "down")
        self.body.addLayout(row(self.more, None))
        if self._asked is None or not self._folded:
            self.unfold()

    @property
    def model(self) -> Any:
        return keys.kind_of(self.key.shape.type, self._typed)

    def part(self, name: str | int) -> Input | None:
        if name == "digits" and isinstance(self.inputs.get("field"), GroupPicked):
            name = "field"
        if self.rows.get(str(name)) in self._folded:
            self.unfold()
        return self.inputs.get(str(name))

    def parts(self) -> Mapping[Any, Input]:
        return {k: each for k, each in self.inputs.items() if self.rows[k] not in self._folded}

    def unfold(self) -> None:
        for each in self._folded:
            if each.isHidden() and self._asked is not None:
                each.show()
        self._folded = []
        self.more.hide()

    def _fill(self) -> None:
        for each in self.findChildren(Input):
            each.unreadable = ""
        clear(self._rows)
        self.inputs, self.rows = {}, {}
        wanted = [key for key in keys.keys_of(self.model).values() if key.name not in self._without]
        if issubclass(self.model, GroupBy):
            wanted = [key for key in wanted if key.name != "digits"]
        if keys.is_family(self.key.shape.type):
            chosen = not keys.is_family(self.model)
            self._about.setText(_plain(keys.summary(self.model)) if chosen else "")
            wanted = sorted(wanted, key=self._place) if chosen else []
        else:
            wanted.sort(key=_is_wide)
        for key in wanted:
            self._add(key)

    def _place(self, key: Key) -> tuple[bool, bool, bool, int]:
        """What a rule must have, then what it has or usually has, then the rest, then its caps."""
        owners = sum(key.name in getattr(each, "model_fields", ()) for each in self.model.__mro__)
        usual = key.name in (self._asked or self._typed) or key.title
        return key.name == "caps", not key.required, not usual, 0 if usual else owners

    def _add(self, key: Key) -> None:
        if key.name in self._needed:
            key = replace(key, shape=replace(key.shape, optional=False), required=True)
        made: Input
        if key.name == "field" and issubclass(self.model, GroupBy):
            made = GroupPicked(key, self._typed, self._suggestions)
        else:
            key = keys.in_table(key, self._typed)
            made = input_for(key, self._typed.get(key.name), self._suggestions)
        made.edited.connect(partial(self._change, key.name))
        self.inputs[key.name] = made
        caption = _caption(key.help, key.shape.choices)
        self.rows[key.name] = (_beneath if _is_wide(key) else _beside)(made, caption)
        if key.shape.is_table and self.key.name:
            self.rows[key.name] = Card("", self.rows[key.name])
        self._rows.addWidget(self.rows[key.name])

    def _change(self, name: str) -> None:
        changed = self.inputs[name]
        self._keep(changed.keys if isinstance(changed, GroupPicked) else {name: changed.value})
        if name == "field":
            for other, key in keys.keys_of(self.model).items():
                if isinstance(bound := self.inputs.get(other), Typed):
                    bound.read_as(keys.in_table(key, self._typed))

    def _change_kind(self) -> None:
        self._keep({"method": self.method.value}, refill=True)

    def _keep(self, changes: Mapping[str, Any], refill: bool = False) -> None:
        self._typed = {k: v for k, v in (self._typed | dict(changes)).items() if v is not None}
        if refill:
            self._fill()
        table = {k: v for k, v in self._typed.items() if k in self.model.model_fields}
        self.value = given(table) if table or self._given is not None else None
        self.edited.emit()


class Switched(Input):
    """A table that may be left out altogether."""

    def __init__(self, key: Key, value: Any, suggestions: Suggestions) -> None:
        super().__init__(key, value)
        self.box = QCheckBox(key.title or f"Set {key.label[:1].lower()}{key.label[1:]}")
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
    return (
        any(each.is_table or each.unit in ("prose", "formula") for each in shapes)
        or key.shape.type is dict
    )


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
