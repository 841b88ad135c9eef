"""Twenty years of a capped index: in memory, from files, and read from a workspace."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from indexadmin import Workspace
from indexadmin.core.calendars import exchange_calendar
from indexadmin.importing import limits
from tests.benchmarks import floor, peers
from tests.benchmarks.history import QUARTER, WIDEST, eventful, plain, shape, write_wide
from tests.benchmarks.measuring import Result, best, duration, memory, peak, python, scaled, timed
from tests.committee import Committee, file
from tests.core.levels.made_up import backtest

_RETURNS = ["price_return", "total_return", "net_return"]
_TWENTY_FIVE_YEARS = 6300
_LOW_VOLATILITY = """name = "Calm"
currency = "USD"
calendar = "XNYS"
base = {{ date = {base}, value = 1000 }}
schedule = {{ months = [3, 6, 9, 12], effective = "third friday", reference = "third friday" }}
fields = {{ risk = "daily_volatility(252)", calm = "-zscore(risk)", inverse_risk = "1 / risk" }}
screens = [{{ method = "formula", rule = "risk > 0 and float_cap > 0" }}]
selection = {{ method = "top", by = "calm", count = {count} }}
weighting = {{ method = "score", field = "inverse_risk" }}
"""


def in_memory(scale, folder):
    """The plain job runs first and vectorbt last, so that each peak is its own."""
    history = plain(*shape(scale))
    ours, levels = best(lambda: _calculate(history), scale, runs=5)
    size, held = history.size, peak()
    bare, expected = _floor(history, runs=5)
    _must_agree(levels["price_return"], expected)

    history = eventful(*shape(scale))
    harder, levels = best(lambda: _calculate(history), scale)
    harder_size, harder_held = history.size, peak()
    _must_agree(levels[_RETURNS], floor.eventful_levels(history))

    beside, harder_beside = (
        f"numpy floor {duration(bare)} (we take {ours / bare:.1f} times that)",
        "",
    )
    met = harder_met = None
    # At ten times the size, vectorbt would need more memory than the machine has.
    if scale <= 1 and (name := peers.installed("vectorbt")):
        theirs, levels = peers.vectorbt(plain(*shape(scale)))
        _must_agree(levels, expected)
        beside += f"; {name} {duration(theirs)}, {memory(peak())} ({theirs / ours:.0f} times ours)"
        harder_beside = f"vectorbt on the plain job takes {theirs / harder:.1f} times ours"
        met, harder_met = theirs >= 100 * ours, theirs >= 10 * harder
    if ours > 6 * bare or held >= 1e9:
        met = False
    target = "100 times vectorbt's speed, within 6 times the floor, under 1 GB"
    yield Result("Reference job", size, ours, beside, target, met, held)
    job, target = "With currencies, actions and three returns", "10 times vectorbt's speed"
    yield Result(job, harder_size, harder, harder_beside, target, harder_met, harder_held)


def slow_peers(scale, folder):
    """On a tenth of the securities, since they take minutes on all of them."""
    securities, days = shape(min(scale, 1))
    history = plain(scaled(securities, 0.1, 60), days)
    # py-beacon-kit counts its quarters from the first third Friday, so start on a review.
    first, last = history.prices.days[[floor.review_rows(history.prices.days)[1], -1]].tolist()
    history = replace(history, prices=history.prices.between(first, last))
    ours, levels = best(lambda: _calculate(history), scale)
    for library, run in (("bt", peers.bt), ("py-beacon-kit", peers.beacon)):
        if name := peers.installed(library):
            theirs, found = run(history)
            _must_agree(found, levels["price_return"])
            beside = f"{name} {duration(theirs)} ({theirs / ours:.0f} times ours)"
            yield Result("Reference job, reduced", history.size, ours, beside)


def from_workspace(scale, folder):
    history, path = eventful(*shape(scale)), folder / "history.db"
    loading = _store(history, path)

    def read():
        with Workspace.open(path) as workspace:
            return workspace.market.between(None, None)

    seconds, market = best(read, scale)
    assert np.array_equal(market.prices.close, history.prices.close)
    assert len(market.actions) == len(history.tables["actions"])
    yield Result("That history loaded", history.size, loading, "", "15 s", loading <= 15)
    job = "That history read from the workspace"
    yield Result(job, history.size, seconds, "", "0.7 s", seconds <= 0.7)


def formula_index(scale, folder):
    """The peak memory is that of the command, which has a process of its own."""
    path, rulebook, output = folder / "history.db", folder / "calm.toml", folder / "levels.csv"
    history = eventful(*shape(max(scale, 0.01)))
    _store(history, path)
    count, first = len(history.prices.ids) // 5, history.prices.days[4 * QUARTER + 1]
    rulebook.write_text(_LOW_VOLATILITY.format(base=first, count=count))
    arguments = "-m", "indexadmin", "index", "backtest", path, rulebook
    whole, held = timed(lambda: python(*arguments, output=output))

    def run():
        with Workspace.open(path) as workspace:
            result = workspace.backtests.run(rulebook)
            assert result.caveats + result.notes  # The data is checked when these are read.
            return result

    seconds, result = best(run, scale)
    _must_agree(pd.read_csv(output)[_RETURNS], result.levels[_RETURNS])
    for review in result.simulated.reviews[:: len(result.simulated.reviews) // 4 + 1]:
        _must_agree(review.outcome.weights, _low_volatility(history, review.reference, count))
    job, target = "A formula index backtested in the workspace", "under 5 s and 1.5 GB"
    beside = f"the whole `index backtest` process {duration(whole)}"
    yield Result(job, history.size, seconds, beside, target, seconds < 5 and held < 1.5e9, held)


def from_csv(scale, folder):
    """No longer than the importer lets one file be."""
    securities, days = shape(scale)
    history = plain(securities, min(days, limits.PRICE_CELLS // securities))
    command, levels = _command(history, folder)
    script = "-c", f"import pandas; pandas.read_csv({str(folder / 'prices.csv')!r})"
    ours, held = best(command, scale, runs=2)
    theirs, their_peak = best(lambda: python(*script, output=folder / "out"), scale, runs=2)
    _must_agree(levels()["price_return"], _floor(history)[1])
    beside = f"`pandas.read_csv` {duration(theirs)}, {memory(their_peak)}"
    beside += f" (we take {ours / theirs:.2f} times that)"
    job, target = "`indexadmin backtest` from a wide CSV", "within 1.5 times `read_csv`"
    yield Result(job, history.size, ours, beside, target, ours <= 1.5 * theirs, held)


def largest(scale, folder):
    history = eventful(*(shape(scale) if scale < 1 else (WIDEST, _TWENTY_FIVE_YEARS)))
    command, levels = _command(history, folder)
    seconds, held = timed(command)
    _must_agree(levels()[_RETURNS], floor.eventful_levels(history))
    job, target = "`indexadmin backtest`, 25 years with actions", "fits a laptop (8 GB)"
    yield Result(job, history.size, seconds, "", target, held < 8e9, held)


def _calculate(history):
    rulebook, calendar = history.rulebook(), exchange_calendar("XNYS")
    return backtest(rulebook, history.universe, None, history.market(), calendar).levels


def _low_volatility(history, reference, count):
    """The weights of `_LOW_VOLATILITY`, from closes with each security's one split taken out."""
    prices, actions = history.prices, history.tables["actions"]
    splits = actions[actions["type"] == "split"].sort_values("id")["ex_date"].to_numpy()
    last = prices.days.searchsorted(np.datetime64(reference))
    days = slice(last - 252, last + 1)
    close = prices.close[days] * np.where(prices.days[days, None] >= splits, 2, 1)
    risk = (close[1:] / close[:-1] - 1).std(axis=0, ddof=1)
    inverse = np.where(risk <= np.sort(risk)[count - 1], 1 / risk, 0)
    return inverse / inverse.sum()


