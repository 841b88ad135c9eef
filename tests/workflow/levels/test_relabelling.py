"""A security's new name or code is late data only if something picks the security by it."""

import pytest

from tests.workflow.levels.desk import WEEK

ISIN = "US0378331005"


@pytest.mark.parametrize(
    "details, listed, is_late",
    [
        ({"name": "Grey Alder", "isin": ISIN}, None, False),
        ({"isin": ISIN}, ISIN, True),
        ({"name": "Grey Alder", "country": "GB"}, None, True),
    ],
)
def test_a_change_to_a_security_after_its_days_are_published(eod, details, listed, is_late):
    if listed:
        eod.load("lists", f"date,list,identifier\n2024-03-01,banned,{listed}\n")
    eod.closes(WEEK)
    eod.calculate()
    eod.ann.securities.change("A", details, "From its filing.")
    assert bool(eod.levels.watch.late_inputs()) == is_late
