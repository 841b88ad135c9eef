"""Multi-day rebalancing, with the three examples of the index mathematics methodology."""

import numpy as np
import pytest
from pytest import approx

from indexadmin.core.calendars import WEEKDAYS
from indexadmin.core.levels.phase_in import smoothed_weights
from tests.core.levels.made_up import (
    BASE,
    approved,
    day,
    fixed,
    held,
    levels,
    market,
    rulebook,
    simulator,
    universe,
)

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


def phased(target, holidays=(), **calculation):
    """At prices of 1, index shares out of 100 are weights in percent."""
    table = universe("AB", exchange=["AWAY", "HOME"])
    first = approved(fixed(BASE, table.assign(index_shares=[12, 988])))
    review = approved(fixed(BASE, table.assign(index_shares=[target, 100 - target]), BASE), "AB")
    calendars = {
        "AWAY": WEEKDAYS.with_closures(map(day, holidays)),
        "HOME": WEEKDAYS,
        "weekdays": WEEKDAYS,
    }
    book, data = (
        rulebook(calculation={"rebalance_days": 5} | calculation),
        market({"A": [1] * 8, "B": [1] * 8}),
    )
    phasing = simulator(book, table, data, [review], calendars)
    history = phasing.run("test", phasing.launch("test", first), day(7))
    assert levels(history) == approx([100] * 7)
    return [held(history, at).get("A", 0) for at in range(1, 8)]


@pytest.mark.parametrize(("target", "holidays", "expected"), EXAMPLES)
def test_the_index_follows_them(target, holidays, expected):
    assert phased(target, holidays) == approx([*expected, target, target])


def test_a_freeze_date_holds_the_weights_and_moves_the_end():
    assert phased(1.7, freeze_dates=[day(3)]) == approx([1.3, 1.4, 1.4, 1.5, 1.6, 1.7, 1.7])
    assert phased(1.7, freeze_dates=[day(1)]) == approx([12, 1.3, 1.4, 1.5, 1.6, 1.7, 1.7])
