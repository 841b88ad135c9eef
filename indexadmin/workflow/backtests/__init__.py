"""Backtests on the workspace's own data. Running or comparing them stores nothing."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Literal

from indexadmin.core.analytics.comparison import Comparison
from indexadmin.core.errors import Refusal
from indexadmin.core.progress import Progress, silent
from indexadmin.publishing import backtest as report
from indexadmin.publishing.formats import render_sheets
from indexadmin.workflow.backtests import comparing, launching, proposed
from indexadmin.workflow.backtests.comparing import MARKET
from indexadmin.workflow.backtests.result import BacktestResult, Candidate
from indexadmin.workflow.backtests.running import Backtester
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import Levels
from indexadmin.workflow.publications import Issue, Publications
from indexadmin.workflow.publications.issuing import document_issues

__all__ = ["MARKET", "BacktestResult", "Backtests", "Candidate", "ReportFormat"]

ReportFormat = Literal["pdf", "xlsx"]


class Backtests:
    """`workspace.backtests`. A rulebook is an index, a saved draft, a shipped id or a file."""

    def __init__(
        self,
        connection: Connection,
        known: Known,
        levels: Levels,
        publications: Publications,
        find: Callable[[str | Path], Candidate],
    ) -> None:
        self._connection, self._known, self._find = connection, known, find
        self._levels, self._publications = levels, publications
        self.benchmarks = partial(comparing.benchmarks, known)
        self.of_proposal = partial(proposed.of_proposal, known)

    def run(
        self,
        rulebook: str | Path | Candidate,
        *,
        start: date | None = None,
        end: date | None = None,
        universe: str | None = None,
        progress: Progress = silent,
    ) -> BacktestResult:
        """From `start`, else from the base date or, for a draft, as early as the data allows."""
        tester = Backtester(self._known, universe, end, self._find)
        return tester.run(self._candidate(rulebook), start, progress)

    def compare(
        self,
        *rulebooks: str | Path | Candidate,
        benchmark: str | Path | None = MARKET,
        start: date | None = None,
        end: date | None = None,
        universe: str | None = None,
        returns: str = "total_return",
        days_of_volume: float = 1,
        progress: Progress = silent,
    ) -> Comparison:
        """The benchmark is the market, an index's published levels, a loaded series, or any other
        rulebook, which is then backtested too."""
        against: str | Candidate | None = None
        if benchmark:
            against = str(benchmark) if benchmark in self.benchmarks() else self._find(benchmark)
        return comparing.compare(
            self._known,
            Backtester(self._known, universe, end, self._find),
            [self._candidate(each) for each in rulebooks],
            against,
            start,
            returns,
            days_of_volume,
            progress,
        )

    def export(
        self,
        comparison: Comparison,
        folder: str | Path,
        formats: Sequence[ReportFormat] = ("pdf", "xlsx"),
        fields: Sequence[str] = (),
    ) -> list[Path]:
        """`fields` are the figures whose weighted averages to include."""
        imprint, title, issues = self._publications.imprint(), report.title(comparison), []
        for format in dict.fromkeys(formats):
            name = report.file_name(comparison, imprint, format)
            if format == "pdf":
                document = report.document(comparison, fields, imprint)
                issues += document_issues(document, {format: name}, "backtest", title)
            elif format == "xlsx":
                sheets, style = report.sheets(comparison, fields), imprint.style
                book = render_sheets(sheets, format, banner=report.MARK, title=title, style=style)
                issues.append(Issue("backtest", title, name, book))
            else:
                raise Refusal(f"A backtest can be exported as pdf or xlsx, not '{format}'.")
        return self._publications.issue(issues, imprint, folder)

    def launch(
        self,
        index: str,
        day: date | None = None,
        progress: Progress = silent,
        *,
        accept_differences: bool = False,
    ) -> BacktestResult:
        """Starts an approved index, unless it is started, with its backtest as its history.

        One that differs from the approved backtest is refused, unless `accept_differences`.
        """
        start = self._levels.start
        return launching.launch(
            self._connection, self._known, start, index, day, progress, accept_differences
        )

    def _candidate(self, rulebook: str | Path | Candidate) -> Candidate:
        return rulebook if isinstance(rulebook, Candidate) else self._find(rulebook)
