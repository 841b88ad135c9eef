from datetime import date

import numpy as np

from indexadmin.store import levels


def test_a_series_has_each_days_latest_level_unless_that_was_withdrawn(committee):
    written = [(4, 10.0), (6, 12.0), (7, 13.0), (6, 12.5), (7, np.nan), (5, 11.0), (8, 14.0)]
    for day, level in written:
        with committee.ann.act("analyst", "Calculate") as entry:
            levels.put(entry, "top-3", [date(2024, 3, day)], [2], {"level": np.array([level])})
    days, values = levels.series(committee.ann.store, "top-3", "level")
    assert [day.day for day in days.tolist()] == [4, 5, 6, 8]
    assert values.tolist() == [10, 11, 12.5, 14]
    assert not len(levels.series(committee.ann.store, "top-3", "total_return")[0])
