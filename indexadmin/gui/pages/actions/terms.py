"""The terms of one type of action, asked for in the words of its notice."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from indexadmin.core.actions import TYPES, Action
from indexadmin.core.errors import Refusal
from indexadmin.gui.widgets.basics import FittedLineEdit, Item, clear, column, label, row
from indexadmin.gui.widgets.forms import DateField, choice
from indexadmin.gui.widgets.picker import SecurityPicker

_NUMBER = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+(\.\d*)?|\d+\.?\d*|\.\d+)")
_CLASSES = {"gics": "GICS", "icb": "ICB", "rbics": "RBICS", "country": "Country"}
_CLASSES |= {"exchange": "Exchange", "security_type": "Security type"}
_CASH = "{amount} {currency} per share"
_FRANKED = ("Franking", "{franked} % franked")
_NEW_FOR_HELD = ("Terms", "{new} new for {held} held")
_PRICE_OUT = ("Leaves at", "{price} a share")

NOTICES: dict[str, tuple[tuple[str, str], ...]] = {
    "dividend": (("Gross amount", _CASH), _FRANKED),
    "special_dividend": (("Gross amount", _CASH), _FRANKED),
    "capital_repayment": (("Amount", _CASH),),
    "dividend_correction": (
        ("Difference", _CASH),
        ("Corrects", "the dividend of {reference_date}"),
    ),
    "split": (_NEW_FOR_HELD,),
    "stock_dividend": (_NEW_FOR_HELD,),
    "rights": (_NEW_FOR_HELD, ("Subscription", "{price} {currency} a new share")),
    "spin_off": (
        ("New company", "{other_id}"),
        ("Terms", "{new} of its shares for {held} held"),
        ("Valued at", "{price} a share"),
    ),
    "merger": (
        ("Acquirer", "{other_id}"),
        ("Stock", "{new} of its shares for {held} held"),
        ("Cash", _CASH),
        _PRICE_OUT,
    ),
    "shares": (("Outstanding", "{shares} shares"),),
    "iwf": (("Investable", "{iwf} % of the shares"),),
    "add": (
        ("Joins", "{index}"),
        ("In place of", "{other_id}"),
        ("Announced", "{reference_date}"),
        ("Outstanding", "{shares} shares, priced in {currency}"),
        ("Investable", "{iwf} % of the shares"),
    ),
    "delete": (("Leaves", "{index}"), _PRICE_OUT),
    "bankruptcy": (_PRICE_OUT,),
    "suspension": (),
    "ticker_change": (("New ticker", "{value}"),),
    "name_change": (("New name", "{value}"),),
    "reclassification": (("Class", "{field}"), ("New code", "{value}")),
}
"""By type, in the order offered: each line's caption, and its words with a place for each term."""

_PERCENTAGES = ("iwf", "franked")
_WIDTHS = {"new": 52, "held": 52, "iwf": 84, "franked": 72, "shares": 150}
_IF_EMPTY = {("bankruptcy", "price"): "0", ("merger", "price"): "last close"}
_IF_EMPTY |= {
    ("delete", "price"): "last close",
    ("add", "shares"): "as listed",
    ("add", "iwf"): "as listed",
}
_NAMES = {"new": "New shares", "held": "Shares held", "currency": "Currency"}
CAPTION_WIDTH = 92


class Incomplete(Refusal):
    """A term has not been typed yet."""


@dataclass(frozen=True)
class Choices:
    securities: pd.DataFrame
    indices: Mapping[str, str]
    """The names of those that hold securities, by id."""


def captioned(caption: str, *items: Item) -> Item:
    name = label(caption)
    name.setFixedWidth(CAPTION_WIDTH)
    return row(name, *items, spacing=6)


