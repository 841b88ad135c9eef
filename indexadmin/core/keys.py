"""What the keys of a model hold, for whatever is generated from it: forms, lists and the manual."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from indexadmin.core import words
from indexadmin.core.review.measures import measure_of
from indexadmin.core.rule import Parameters, Rule

_SPELT_OUT = {"min": "minimum", "max": "maximum"}
_BOUNDS = ("min", "max", "min_current", "max_current")
_CAPITALS = {"awf", "fx", "iwf", "ttm"}


@dataclass(frozen=True)
class Shape:
    """A type, unwrapped."""

    type: Any
    """`str`, `float`, `int`, `bool`, `date`, a model, or `tuple` or `dict` with `parts`."""
    unit: str = ""
    """Such as `fraction` or `series`."""
    choices: tuple[Any, ...] = ()
    parts: tuple["Shape", ...] = ()
    """A list's items, or a dict's keys and values."""
    optional: bool = False
    limits: tuple[tuple[str, float], ...] = ()
    """Pairs such as `("le", 12)`."""

    @property
    def is_table(self) -> bool:
        return isinstance(self.type, type) and issubclass(self.type, Parameters)

    @property
    def is_month(self) -> bool:
        return self.type is int and self.limits == (("ge", 1), ("le", 12))


@dataclass(frozen=True)
class Key:
    name: str
    shape: Shape
    help: str = ""
    required: bool = False
    default: Any = None
    title: str = ""
    """What a form calls it, where its name would not do."""

    @property
    def label(self) -> str:
        return self.title or spoken(self.name)


@cache
def keys_of(model: type[Parameters]) -> dict[str, Key]:
    """A model's keys, without a rule's `method`."""
    return {
        name: Key(
            name,
            _shape(field.annotation, [field]),
            model.help_for(name),
            field.is_required(),
            None if field.is_required() or field.default_factory else field.default,
            field.title or "",
        )
        for name, field in model.model_fields.items()
        if not (name == "method" and issubclass(model, Rule))
    }


def is_family(model: type[Parameters]) -> bool:
    return Rule in model.__bases__


def kind_of(model: Any, table: Mapping[str, Any]) -> Any:
    """The model that reads a table: for a family, the kind that its `method` names, if any."""
    if not is_family(model):
        return model
    return model.kinds.get(str(table.get("method", model.default_method)), model)


def summary(model: type[Parameters]) -> str:
    """The first paragraph of a model's docstring."""
    return " ".join((model.__doc__ or "").split("\n\n")[0].split())


def spoken(name: str) -> str:
    """`max_awf` as `Maximum AWF`."""
    parts = (_SPELT_OUT.get(part, part) for part in name.split("_"))
    text = " ".join(part.upper() if part in _CAPITALS else part for part in parts)
    return words.capitalised(text)


def inner(shape: Shape, table: Mapping[str, Any], name: str) -> Shape:
    """The shape of one key of a table or dict."""
    if not shape.is_table:
        return shape.parts[-1] if shape.parts else shape
    key = keys_of(kind_of(shape.type, table)).get(name)
    return in_table(key, table).shape if key else Shape(str)


def in_table(key: Key, table: Mapping[str, Any]) -> Key:
    """A bound on a figure such as a yield is a percentage, like every other fraction."""
    is_bound = key.name in _BOUNDS and key.shape.type is float
    if is_bound and measure_of(str(table.get("field"))).unit == "fraction":
        return replace(key, shape=replace(key.shape, unit="fraction"))
    return key


def _shape(annotation: Any, notes: list[Any]) -> Shape:
    origin, inside = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _shape(inside[0], [*notes, *inside[1:]])
    if origin in (Union, UnionType):
        first = next(each for each in inside if each is not NoneType)
        return replace(_shape(first, notes), optional=NoneType in inside)
    if origin is Literal:
        return Shape(type(inside[0]), choices=inside)
    if origin:
        kind = dict if issubclass(origin, Mapping) else tuple
        return Shape(kind, parts=tuple(_shape(each, []) for each in inside if each is not ...))
    fields = [note for note in notes if isinstance(note, FieldInfo)]
    extras = [each.json_schema_extra for each in fields if isinstance(each.json_schema_extra, dict)]
    limits = {
        name: getattr(note, name)
        for note in (*notes, *(note for each in fields for note in each.metadata))
        for name in ("gt", "ge", "lt", "le")
        if getattr(note, name, None) is not None
    }
    unit = next((str(each["unit"]) for each in extras if "unit" in each), "")
    return Shape(annotation, unit, limits=tuple(sorted(limits.items())))
