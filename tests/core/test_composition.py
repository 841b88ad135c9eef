import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexadmin.core.composition import against_market, coverage
from indexadmin.core.errors import Refusal
from indexadmin.core.sectors import UNCLASSIFIED
from indexadmin.core.universe import Universe

UNIVERSE = Universe(pd.DataFrame({"id": list("ABCDE"), "country": ["US", "US", "NA", None, "JP"]}))


def test_weights_by_country_beside_the_market():
    weights, caps = np.array([0.5, 0, 0.5, 0, 0]), np.array([40, 20, 30, 10, np.nan])
    table = against_market(UNIVERSE, weights, caps, "country")
    assert table["country"].tolist() == ["US", "NA", UNCLASSIFIED]
    assert table["count"].tolist() == [1, 1, 0]
    assert table["difference"].tolist() == pytest.approx([-0.1, 0.2, -0.1])
    assert coverage(weights, caps) == pytest.approx(0.7)


def test_a_market_without_sizes_is_refused():
    with pytest.raises(Refusal, match="no float caps"):
        against_market(UNIVERSE, np.full(5, 0.2), np.full(5, np.nan), "sector")


@given(st.lists(st.floats(1, 1e12), min_size=5, max_size=5))
def test_the_whole_market_at_float_cap_differs_nowhere(sizes):
    caps = np.array(sizes)
    table = against_market(UNIVERSE, caps / caps.sum(), caps, "country")
    assert table["market_weight"].sum() == pytest.approx(1)
    assert table["difference"].abs().max() < 1e-12
