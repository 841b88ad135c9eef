"""From the fields that rules name to the data behind them: columns, closes and accounts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from indexadmin.core import words
from indexadmin.core.needs import Accounts, IfAvailable, Need, PriceHistory, UnlessGiven
from indexadmin.core.review.context import Context
from indexadmin.core.review.measures import measure_of


@dataclass(frozen=True)
class Input:
    """One piece of data that a rule reads, directly or through measures."""

    data: str | PriceHistory | Accounts
    """A text is a column of the universe."""
    measures: tuple[str, ...] = ()
    """The measures calculated from it, the one that the rule names first."""
    optional: bool = False


def inputs_read(needs: Iterable[Need], supplied: Callable[[str], bool]) -> Iterator[Input]:
    """A measure is followed to its own needs unless a column of its name is `supplied`."""

    def follow(need: Need, measures: tuple[str, ...], optional: bool) -> Iterator[Input]:
        if isinstance(need, IfAvailable):
            yield from follow(need.need, measures, True)
        elif isinstance(need, UnlessGiven) and supplied(need.column):
            yield Input(need.column, measures, optional)
        elif isinstance(need, UnlessGiven):
            for each in need.needs:
                yield from follow(each, measures, optional)
        elif isinstance(need, str) and measure_of(need).needs and not supplied(need):
            for each in measure_of(need).needs:
                yield from follow(each, (*measures, need), optional)
        else:
            yield Input(need, measures, optional)

    for need in needs:
        yield from follow(need, (), False)


def why_missing(context: Context, name: str) -> str:
    """What must be loaded for a measure that no security has, as a clause."""
    read = inputs_read([name], context.universe.has)
    needed = list(dict.fromkeys(each.data for each in read if not each.optional))
    accounts = [each for each in needed if isinstance(each, Accounts)]
    figures = dict.fromkeys(figure for each in accounts for figure in each.figures)
    if absent := [repr(figure) for figure in figures if not context.fundamentals.has(figure)]:
        return f"the fundamentals have no {words.listing(absent, 'or', most=20)}"
    if sources := [each.describe() for each in needed if not isinstance(each, str)]:
        return f"it is calculated from {words.listing(sources)}"
    return "it is a column of the universe"
