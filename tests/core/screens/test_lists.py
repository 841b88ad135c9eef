from datetime import date

import pandas as pd
import pytest

from indexadmin.core.errors import MissingData
from indexadmin.core.market import Market
from indexadmin.core.review.screening import screen
from tests.core.reviewing import context, eligible, rules, sized

TABLE = sized(
    {"KO": 1, "MO": 1, "PM": 1, "PM.B": 1},
    company=["KO", "MO", "PM", "PM"],
    isin=["US1912161007", None, None, None],
    country=["US", "US", "GB", "GB"],
)
EDITIONS = {"date": pd.to_datetime(["2024-01-02", "2024-06-03"]), "identifier": ["KO", "PM"]}
LOADED = Market(lists=pd.DataFrame(EDITIONS).assign(list="Tobacco"))


@pytest.mark.parametrize("keys", [{"method": "one_of", "field": "id"}, {"method": "list"}])
def test_a_list_matches_any_identifier_and_names_what_it_cannot_match(keys):
    entries = {"values" if "field" in keys else "entries": ["mo", "US1912161007", "PM US", "XX"]}
    result = screen(rules(screens=[keys | entries | {"exclude": True}]), context(TABLE))
    assert list(result.eligible) == [False, False, True, True]
    assert result.warnings[0].endswith("no security matches 'PM US' (is it 'PM'?) or 'XX'.")


@pytest.mark.parametrize(
    "rule",
    [
        {"method": "one_of", "field": "country", "values": ["UK", "US"], "exclude": True},
        {"method": "formula", "rule": "country not in ['UK', 'US']"},
    ],
)
def test_a_code_that_no_security_has_is_a_warning(rule):
    (warning,) = screen(rules(screens=[rule]), context(TABLE)).warnings
    assert warning.endswith("no security matches 'UK'.")


def test_a_loaded_list_is_its_latest_edition_by_the_effective_date():
    book = rules(screens=[{"method": "list", "list": "Tobacco"}])

    def on(day):
        return eligible(book, context(TABLE, market=LOADED, effective=day))

    assert on(date(2024, 3, 15)) == {"MO", "PM", "PM.B"}
    assert on(date(2024, 6, 21)) == {"KO", "MO"}
    with pytest.raises(MissingData, match="list Tobacco"):
        on(date(2023, 12, 15))
