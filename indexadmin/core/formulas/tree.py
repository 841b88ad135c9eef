"""A formula once it is parsed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Node:
    start: int
    end: int
    """Where the node stands in the formula's text."""


@dataclass(frozen=True, eq=False)
class Constant(Node):
    value: float | str


@dataclass(frozen=True, eq=False)
class Name(Node):
    """A field, a column of the universe, a measure or a figure of the fundamentals."""

    name: str


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A function or an operator."""

    function: str
    arguments: tuple[Node, ...] = ()
    """What is worked out for each security."""
    settings: tuple[float | str, ...] = ()
    """What is fixed by the text: a number of days, a quantile, a figure's name, a list."""
    within: Node | None = None

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.arguments, self.within) if self.within else self.arguments


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    root: Node

    def source(self, node: Node) -> str:
        return self.text[node.start : node.end]

    def nodes(self) -> Iterator[Node]:
        """Every node, from left to right, each before its children."""
        waiting = [self.root]
        while waiting:
            yield (node := waiting.pop())
            if isinstance(node, Call):
                waiting += reversed(node.children)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.name for node in self.nodes() if isinstance(node, Name)))

    @property
    def figures(self) -> tuple[str, ...]:
        """The figures of the fundamentals whose earlier values it reads."""
        calls = (node for node in self.nodes() if isinstance(node, Call))
        return tuple(str(call.settings[0]) for call in calls if call.function == "years_ago")
