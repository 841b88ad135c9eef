"""Derived indices that read one another, each calculated after those it reads."""

from collections.abc import Iterable
from datetime import date
from graphlib import CycleError, TopologicalSorter

from indexadmin.core.derived.calculate import DerivedHistory, calculate
from indexadmin.core.derived.sources import Sources, index_of
from indexadmin.core.errors import Refusal
from indexadmin.core.rulebook import Rulebook


def series_read(rulebook: Rulebook) -> tuple[str, ...]:
    """Every series that any version of the rulebook reads."""
    days = (date.min, *(amendment["effective"] for amendment in rulebook.amendments))
    formulas = (formula for day in days if (formula := rulebook.on(day).derived))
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


def calculate_all(
    rulebooks: Iterable[Rulebook], sources: Sources, until: date | None = None
) -> dict[str, DerivedHistory | Refusal]:
    """Each derived index's history, or why it has none. A refusal stops only what depends on it."""
    results: dict[str, DerivedHistory | Refusal] = {}
    for rulebook in in_dependency_order(each for each in rulebooks if each.on().derived):
        try:
            for index in map(index_of, series_read(rulebook)):
                if isinstance(results.get(index), Refusal):
                    raise Refusal(f"It reads {index}, which could not be calculated.")
            history = results[rulebook.id] = calculate(rulebook, sources, until)
            sources = sources.with_index(rulebook.id, history.outputs)
        except Refusal as refusal:
            results[rulebook.id] = refusal
    return results
