"""Made-up companies."""

from itertools import product

import numpy as np
import pandas as pd

from indexadmin.core.arrays import Floats

SIZE = 180
HOMES = pd.DataFrame(
    [
        ("US", "XNYS", "USD", 0.3, 1.0),
        ("GB", "XLON", "GBP", 0.0, 1.27),
        ("DE", "XETR", "EUR", 0.26375, 1.09),
    ],
    columns=["country", "exchange", "currency", "rate", "usd"],
)
_TRADES = pd.DataFrame(
    [
        ("Petroleum", "10102010", "60101000"),
        ("Chemicals", "15101010", "55201000"),
        ("Machinery", "20106020", "50204000"),
        ("Stores", "25504040", "40401030"),
        ("Foods", "30202030", "45102020"),
        ("Pharma", "35202010", "20103015"),
        ("Bancorp", "40101015", "30101010"),
        ("Software", "45103010", "10101015"),
        ("Circuits", "45301020", "10102010"),
        ("Media", "50202010", "40301010"),
        ("Power", "55101010", "65101015"),
        ("Properties", "60201020", "35101010"),
    ],
    columns=["trade", "gics", "icb"],
)
_HEADS = "Alder Birch Cobalt Dune Ember Fjord Garnet Heron Iris Juno Kestrel Larch Moss Nettle Opal"
_TAILS = "brook crest dale field gate holm lake mere point ridge stead wick"
_GROWTH = {"eps_growth": 0.08, "book_growth": 0.06, "roe": 0.14, "debt_to_equity": 0.7}
_VALUE = {
    "earnings_to_price": 0.05,
    "cash_flow_to_price": 0.08,
    "sales_to_price": 0.6,
    "dividend_yield": 0.02,
    "book_to_price": 0.4,
}


def generate(random: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
    """What does not change with prices, and each security's first market cap; largest first."""
    stems = random.permutation([a + b for a, b in product(_HEADS.split(), _TAILS.split())])
    trades = _TRADES.iloc[random.integers(len(_TRADES), size=SIZE)].reset_index(drop=True)
    homes = HOMES.iloc[random.choice(3, SIZE, p=[0.76, 0.12, 0.12])].reset_index(drop=True)
    caps = 9e11 / np.arange(1, SIZE + 1) ** 1.12 * random.lognormal(0, 0.15, SIZE)
    growing = random.normal(0, 0.3, SIZE)
    ratios = {
        name: (usual * random.lognormal(sign * growing, 0.3)).round(4)
        for sign, group in ((1, _GROWTH), (-1, _VALUE))
        for name, usual in group.items()
    }
    ids = [f"{stem[:2].upper()}{number:03}" for number, stem in enumerate(stems, 1)]
    table = pd.DataFrame(
        {
            "id": ids,
            "name": pd.Series(stems) + " " + trades["trade"],
            "company": ids,
            **homes[["country", "exchange", "currency"]],
            "security_type": random.choice(["common", "preferred"], SIZE, p=[0.97, 0.03]),
            **trades[["gics", "icb"]],
            "iwf": random.beta(5, 1.3, SIZE).round(2),
            "adtv_1m": (caps * random.lognormal(-6.0, 0.6, SIZE)).round(-3),
            **ratios,
        }
    )
    # The largest company has two share classes.
    shared = ["name", "company", "country", "exchange", "currency", "gics", "icb"]
    table.loc[1, shared] = table.loc[0, shared]
    table.loc[:1, "name"] += np.array([" Class A", " Class B"], object)
    table.loc[:9, "security_type"] = "common"
    table.loc[[40, 75], "iwf"] = [0.14, 0.09]
    return table, caps