def _floor(history, runs=1):
    close, shares = history.prices.close, history.universe["shares"].to_numpy()
    reviews = floor.review_rows(history.prices.days)
    return best(lambda: floor.levels(close, shares, reviews), runs=runs)


def _command(history, folder):
    """One function that runs the command, and another that reads what it printed."""
    arguments = "-m", "indexadmin", "backtest", history.write(folder), folder
    output = folder / "levels.csv"
    return lambda: python(*arguments, output=output), lambda: pd.read_csv(output)


def _store(history, path):
    """The seconds that loading takes: prices five years to a file, and actions through approval."""
    committee, prices = Committee(path), history.prices
    ann, first = committee.ann, prices.days[0].item()
    tables = {kind: file(table.to_csv(index=False)) for kind, table in history.tables.items()}
    universe, closes = file(history.universe.to_csv(index=False)), []
    while first <= prices.days[-1]:
        last = first + timedelta(5 * 365)
        closes.append(path.with_name(f"prices-{len(closes)}.csv"))
        write_wide(prices.between(first, last), closes[-1])
        first = last + timedelta(1)

    def load():
        ann.data.load("universe", universe, as_of=prices.days[0].item())
        for each in closes:
            ann.data.load("prices", each)
        ann.data.load("fx", tables["fx"])
        ann.data.load("withholding", tables["withholding"])
        committee.max.proposals.approve(ann.actions.propose_file(tables["actions"]))

    seconds, _ = timed(load)
    committee.close()
    return seconds


def _must_agree(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9)
