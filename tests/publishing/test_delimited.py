"""The column-wise writer against the standard library's, a cell at a time."""

import csv
import io
import math

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st

from indexadmin.core.sheet import Column, Sheet
from indexadmin.publishing import delimited


def written(values, unit, dtype):
    table = pd.DataFrame({"x": pd.Series(values, dtype=dtype)})
    return delimited.render(Sheet("", table, (Column("x", "X", unit),)), "").decode("utf-8-sig")


def expected(texts):
    file = io.StringIO()
    csv.writer(file).writerows([text] for text in ["X", *texts])
    return file.getvalue()


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.floats(allow_infinity=False) | st.floats(-1e4, 1e4), max_size=20))
@example([99.99999999999999, 1e-4, 9.9999e-5, 999999999999999.9, -0.0, 0.1 + 0.2, math.nan])
def test_numbers_have_fifteen_digits_and_no_exponent(numbers):
    def plain(number):
        return np.format_float_positional(number + 0.0, 15, fractional=False, trim="-")

    texts = ["" if math.isnan(each) else plain(each) for each in numbers]
    assert written(numbers, "price", float) == expected(texts)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.text('a,"\n\té ', max_size=4) | st.none(), max_size=8))
def test_text_is_quoted_only_where_it_must_be(texts):
    for dtype in ("str", object):
        assert written(texts, "text", dtype) == expected(texts)


def test_gaps_in_other_types_stay_blank():
    assert written([True, None], "flag", "boolean") == expected(["true", ""])
    assert written([2**60, None], "count", "Int64") == expected([str(2**60), ""])
    assert written([None, "2024-03-01"], "date", "datetime64[ns]") == expected(["", "2024-03-01"])
    assert written([-math.inf, 1], "number", float) == expected(["'-inf", "1"])
