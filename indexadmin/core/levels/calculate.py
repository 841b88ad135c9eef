"""Starting an index, and taking it on from a saved close."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from indexadmin.core.actions.adjusting import adjuster_of
from indexadmin.core.calendars import Calendar, exchange_calendar
from indexadmin.core.errors import Refusal
from indexadmin.core.levels.engine import Engine
from indexadmin.core.levels.history import History
from indexadmin.core.levels.rebalance import Rebalance
from indexadmin.core.levels.rebalancing import closing_prices
from indexadmin.core.levels.rounding import rounded
from indexadmin.core.levels.state import State
from indexadmin.core.levels.tape import Tape
from indexadmin.core.market import Market
from indexadmin.core.rulebook import Rulebook
from indexadmin.core.snapshot import Universes


def calculate(
    rulebook: Rulebook,
    start: State | Rebalance,
    tape: Tape,
    rebalances: Iterable[Rebalance] = (),
    universes: Universes | None = None,
    calendars: Callable[[str], Calendar] = exchange_calendar,
) -> History:
    """Every close of the tape after a saved one or, from a first review, its close as well.

    Of `rebalances`, those apply that take effect at or after the starting close. `universes` is
    read for securities that join between reviews, and `calendars` for exchange holidays in a
    multi-day rebalancing. Days calculated one by one equal the same days at once, to the last bit.
    """
    state = start if isinstance(start, State) else launch(rulebook, start, tape.market)
    rebalances = [each for each in rebalances if each is not start]
    engine = Engine(rulebook, state, tape, rebalances, universes, calendars)
    engine.advance(engine.last)
    return History(engine, rebalances, launched=state is not start)


def launch(rulebook: Rulebook, first: Rebalance, market: Market) -> State:
    """The index at the close of its first review's effective date, standing at its base value."""
    day = first.effective
    rules = rulebook.on(day)
    positions = first.followed(rulebook.id, rules, market)
    positions = replace(positions, price=closing_prices(positions, adjuster_of(market), day))
    rates = {
        currency: market.fx.rate(currency or rules.currency, rules.currency, day)
        for currency in sorted(set(positions.currency))
    }
    fx = np.array([rates[currency] for currency in positions.currency])
    value = float((positions.price * positions.index_shares * fx).sum())
    divisor = rounded(value / rules.base.value, rules.calculation.divisor_decimals)
    if not divisor > 0:
        raise Refusal(f"{rules.name} cannot start on {day}: its divisor would be zero.")
    return State(day, rules.base.value, divisor, value, positions)
