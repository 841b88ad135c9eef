"""A made-up market history, and the index that the reference job calculates on it."""

import tomllib
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from indexadmin.core.calendars import exchange_calendar
from indexadmin.core.fx import ExchangeRates
from indexadmin.core.market import Market, withholding_rates
from indexadmin.core.prices import Prices
from indexadmin.core.rulebook import Rulebook
from tests.benchmarks.measuring import scaled

CAP, BASE_VALUE, QUARTER = 0.02, 1000, 63
WIDEST = 15_000
HOMES = pd.DataFrame(
    {"country": ["US", "DE", "JP"], "currency": ["USD", "EUR", "JPY"], "rate": [0.3, 0.26, 0.15]}
)
_RULEBOOK = """name = "Capped"
currency = "USD"
calendar = "XNYS"
base = {{ date = {base}, value = {value} }}
schedule = {{ months = [3, 6, 9, 12], effective = "third friday", reference = "third friday" }}
weighting = {{ method = "float_cap", caps = [{{ method = "single", limit = {cap} }}] }}
"""


@dataclass(frozen=True)
class History:
    prices: Prices
    universe: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """`fx`, `withholding` and `actions`, if it has them."""

    @property
    def size(self):
        actions = f", {len(self.tables['actions']):,} actions" if self.tables else ""
        return f"{len(self.prices.ids):,} × {len(self.prices.days):,} days{actions}"

    @property
    def toml(self):
        return _RULEBOOK.format(base=self.prices.days[0], value=BASE_VALUE, cap=CAP)

    def rulebook(self):
        return Rulebook("capped", tomllib.loads(self.toml))

    def market(self):
        """A new one each time, since a market remembers what has been worked out from it."""
        if not self.tables:
            return Market(replace(self.prices))
        fx, rates = ExchangeRates(self.tables["fx"]), withholding_rates(self.tables["withholding"])
        return Market(replace(self.prices), fx, self.tables["actions"], rates)

    def write(self, folder):
        """The folder that `indexadmin backtest` reads. Returns the rulebook's file."""
        for kind, table in {"universe": self.universe, **self.tables}.items():
            table.to_csv(folder / f"{kind}.csv", index=False)
        write_wide(self.prices, folder / "prices.csv")
        (folder / "capped.toml").write_text(self.toml)
        return folder / "capped.toml"


def shape(scale):
    """Securities and days. A history grows wider up to `WIDEST` securities, and then longer."""
    if scale < 1:
        return scaled(3000, scale**0.5, 60), scaled(5040, scale**0.5, 2 * QUARTER)
    securities = min(scaled(3000, scale), WIDEST)
    return securities, scaled(5040, 3000 * scale / securities)


def plain(securities, days):
    """Random walks in cents, with sizes skewed enough for the cap to bind."""
    random = np.random.default_rng(1)
    dates = exchange_calendar("XNYS").days(date(1985, 1, 1), date(2025, 12, 31))[-days:]
    close = random.standard_normal((days, securities))
    close *= 0.012
    np.exp(np.cumsum(close, axis=0, out=close), out=close)
    close *= random.uniform(20, 200, securities)
    ids = np.array([f"S{number:05}" for number in range(securities)], object)
    shares = (random.lognormal(18, 1.8, securities) + 1e5).round()
    return History(
        Prices(dates, ids, _in_cents(close)), pd.DataFrame({"id": ids, "shares": shares})
    )


def eventful(securities, days):
    """Each security has one of three currencies, a split, and quarterly dividends and counts."""
    random, history = np.random.default_rng(2), plain(securities, days)
    dates, ids, close = history.prices.days, history.prices.ids, history.prices.close
    split_on = random.integers(1, days, securities)
    np.divide(close, 2, out=close, where=np.arange(days)[:, None] >= split_on)
    _in_cents(close)
    every, quarters = np.arange(securities), np.arange((days - 1) // QUARTER)[:, None]
    paid_on, counted_on = quarters * QUARTER + random.integers(1, QUARTER + 1, (2, 1, securities))
    counts = history.universe["shares"].to_numpy() * np.where(counted_on >= split_on, 2, 1)
    counts *= random.normal(1, 0.01, counted_on.shape).cumprod(axis=0)

    def actions(kind, rows, **terms):
        named = {"ex_date": dates[rows], "id": np.broadcast_to(ids, rows.shape), **terms}
        return pd.DataFrame({key: np.ravel(each) for key, each in named.items()}).assign(type=kind)

    table = pd.concat(
        [
            actions("split", split_on, ratio=np.full(securities, 2.0)),
            actions("dividend", paid_on, amount=(close[paid_on, every] * 0.005).round(5)),
            actions("shares", counted_on, shares=counts.round()),
        ]
    ).sort_values("ex_date", kind="stable", ignore_index=True)
    rates = [1.1, 0.009] * np.exp(random.normal(0, 0.004, (days, 2)).cumsum(axis=0))
    fx = pd.DataFrame(rates.round(7), pd.Index(dates, name="date"), ["EUR", "JPY"]).reset_index()
    fx = fx.melt("date", var_name="base", value_name="rate").assign(quote="USD")
    homes = HOMES.iloc[every % len(HOMES), :2].reset_index(drop=True)
    tables = {"fx": fx, "withholding": HOMES[["country", "rate"]], "actions": table}
    return History(history.prices, history.universe.join(homes), tables)


def write_wide(prices, file):
    """A column per security. `to_csv` would take longer than all the jobs together."""
    wholes = np.array([f",{each}".encode() for each in range(int(prices.close.max()) + 1)])
    texts = np.strings.add(wholes[:, None], [f".{each:02}".encode() for each in range(100)]).ravel()
    with file.open("wb") as out:
        out.write(",".join(["date", *prices.ids]).encode())
        for day, row in zip(prices.days, prices.close, strict=True):
            cells = texts[np.rint(row * 100).astype(int)].tobytes().replace(b"\0", b"")
            out.write(f"\n{day}".encode() + cells)
        out.write(b"\n")


def _in_cents(close):
    return np.clip(np.round(close, 2, out=close), 0.01, 99_999, out=close)
