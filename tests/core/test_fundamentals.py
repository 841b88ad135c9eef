from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from indexadmin.core.errors import MissingData, Refusal
from indexadmin.core.fundamentals import Fundamentals

NAN = np.nan


def seen(rows, day=None, lag_months=0):
    table = pd.DataFrame(rows, columns=["date", "id", "eps", "known_on"][: len(rows[0])])
    table = table.assign(
        **{c: pd.to_datetime(table[c]) for c in ("date", "known_on") if c in table}
    )
    return Fundamentals(table, np.array(["A", "B"], object), day, lag_months)


def test_the_latest_period_wins_and_blanks_and_strangers_are_passed_over():
    rows = [
        ("2023-12-31", "A", 2),
        ("2022-12-31", "A", 1),
        ("2024-12-31", "A", NAN),
        ("2024-12-31", "Z", 9),
    ]
    assert_array_equal(seen(rows).latest("eps"), [2, NAN])


@pytest.mark.parametrize(
    ("day", "eps"),
    [(date(2024, 2, 29), 1), (date(2024, 3, 1), 2), (date(2024, 8, 1), 3), (date(2022, 1, 1), NAN)],
)
def test_a_figure_and_its_restatement_count_from_their_release(day, eps):
    rows = [
        ("2023-12-31", "A", 3, "2024-08-01"),
        ("2023-12-31", "A", 2, "2024-03-01"),
        ("2022-12-31", "A", 1, None),
    ]
    assert_array_equal(seen(rows, day).latest("eps"), [eps, NAN])


def test_a_lag_counts_from_the_end_of_the_period():
    rows = [("2022-12-31", "A", 1), ("2023-12-31", "A", 2)]
    assert seen(rows, date(2024, 6, 29), 6).latest("eps")[0] == 1
    assert seen(rows, date(2024, 6, 30), 6).latest("eps")[0] == 2


def test_history_keeps_gaps_and_follows_each_securitys_own_year_end():
    rows = [("2021-12-31", "A", 1), ("2023-12-31", "A", 3)]
    rows += [("2021-09-25", "B", 4), ("2022-09-24", "B", 5), ("2023-09-30", "B", 6)]
    assert_array_equal(seen(rows).history("eps", 3), [[1, NAN, 3], [4, 5, 6]])


def test_quarterly_reports_give_quarters_or_years():
    ends = pd.date_range("2022-12-31", periods=6, freq="QE")
    figures = seen([(end, "A", number) for number, end in enumerate(ends)])
    assert_array_equal(figures.history("eps", 4, "quarter")[0], [2, 3, 4, 5])
    assert_array_equal(figures.history("eps", 3)[0], [NAN, 1, 5])


def test_an_absent_figure_is_named():
    figures = Fundamentals(pd.DataFrame(), np.array(["A"], object))
    with pytest.raises(MissingData, match="'sales'"):
        figures.latest("sales")
    assert_array_equal(figures.optional("sales"), [NAN])


def test_text_is_refused_with_its_place():
    with pytest.raises(Refusal, match="'eps' of A for 2023-12-31 is 'tbc'"):
        seen([("2023-12-31", "A", "tbc")]).latest("eps")
