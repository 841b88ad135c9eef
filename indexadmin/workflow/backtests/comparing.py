"""Running several variants and a benchmark over the same days."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import pandas as pd

from indexadmin.core import words
from indexadmin.core.analytics.comparison import RETURNS, Comparison, IndexRecord
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, part
from indexadmin.core.rulebook import Document, Rulebook
from indexadmin.workflow.backtests.result import BacktestResult, Candidate
from indexadmin.workflow.backtests.running import Backtester
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels.derived import Derivations
from indexadmin.workflow.levels.published import Published

MARKET = "market"
"""As a benchmark: all that the first variant chooses from, weighted by float cap."""
_RUNNING = 0.75
"""The share of the time that the backtests take. Checking their data takes the rest."""
_CURRENCIES = "Different currencies: each index's returns are in its own, unconverted."
_QUARTERLY = {"months": [3, 6, 9, 12], "effective": "third friday", "reference": "effective"}


def benchmarks(known: Known) -> dict[str, str]:
    """The market, the indices that have levels, and the loaded series, each with a title."""
    adopted, series = known.rulebooks.adopted(), known.market.facts("series").get("name", ())
    return {
        MARKET: "The market, by float cap",
        **{e: adopted[e].name for e in adopted if known.levels.calculated_to(e)},
        **{name: f"Series: {name}" for name in sorted(set(series)) if name not in adopted},
    }


def compare(
    known: Known,
    tester: Backtester,
    candidates: Sequence[Candidate],
    benchmark: str | Candidate | None,
    start: date | None,
    returns: str,
    days_of_volume: float,
    progress: Progress,
) -> Comparison:
    """A benchmark that is text is one of `benchmarks`. By default all start on the first day that
    the data allows every one of them."""
    if not candidates:
        raise Refusal("Choose at least one index or draft to backtest.")
    if returns not in RETURNS:
        raise Refusal(f"'{returns}' is not a return series. Choose {words.listing(RETURNS, 'or')}.")
    if not 0 < days_of_volume < float("inf"):
        raise Refusal("The days of volume must be a number above zero.")
    progress(0, "Reading the prices")
    actual = None
    if isinstance(benchmark, str) and benchmark != MARKET:
        actual = _actual(known, benchmark, returns)
        last = pd.Timestamp(actual.levels.index[-1]).date()
        if start and last <= start:
            raise Refusal(f"{actual.title} has no level after {words.day(last)}.")
        tester = tester.until(last)  # Later reviews would count towards turnover.
    wanted = [*candidates, *([benchmark] if isinstance(benchmark, Candidate) else [])]
    if start is None:
        firsts = [pd.Timestamp(actual.levels.index[0]).date()] if actual else []
        start = max([*map(tester.earliest, wanted), *firsts])
    elif actual and pd.Timestamp(start) < (first := actual.levels.index[0]):
        raise Refusal(f"{actual.title} has no level before {words.day(first)}.")
    steps, results, notes = len(wanted) + (benchmark == MARKET), [], []
    running = part(progress, 0, _RUNNING)
    for done, each in enumerate(wanted):
        try:
            step = part(running, done / steps, (done + 1) / steps)
            results.append(tester.run(each, start, partial(_named, step, each.title)))
        except Refusal as refusal:
            raise Refusal(f"{each.title}: {refusal}") from refusal
    if benchmark == MARKET and results[0].simulated:
        try:
            market = _market(known, tester, candidates[0])
            results.append(tester.run(market, start, part(running, 1 - 1 / steps, 1)))
        except Refusal as refusal:
            notes.append(f"The market cannot be calculated as a benchmark. {refusal}")
    records = _distinct([*(_record(known, e, returns) for e in results), *filter(None, [actual])])
    titled = {record.title: result for record, result in zip(records, results, strict=False)}
    caveats, warnings = {}, {}
    for done, (title, result) in enumerate(titled.items()):
        progress(_RUNNING + (1 - _RUNNING) * done / len(titled), f"Checking the data of {title}")
        caveats[title], warnings[title] = result.caveats, result.notes
    mixed = len({each.currency for each in records} - {None}) > 1
    count = len(candidates)
    comparison = Comparison(
        records[:count],
        records[count] if len(records) > count else None,
        returns,
        days_of_volume,
        _merged(caveats) + [_CURRENCIES] * mixed,
        notes + _merged(warnings),
    )
    assert comparison.summary  # It refuses if they have no days in common.
    return comparison


def _named(progress: Progress, title: str, fraction: float, doing: str) -> None:
    progress(fraction, f"{title}: {doing}")


def _market(known: Known, tester: Backtester, variant: Candidate) -> Candidate:
    document, rules = variant.rulebook.document_on(None), variant.rulebook.on()
    parents = (known.rulebooks.names().get(each, each) for each in rules.parent)
    title = f"{words.listing(parents) or 'Universe'} by float cap"
    keys: Document = {
        key: document[key] for key in ("currency", "calendar", "parent") if key in document
    }
    keys |= {
        "name": title,
        "base": document["base"],
        "schedule": document.get("schedule", _QUARTERLY),
        "screens": [{"method": "formula", "rule": "float_cap > 0"}],
    }
    rulebook = Rulebook(f"market of {variant.rulebook.id}", keys)
    return Candidate(rulebook, title, True, variant.folder, tester.universe_of(variant))


def _record(known: Known, result: BacktestResult, returns: str) -> IndexRecord:
    table, backtest = result.unrounded.set_index("date"), result.simulated
    rules = result.rulebook.on(result.end)
    in_words = rules.in_words(known.rulebooks.mentioned(result.rulebook))
    if backtest is None:
        currency = result.outputs().currency
        return IndexRecord(result.title, table["level"], currency, rules=in_words)
    holdings = partial(backtest.history.holdings, at="next_open")
    return IndexRecord(result.title, table[returns], rules.currency, backtest, holdings, in_words)


def _actual(known: Known, name: str, returns: str) -> IndexRecord:
    """An index as it was published, or a loaded series."""
    if not known.levels.calculated_to(name):
        series = Derivations(known).imported.series(name)
        return IndexRecord(name, pd.Series(series.values, series.days.astype("datetime64[s]")))
    published, rulebook = Published(known, name), known.rulebooks.get(name)
    table, title = published.levels().set_index("date"), f"{rulebook.name}, as published"
    if rulebook.on().derived:
        return IndexRecord(title, table["level"].dropna(), published.currency)

    def holdings(day: date) -> pd.DataFrame:
        return published.next_open(published.day(day)).holdings

    return IndexRecord(title, table[returns].dropna(), published.currency, holdings=holdings)


def _distinct(records: Sequence[IndexRecord]) -> list[IndexRecord]:
    """Titles head the columns of tables whose first is `date`, `year` or `figure`."""
    taken, found = {"date", "year", "figure"}, []
    for each in records:
        titles = (each.title, *(f"{each.title} ({n})" for n in range(2, len(records) + 2)))
        found.append(replace(each, title=next(title for title in titles if title not in taken)))
        taken.add(found[-1].title)
    return found


def _merged(texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Each text once. One that holds for only some of the backtests says which."""
    concerned: dict[str, list[str]] = {}
    for title, own in texts.items():
        for text in own:
            concerned.setdefault(text, []).append(title)
    return [
        text if len(titles) == len(texts) else f"{text} This applies to {words.listing(titles)}."
        for text, titles in concerned.items()
    ]
