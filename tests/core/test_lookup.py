import numpy as np

from indexadmin.core.arrays import read_only
from indexadmin.core.lookup import Lookup


def test_ids_that_change_are_looked_up_again():
    lookup, ids = Lookup(read_only(["A", "B", "C"])), np.array(["C", "X"], object)
    view = ids[:]
    view.flags.writeable = False
    assert lookup.find(ids).tolist() == lookup.find(view).tolist() == [2, -1]
    ids[1] = "A"
    assert lookup.find(view).tolist() == lookup.find(ids).tolist() == [2, 0]


def test_a_remembered_answer_is_the_callers_to_change():
    lookup, ids = Lookup(read_only(["A", "B", "C"])), read_only(["B", "A"])
    lookup.find(ids)[:] = 9
    assert lookup.find(ids).tolist() == [1, 0]
    assert lookup.find(read_only(["C", "A"])).tolist() == [2, 0]