class TermsForm(QWidget):
    edited = Signal()

    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        """The control for each term."""
        self._choices, self._kind = choices, TYPES["dividend"]
        self._readers: dict[str, Callable[[], Any]] = {}
        self._lines = column(spacing=10)
        self.setLayout(self._lines)

    def show_type(self, name: str, terms: Action | None = None) -> None:
        clear(self._lines)
        self._kind, self.fields, self._readers = TYPES[name], {}, {}
        given = _as_typed(terms) if terms else {}
        for caption, notice in NOTICES[name]:
            parts = re.split(r"\{(\w+)\}", notice)
            items = [
                self._control(part, caption, given.get(part)) if at % 2 else label(part.strip())
                for at, part in enumerate(parts)
                if part.strip()
            ]
            line = captioned(caption, *items, *([None] if len(items) > 1 else []))
            self._lines.addLayout(column(line))

    def set_currency(self, currency: str) -> None:
        """The security's own, which stands unless another is typed."""
        if "currency" in self.fields:
            self.fields["currency"].setPlaceholderText(currency or "Ccy")

    def read(self) -> dict[str, Any]:
        """The terms as a row of the actions table may give them."""
        terms = {name: read() for name, read in self._readers.items()}
        given = {name: value for name, value in terms.items() if value not in (None, "")}
        fields = self._kind.model_fields
        needed = [name for name in terms if name in fields and fields[name].is_required()]
        if self._kind.type != "merger":
            needed += ["held"] if "held" in terms else []
        elif given.keys() & {"new", "held"}:
            needed += ["new", "held", "other_id"]
        elif "amount" not in given:
            raise Incomplete("Fill in the stock, the cash or both.")
        if missing := [name for name in needed if name not in given]:
            raise Incomplete(f"Fill in: {self.fields[missing[0]].accessibleName().lower()}.")
        if self._kind.type == "merger" and "new" in given:
            if given["new"] <= 0 or given["held"] <= 0:
                raise Refusal("Both numbers of shares must be above zero.")
            given["ratio"] = given.pop("new") / given.pop("held")
        return given

    def _control(self, name: str, caption: str, value: Any) -> QWidget:
        makers: dict[str, Callable[[str, Any], QWidget]] = {
            "other_id": self._security,
            "index": self._list,
            "field": self._list,
            "reference_date": self._date,
            "currency": self._text,
            "value": self._text,
        }
        made = makers.get(name, self._number)(name, value)
        self.fields.setdefault(name, made).setAccessibleName(_NAMES.get(name, caption))
        if name in self._kind.model_fields:
            self.fields[name].setAccessibleDescription(self._kind.help_for(name))
        return made

    def _number(self, name: str, value: float | None) -> QWidget:
        def read() -> float | None:
            if not (text := line.text().strip()):
                return None
            if not _NUMBER.fullmatch(text):
                raise Refusal(f"'{text}' is not a number. Write it with a decimal point: 1.25.")
            return float(text.replace(",", "") + ("e-2" if name in _PERCENTAGES else ""))

        scaled = value and value * (100 if name in _PERCENTAGES else 1)
        line = FittedLineEdit("" if scaled is None else f"{scaled:.15g}", _WIDTHS.get(name, 92))
        line.textChanged.connect(self.edited)
        line.setAlignment(Qt.AlignmentFlag.AlignRight)
        field = self._kind.model_fields.get(name)
        optional = name not in ("new", "held") and not (field and field.is_required())
        hint = "optional" if optional else ""
        line.setPlaceholderText(_IF_EMPTY.get((self._kind.type, name), hint))
        self._readers[name] = read
        return line

    def _text(self, name: str, value: str | None) -> QWidget:
        line = QLineEdit(value or "")
        line.textChanged.connect(self.edited)
        self._readers[name] = lambda: line.text().strip()
        if name == "currency":
            line.setFixedWidth(56)
            line.setMaxLength(3)
            self._readers[name] = lambda: _currency(line.text().strip())
        return line

    def _security(self, name: str, value: str | None) -> QWidget:
        picker = SecurityPicker(self._choices.securities)
        picker.setPlaceholderText(
            "Optional" if self._kind.type == "add" else "Its id, known or new"
        )
        if value:
            picker.set(value)
        picker.textChanged.connect(self.edited)
        self._readers[name] = lambda: picker.security or picker.text().strip()
        return picker

    def _list(self, name: str, value: str | None) -> QWidget:
        options = dict(self._choices.indices if name == "index" else _CLASSES)
        if self._kind.type == "delete":
            options = {"": "Every index, and the universe"} | options
        box = choice(options | ({value: options.get(value, value)} if value else {}), value)
        box.currentIndexChanged.connect(self.edited)
        self._readers[name] = box.currentData
        return box

    def _date(self, name: str, value: date | None) -> QWidget:
        field = self.fields[name] = DateField(value)
        field.dateChanged.connect(self.edited)
        if self._kind.model_fields[name].is_required():
            self._readers[name] = lambda: field.day
            return field
        known = QCheckBox("on")
        known.setAccessibleName("Give the day of the announcement")
        known.setChecked(value is not None)
        known.toggled.connect(field.setEnabled)
        known.toggled.connect(self.edited)
        field.setEnabled(value is not None)
        self._readers[name] = lambda: field.day if known.isChecked() else None
        both = QWidget()
        both.setLayout(row(known, field, grow=field))
        return both


def _currency(text: str) -> str:
    """`GBp` in capitals would be a hundred times as much."""
    if text in ("GBp", "ZAc") or text.upper() in ("GBX", "ZAC", "ILA"):
        raise Refusal(f"{text} is a minor unit. Give the amount in the main unit, like the prices.")
    return text.upper()


def _as_typed(action: Action) -> dict[str, Any]:
    terms = action.model_dump()
    if action.type == "merger" and terms["ratio"]:
        terms |= {"new": terms["ratio"], "held": 1}
    return terms
