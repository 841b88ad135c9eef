"""Backtests on the workspace's own data. Running one stores nothing."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from indexadmin.core.progress import Progress, silent
from indexadmin.workflow.backtests.running import Backtester, BacktestResult, Candidate
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known

__all__ = ["BacktestResult", "Backtests", "Candidate"]


class Backtests:
    """`workspace.backtests`. A rulebook is an index, a saved draft, a shipped id or a file."""

    def __init__(
        self, connection: Connection, known: Known, find: Callable[[str | Path], Candidate]
    ) -> None:
        self._connection, self._known, self._find = connection, known, find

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

    def _candidate(self, rulebook: str | Path | Candidate) -> Candidate:
        return rulebook if isinstance(rulebook, Candidate) else self._find(rulebook)
