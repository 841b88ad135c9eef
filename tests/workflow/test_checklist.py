from datetime import date

import pandas as pd

from tests.committee import AS_OF, TOP_3, file

TILT = TOP_3 | {"weighting": {"method": "fixed_tilt", "strengths": {"momentum": 1, "value": 1}}}


def listed(workspace, index):
    table = workspace.reviews.needs(index).table
    return {needed: (status, loaded) for status, _, needed, loaded, _ in table.to_numpy()}


def closes(first):
    days = pd.bdate_range(first, AS_OF)
    return file(pd.DataFrame({"date": days, **dict.fromkeys("ABCDE", 10)}).to_csv(index=False))


def test_the_checklist_follows_what_is_loaded(committee):
    committee.add_index("tilt", TILT)
    ann, year = committee.ann, "Closes from 8 Mar 2023 to 29 Feb 2024"
    before = listed(ann, "tilt")
    assert before["Column country"] == ("Loaded", "All 5 securities")
    assert before[year] == before["net_income, 1 year"] == ("Missing", "None")
    assert before["Dividends and splits from 8 Mar 2023 to 29 Feb 2024"][0] == "Missing"

    ann.data.load("prices", closes("2023-10-02"))
    reports = "date,id,net_income,sales\n2023-12-31,A,1,5\n2019-12-31,B,1,\n"
    ann.data.load("fundamentals", file(reports))
    partly = listed(ann, "tilt")
    assert partly[year] == ("Incomplete", "All 5 securities, 2 Oct 2023 to 29 Feb 2024")
    assert partly["net_income, 1 year"] == ("Incomplete", "2 of 5 securities; 1 out of date")

    ann.data.load("prices", closes("2023-03-01"))
    assert listed(ann, "tilt")[year][0] == "Loaded"


def test_a_supplied_column_takes_the_place_of_its_history(committee):
    committee.add_index("tilt", TILT)
    universe = "id,country,price,shares,momentum\nA,US,1,1,0.1\nB,US,1,1,0.2\n"
    committee.ann.data.load("universe", file(universe), as_of=date(2024, 3, 11))
    needs = listed(committee.ann, "tilt")
    assert needs["Column momentum"][0] == "Loaded"
    assert not [each for each in needs if each.startswith(("Closes from", "Dividends"))]


def test_a_shipped_index_can_be_asked_about_before_it_is_adopted(committee):
    ann = committee.ann
    assert listed(ann, "sp-500-top-50")["Constituents of S&P 500"] == ("Missing", "None")
    ann.data.load("series", file("date,SOFR\n2024-03-07,5.3\n2024-03-08,5.3\n"))
    assert listed(ann, "example-risk-control") == {
        "sp-500:total_return": ("Missing", "None"),
        "SOFR": ("Loaded", "7 Mar 2024 to 8 Mar 2024"),
    }
