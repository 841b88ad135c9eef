"""How long work reports where it has got to."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the fraction done and what is being done. It raises `Cancelled` to stop the work."""


def silent(fraction: float, doing: str) -> None:
    """The progress of work that nobody is watching."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes up `start` to `end` of the whole."""
    return lambda fraction, doing: progress(start + fraction * (end - start), doing)
