"""From one version of the rules to another: the amendment to write, and what it changes."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, NamedTuple

from indexadmin.core import keys, notation, words
from indexadmin.core.keys import Shape
from indexadmin.core.rulebook import Document, Rulebook, filled, merged
from indexadmin.core.rules import Rules


class Difference(NamedTuple):
    key: str
    """Such as `weighting.caps[1].limit`."""
    old: str
    new: str


def changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Document:
    """The smallest amendment that, `merged` over `old`, gives `new`."""
    found: Document = {}
    for key, value in new.items():
        before = old.get(key)
        if isinstance(before, Mapping) and isinstance(value, Mapping) and value != before:
            methods = {before.get("method"), value.get("method")} - {None}
            found[key] = dict(value) if len(methods) > 1 else changes(before, value)
        elif value != before:
            found[key] = value
    if gone := [key for key in old if key not in new]:
        found["unset"] = gone
    return found


def amendment_to(rulebook: Rulebook, day: date, wanted: Document) -> Document:
    """The keys of an amendment after which the rules on `day` are `wanted`.

    What the rulebook holds as a parameter stays one, so that other amendments still reach it.
    """
    template, parameters = rulebook.template_on(day)
    edited = {
        name: values[0]
        for name, values in _uses(template, wanted, parameters).items()
        if all(value == values[0] for value in values)
    }
    changed = changes(parameters, parameters | edited)
    parameters |= edited
    rest = changes(filled(template, parameters), wanted)
    amendment: Document = _templated(rest, template, parameters)
    return {"parameters": changed, **amendment} if changed else amendment


def parted(rulebook: Rulebook, day: date, wanted: Document) -> list[str]:
    """Warnings of parameters that several rules shared, of which only some are changed."""
    template, parameters = rulebook.template_on(day)
    warnings = []
    for name, values in _uses(template, wanted, parameters).items():
        if any(value != values[0] for value in values):
            users = (key for key in template if f"{{{name}}}" in str(template[key]))
            warnings.append(
                f"One '{name}' setting has served {words.listing(users)} alike. "
                "With this change they no longer agree."
            )
    return warnings


def aligned(rulebook: Rulebook, day: date, wanted: Document) -> Document:
    """`wanted`, with a change to a shared parameter made in all of its places."""
    template, parameters = rulebook.template_on(day)
    result: Document = filled(wanted, {})  # a copy in which no two places share a table
    places = list(_places(template, result, parameters))
    edited = {name: held[key] for name, held, key in places if held[key] != parameters[name]}
    for name, held, key in places:
        held[key] = edited.get(name, held[key])
    return result


def clashes(old: Rulebook, new: Rulebook, effective: date) -> list[str]:
    """Warnings where an amendment and a later one, already in `old`, undo each other."""
    ours = differences(old.document_on(effective), new.document_on(effective))
    warnings = []
    for day in sorted({each["effective"] for each in old.amendments}):
        if day <= effective:
            continue
        eve, its = day - timedelta(1), f"amendment of {words.day(day)}"
        theirs = differences(old.document_on(eve), old.document_on(day))
        then = differences(new.document_on(eve), new.document_on(day))
        left = differences(old.document_on(day), new.document_on(day))
        if lost := [each.key for each in ours if each.key not in {it.key for it in left}]:
            warnings.append(f"The {its} undoes this change to {words.listing(lost)}.")
        ours = [each for each in ours if each.key not in lost]
        still = {each.key for each in left} - {each.key for each in then}
        if stopped := [each.key for each in theirs if each.key in still]:
            warnings.append(f"The {its} would no longer change {words.listing(stopped)}.")
    return warnings


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """Every key that differs between two versions of the rules, as a person would type it."""
    return list(_in_tables("", old, new, Shape(Rules)))


def _in_tables(
    path: str, old: Mapping[str, Any], new: Mapping[str, Any], shape: Shape
) -> Iterator[Difference]:
    for name in {**old, **new}:
        before, after, key = old.get(name), new.get(name), f"{path}.{name}".lstrip(".")
        inner = keys.inner(shape, new if name in new else old, name)
        if before == after:
            continue
        if isinstance(before or after, Mapping):
            yield from _in_tables(key, before or {}, after or {}, inner)
        elif inner.parts and (inner.parts[0].is_table or inner.parts[0].unit == "prose"):
            yield from _in_lists(key, before or [], after or [], inner.parts[0])
        else:
            yield Difference(key, *(_stated(name, table, shape) for table in (old, new)))


def _in_lists(path: str, old: list[Any], new: list[Any], item: Shape) -> Iterator[Difference]:
    texts = ([json.dumps(each, sort_keys=True, default=str) for each in it] for it in (old, new))
    before, after = texts
    for tag, start, end, low, high in SequenceMatcher(None, before, after, False).get_opcodes():
        if tag == "equal":
            continue
        for was, now in zip_longest(range(start, end), range(low, high)):
            key = f"{path}[{(was if now is None else now) + 1}]"
            if was is not None and now is not None and _alike(old[was], new[now]):
                yield from _in_tables(key, old[was], new[now], item)
            else:
                yield Difference(
                    key,
                    "" if was is None else notation.shown(old[was], item),
                    "" if now is None else notation.shown(new[now], item),
                )


def _stated(name: str, table: Mapping[str, Any], shape: Shape) -> str:
    """A value, or the default that applies while its key is left out."""
    inner = keys.inner(shape, table, name)
    if name in table:
        return notation.shown(table[name], inner)
    known = keys.keys_of(keys.kind_of(shape.type, table)) if shape.is_table else {}
    default = known[name].default if name in known else None
    default = getattr(shape.type, "default_method", None) if name == "method" else default
    return "" if default in (None, ()) else f"{notation.shown(default, inner)} (default)"


def _alike(old: Any, new: Any) -> bool:
    """Whether two items of a list are the same rule with other figures."""
    tables = isinstance(old, Mapping) and isinstance(new, Mapping)
    return tables and all(old.get(key) == new.get(key) for key in ("method", "field"))


def _uses(template: Document, wanted: Document, parameters: Document) -> dict[str, list[Any]]:
    """For each parameter, what `wanted` has in each of its places."""
    found: dict[str, list[Any]] = defaultdict(list)
    for name, holder, key in _places(template, wanted, parameters):
        found[name].append(holder[key])
    return found


def _places(template: Any, wanted: Any, parameters: Document) -> Iterator[tuple[str, Any, Any]]:
    """Where `wanted` has what was a parameter: its name, the table or list, and the key."""
    pairs: list[tuple[Any, Any]] = []
    if isinstance(template, Mapping) and isinstance(wanted, Mapping):
        pairs = [(place, key) for key, place in template.items() if key in wanted]
    elif isinstance(template, list) and isinstance(wanted, list):
        standing = filled(template, parameters)
        for place, was in zip(template, standing, strict=True):
            edited = [each for each in wanted if each not in standing and _alike(was, each)]
            if was in wanted or len(edited) == 1:
                pairs.append((place, wanted.index(was if was in wanted else edited[0])))
    for place, key in pairs:
        if isinstance(place, str) and place == f"{{{place[1:-1]}}}" and place[1:-1] in parameters:
            yield place[1:-1], wanted, key
        else:
            yield from _places(place, wanted[key], parameters)


def _templated(value: Any, template: Any, parameters: Document) -> Any:
    """A list is replaced whole, so its unchanged items are written as the rulebook has them."""
    if isinstance(value, Mapping) and isinstance(template, Mapping):
        return {key: _templated(each, template.get(key), parameters) for key, each in value.items()}
    if isinstance(value, list) and isinstance(template, list):
        standing = filled(template, parameters)
        return [template[standing.index(each)] if each in standing else each for each in value]
    return value


def carried(old: Document, new: Document, onto: Document) -> Document:
    """Applies to `onto` the same changes that turned `old` into `new`."""
    return merged(onto, changes(old, new))
