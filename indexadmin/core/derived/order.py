"""Derived indices that read one another, each calculated after those it reads."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from indexadmin.core.derived.sources import index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook


def series_read(rulebook: Rulebook) -> tuple[str, ...]:
    """Every series that any version of the rulebook reads."""
    formulas = (rules.derived for rules in rulebook.versions() if rules.derived)
    return tuple(dict.fromkeys(name for formula in formulas for name in formula.inputs()))


def in_dependency_order(rulebooks: Iterable[Rulebook]) -> list[Rulebook]:
    """The same rulebooks, derived or not, each after all those whose levels it reads."""
    by_id = {rulebook.id: rulebook for rulebook in rulebooks}
    reads = {
        index: sorted(by_id.keys() & map(index_of, series_read(by_id[index])))
        for index in sorted(by_id)
    }
    try:
        return [by_id[index] for index in TopologicalSorter(reads).static_order()]
    except CycleError as error:
        first, *others = reversed(error.args[1])
        cycle = f"{first} reads {', which reads '.join(others)}"
        raise Refusal(f"Derived indices cannot form a cycle: {cycle}.") from None
