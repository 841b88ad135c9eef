"""A made-up market: companies, prices, rates and corporate actions."""

from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Days
from indexadmin.core.calendars import WEEKDAYS

_SIZE = 180
_STEMS = ("Alder", "Birch", "Cobalt", "Dune", "Ember", "Fjord", "Garnet", "Heron", "Iris", "Juno")
_STEMS_TOO = ("brook", "crest", "field", "gate", "holm", "lake", "mere", "point", "ridge")
_TRADES = {
    "10102010": "Petroleum",
    "15101010": "Chemicals",
    "20106020": "Machinery",
    "25504040": "Stores",
    "30202030": "Foods",
    "35202010": "Pharma",
    "40101015": "Bancorp",
    "45103010": "Software",
    "45301020": "Circuits",
    "50202010": "Media",
    "55101010": "Power",
    "60201020": "Properties",
}
_HOMES = pd.DataFrame(
    [
        ("US", "XNYS", "USD", 0.3, 1.0),
        ("GB", "XLON", "GBP", 0.0, 1.27),
        ("DE", "XETR", "EUR", 0.26375, 1.09),
    ],
    columns=["country", "exchange", "currency", "rate", "usd"],
)


@dataclass(frozen=True, eq=False)
class DemoMarket:
    securities: pd.DataFrame
    closes: pd.DataFrame
    """A row per day and a column per id."""
    shares: pd.DataFrame
    fx: pd.DataFrame
    withholding: pd.DataFrame
    actions: pd.DataFrame
    series: pd.DataFrame

    def universe(self, day: date) -> pd.DataFrame:
        when = pd.Timestamp(day)
        price, shares = (table.asof(when).to_numpy() for table in (self.closes, self.shares))
        return self.securities.assign(price=price, shares=shares)


def generate(start: date, end: date) -> DemoMarket:
    random = np.random.default_rng(7)
    days = WEEKDAYS.days(start, end)
    securities, caps = _securities(random)
    moves = random.normal(0.0003, 0.007, (len(days), 1)) + random.normal(
        0, 0.013, (len(days), _SIZE)
    )
    moves[:, 1] = moves[:, 0]
    closes = random.uniform(20, 240, _SIZE) * np.exp(np.cumsum(moves, axis=0))
    shares = np.tile((caps / closes[0]).round(-3), (len(days), 1))
    actions = _actions(random, days, securities["id"], closes, shares)

    foreign = _HOMES.iloc[1:]
    rates = foreign["usd"].to_numpy() * np.exp(
        np.cumsum(random.normal(0, 0.003, (len(days), 2)), 0)
    )
    fx = pd.DataFrame(
        rates.round(5), pd.Index(days, name="date"), pd.Index(foreign["currency"], name="base")
    )
    overnight = (4 + np.cumsum(random.normal(0, 0.01, len(days)))).round(2)
    dates = pd.DatetimeIndex(days, name="date")
    return DemoMarket(
        securities,
        pd.DataFrame(closes.round(2), dates, securities["id"].tolist()),
        pd.DataFrame(shares, dates, securities["id"].tolist()),
        fx.melt(value_name="rate", ignore_index=False).reset_index().assign(quote="USD"),
        _HOMES[["country", "rate"]],
        actions,
        pd.DataFrame({"date": days, "name": "EXAMPLE-RATE", "value": overnight}),
    )


def _securities(random: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    stems = np.array([first + second for first, second in product(_STEMS, _STEMS_TOO)] * 2)
    stems = stems[random.permutation(_SIZE)]
    gics = random.choice(list(_TRADES), _SIZE)
    homes = _HOMES.iloc[random.choice(3, _SIZE, p=[0.76, 0.12, 0.12])].reset_index(drop=True)
    caps = 9e11 / np.arange(1, _SIZE + 1) ** 1.12 * random.lognormal(0, 0.15, _SIZE)
    table = pd.DataFrame(
        {
            "id": [f"{stem[:2].upper()}{number:03}" for number, stem in enumerate(stems, 1)],
            "name": [f"{stem} {_TRADES[code]}" for stem, code in zip(stems, gics, strict=True)],
            **homes[["country", "exchange", "currency"]],
            "security_type": random.choice(["common", "preferred"], _SIZE, p=[0.97, 0.03]),
            "gics": gics,
            "iwf": random.beta(5, 1.3, _SIZE).round(2),
            "adtv_1m": (caps * random.lognormal(-6.0, 0.6, _SIZE)).round(-3),
        }
    )
    table["company"] = table["id"]
    # The largest company has two share classes.
    shared = ["name", "company", "country", "exchange", "currency", "gics"]
    table.loc[1, shared] = table.loc[0, shared]
    table.loc[:1, "name"] += np.array([" Class A", " Class B"], object)
    table.loc[:9, "security_type"] = "common"
    table.loc[[40, 75], "iwf"] = [0.14, 0.09]
    return table, caps


def _actions(
    random: np.random.Generator, days: Days, ids: pd.Series, closes: np.ndarray, shares: np.ndarray
) -> pd.DataFrame:
    """The actions, with `closes` and `shares` changed in place to show them."""
    rows: list[dict[str, object]] = []
    split, special = len(days) // 3, len(days) // 2
    closes[split:, 4] /= 4
    shares[split:, 4] *= 4
    rows.append({"ex_date": days[split], "id": ids[4], "type": "split", "ratio": 4})
    amount = round(closes[special - 1, 7] * 0.08, 2)
    closes[special:, 7] *= 0.92
    rows.append(
        {"ex_date": days[special], "id": ids[7], "type": "special_dividend", "amount": amount}
    )
    rows += [
        {
            "ex_date": days[day],
            "id": ids[at],
            "type": "dividend",
            "amount": round(closes[day, at] * 0.011, 2),
        }
        for at in range(0, 60, 2)
        for day in range(int(random.integers(5, 120)), len(days), 126)
    ]
    return pd.DataFrame(rows).sort_values(["ex_date", "id"], ignore_index=True)
