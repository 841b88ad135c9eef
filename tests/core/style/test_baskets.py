import numpy as np
from pytest import approx

from indexadmin.core.style import baskets
from indexadmin.core.style.baskets import Point


def test_the_three_regions_of_each_distance():
    own, other = np.array([2, 0.25, -2, 1]), np.array([0.5, -3, 3, -1])
    high, low = np.array(1.0), np.array(-1.0)
    expected = approx([1.5, 0.75, 5, 0])
    assert list(baskets.distance_from_growth(Point(own, other), Point(high, low))) == expected
    assert list(baskets.distance_from_value(Point(other, own), Point(low, high))) == expected


def test_the_nearer_style_takes_more_and_all_from_four_fifths():
    share = baskets.growth_share(np.array([1, 1, 4, 3, 0.0]), np.array([3, 4, 1, 1, 0.0]))
    assert list(share) == approx([0.75, 0.8, 0.2, 0.25, 0.5])
    assert list(baskets.taken_whole(share, 0.8)) == [0.75, 1, 0, 0.25, 0.5]


def test_tied_scores_and_ratios_go_to_the_earlier_company():
    assert list(baskets.ranks(np.array([1, 2, 1, 2.0]))) == [3, 1, 4, 2]
    found = baskets.baskets(np.array([2, 1, 4, 3]), np.array([4, 2, 1, 3]), 1)
    assert list(found) == ["Pure Growth", "Middle", "Pure Value", "Middle"]
