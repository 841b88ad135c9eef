"""A key's value as people type and read it: `4.8%`, `12.7bn`."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from indexadmin.core.keys import Shape, inner

_SCALES = {"tn": 10**12, "bn": 10**9, "m": 10**6, "k": 10**3}
_NUMBER = re.compile(r"([-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)\.?\d*(?:e[-+]?\d{1,2})?) ?(\D*)")


def written(value: Any, shape: Shape) -> str:
    """A single value as a person would type it, with no digit lost: `4.8%`, `12.7bn`."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return value.isoformat() if isinstance(value, date) else str(value)
    exact = Decimal(str(value))
    if shape.unit == "fraction":
        return f"{(exact * 100).normalize():f}%"
    for suffix, scale in _SCALES.items():
        if scale >= 10**6 and abs(value) >= scale and value % (scale // 1000) == 0:
            return f"{(exact / scale).normalize():,f}{suffix}"
    return f"{exact.normalize():,f}"


def shown(value: Any, shape: Shape) -> str:
    """Any value on one line, tables and lists included."""
    if isinstance(value, list | tuple):
        item = shape.parts[0] if shape.parts else shape
        return ("; " if item.is_table else ", ").join(shown(each, item) for each in value) or "none"
    if not isinstance(value, Mapping):
        return written(value, shape)
    pairs = (f"{name} {shown(each, inner(shape, value, name))}" for name, each in value.items())
    return f"({', '.join(pairs)})"


def read(text: str, shape: Shape) -> Any:
    """The reverse of `written`. A fraction is read as a percentage, with or without the sign."""
    if shape.type is date:
        try:
            return date.fromisoformat(text)
        except ValueError:
            raise ValueError(f"'{text}' is not a date such as 2025-03-21.") from None
    if shape.type not in (int, float):
        return text
    scales: Mapping[str, Decimal | int] = {"": 1, "%": Decimal("0.01"), **_SCALES}
    if shape.unit == "fraction":
        scales = dict.fromkeys(("", "%"), Decimal("0.01"))
    found = _NUMBER.fullmatch(text.lower())
    if not found or found[2] not in scales or not re.match(r"[-+.]*\d", found[1]):
        wanted = "percentage such as 4.5" if shape.unit == "fraction" else "number such as 2.5bn"
        raise ValueError(f"'{text}' is not a {'whole number' if shape.type is int else wanted}.")
    number = Decimal(found[1].replace(",", "")) * scales[found[2]]
    if shape.type is int and number != int(number):
        raise ValueError(f"'{text}' is not a whole number.")
    return shape.type(number)
