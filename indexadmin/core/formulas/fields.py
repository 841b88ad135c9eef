"""A rulebook's own fields, checked together, and the data that a formula needs."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from indexadmin.core.formulas.functions import FUNCTIONS
from indexadmin.core.formulas.parsing import KEYWORDS, NAME, parse
from indexadmin.core.formulas.tree import Call, Formula
from indexadmin.core.needs import Accounts, Need, Needs, PriceHistory
from indexadmin.core.review.measures import MEASURES, OwnField
from indexadmin.core.rule import Parameters

MAX_FIELDS = 200

_RESERVED = [
    "id",
    "company",
    "currency",
    "price",
    "shares",
    "iwf",
    "foreign_limit",
    "market_cap",
    "float_cap",
]
"""Index shares are calculated from these, so a field cannot take their place."""


def _parsed(text: str) -> str:
    parse(text)
    return text


def _usable(name: str) -> str:
    if not NAME.fullmatch(name) or name in KEYWORDS:
        raise ValueError(f"'{name}' cannot name a field: use letters, digits and underscores")
    if name in _RESERVED:
        raise ValueError(f"'{name}' is built in, so give the field another name")
    return name


def _consistent(fields: Mapping[str, str]) -> Mapping[str, str]:
    if len(fields) > MAX_FIELDS:
        raise ValueError(f"a rulebook may have {MAX_FIELDS} fields, not {len(fields):,}")
    try:
        in_order(fields, map(_usable, fields))
    except CycleError as error:
        circle = error.args[1][::-1]
        formulas = ", ".join(f"{name} = '{parse(fields[name]).text}'" for name in circle[:-1])
        needs = ", which needs ".join(circle[1:])
        raise ValueError(f"{circle[0]} needs {needs}, in a circle: {formulas}") from None
    return fields


FormulaText = Annotated[str, AfterValidator(_parsed), Field(json_schema_extra={"unit": "formula"})]
Fields = Annotated[Mapping[str, FormulaText], AfterValidator(_consistent)]


def in_order(fields: Mapping[str, str], names: Iterable[str]) -> list[str]:
    """The fields among `names` and all that they read, each after those that it needs."""
    reads: dict[str, list[str]] = {}
    waiting = [name for name in names if name in fields]
    for name in waiting:
        if name not in reads:
            reads[name] = [each for each in parse(fields[name]).names if each in fields]
            waiting += reads[name]
    return list(TopologicalSorter(reads).static_order())


def with_own_names(rule: Any, fields: Mapping[str, str]) -> Any:
    """A rule that says `momentum` for a field of that name, and not "past year's return"."""
    if isinstance(rule, str):
        return OwnField(rule) if rule in fields and rule in MEASURES else rule
    if isinstance(rule, tuple):
        return tuple(with_own_names(each, fields) for each in rule)
    if not isinstance(rule, Parameters) or MEASURES.keys().isdisjoint(fields):
        return rule
    given = {key: with_own_names(getattr(rule, key), fields) for key in rule.model_fields_set}
    return rule.model_copy(update=given)


def needs_of(formula: Formula) -> Needs:
    """The names that a formula reads, and the history behind its functions."""
    needs: list[Need] = list(formula.names)
    for node in formula.nodes():
        if not isinstance(node, Call) or node.function not in FUNCTIONS:
            continue
        if FUNCTIONS[node.function].scope == "accounts":
            needs.append(Accounts((str(node.settings[0]),), int(node.settings[1]) + 1))
        elif FUNCTIONS[node.function].scope == "prices":
            # One day more, since a reference date on a holiday counts from the day before.
            history = PriceHistory(
                business_days=sum(map(int, node.settings)) + 1,
                volumes=node.function == "value_traded",
                dividends=node.function == "total_return",
            )
            needs += [history, "float_cap"] if node.function == "daily_beta" else [history]
    return tuple(needs)
