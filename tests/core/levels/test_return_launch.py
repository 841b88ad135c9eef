import pandas as pd
import pytest
from pytest import approx

import indexadmin


@pytest.mark.parametrize(
    ("index", "days", "gics", "price", "total"),
    [
        ("real-estate", ["2015-08-17", "2015-08-18"], 60, [146.86, 293.72], [163.96, 327.92]),
        ("energy", ["2011-01-27", "2011-01-28"], 10, [235.88, 471.76], [500, 1000]),
        ("energy", ["2012-01-26", "2012-01-27"], 10, [235.88, 471.76], [235.88, 471.76]),
    ],
)
def test_select_sector_total_returns_have_their_own_launch(
    tmp_path, index, days, gics, price, total
):
    ids, days = [f"S{number}" for number in range(25)], pd.to_datetime(days).rename("date")
    pd.DataFrame({"id": ids, "shares": 1, "gics": gics}).to_csv(
        tmp_path / "universe.csv", index=False
    )
    closes = pd.DataFrame(dict.fromkeys(ids, (10, 20)), days).rename_axis(columns="id").stack()
    closes.rename("close").to_csv(tmp_path / "prices.csv")
    levels = indexadmin.backtest(f"select-sector-{index}", tmp_path, base_date=days[0].date())
    assert levels["price_return"].tolist() == approx(price)
    assert levels["total_return"].tolist() == levels["net_return"].tolist() == approx(total)
