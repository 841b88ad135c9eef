"""Multi-day rebalancing, with the three examples of the index mathematics methodology."""

import numpy as np
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.levels.calculate import calculate
from indexadmin.core.levels.glide import smoothed_weights
from indexadmin.core.levels.positions import Positions
from indexadmin.core.levels.rebalance import Rebalance
from indexadmin.core.levels.tape import Tape
from tests.core.levels.made_up import BASE, day, held, levels, market, rulebook, universe

EXAMPLES = [
    (1.7, [2], [1.3, 1.4, 1.4, 1.6, 1.7]),
    (1.7, [4], [1.3, 1.4, 1.5, 1.7, 1.7]),
    (0.0, [4], [0.9, 0.6, 0.3, 0.0, 0.0]),
]
OTHERS = [
    (1.7, [1], [1.3, 1.4, 1.5, 1.6, 1.7]),
    (1.7, [3, 4], [1.3, 1.4, 1.7, 1.7, 1.7]),
    (0.0, [3, 4], [0.8, 0.4, 0.0, 0.0, 0.0]),
]


@pytest.mark.parametrize(("target", "holidays", "expected"), EXAMPLES + OTHERS)
def test_smoothed_weights(target, holidays, expected):
    closed = np.isin(np.arange(1, 6), holidays)[:, None]
    assert smoothed_weights(np.array([1.2]), np.array([target]), closed)[:, 0] == approx(expected)


def glide(target, holidays=(), **calculation):
    """At prices of 1, index shares out of 100 are weights in percent."""
    table = universe("AB", exchange=["AWAY", "HOME"])
    first = Rebalance(BASE, Positions.from_table(table.assign(index_shares=[12, 988])))
    new = Positions.from_table(table.assign(index_shares=[target, 100 - target]))
    calendars = {"AWAY": WEEKDAYS.with_closures(map(day, holidays)), "HOME": WEEKDAYS}
    history = calculate(
        rulebook(calculation={"rebalance_days": 5} | calculation),
        first,
        Tape(market({"A": [1] * 8, "B": [1] * 8}), WEEKDAYS, BASE, day(7)),
        [Rebalance(BASE, new, BASE)],
        calendars=calendars.get,
    )
    assert levels(history) == approx([100] * 8)
    return [held(history, at).get("A", 0) for at in range(1, 8)]


@pytest.mark.parametrize(("target", "holidays", "expected"), EXAMPLES)
def test_the_index_follows_them(target, holidays, expected):
    assert glide(target, holidays) == approx([*expected, target, target])


def test_a_freeze_date_holds_the_weights_and_moves_the_end():
    assert glide(1.7, freeze_dates=[day(3)]) == approx([1.3, 1.4, 1.4, 1.5, 1.6, 1.7, 1.7])
    assert glide(1.7, freeze_dates=[day(1)]) == approx([12, 1.3, 1.4, 1.5, 1.6, 1.7, 1.7])
