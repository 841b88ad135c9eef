"""End of day, as the workspace offers it. The engine is imported only once it is needed."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from indexadmin.core.progress import Progress, silent
from indexadmin.core.sheet import Sheet
from indexadmin.store.tables.levels import IndexStart
from indexadmin.workflow.desk import Desk
from indexadmin.workflow.known import Known
from indexadmin.workflow.known.proposals import Proposal
from indexadmin.workflow.proposals import Proposer

if TYPE_CHECKING:
    from indexadmin.workflow.levels.files import Files
    from indexadmin.workflow.levels.published import Published
    from indexadmin.workflow.levels.restating import Restatement
    from indexadmin.workflow.levels.watch import Watch
    from indexadmin.workflow.reproduction import Reproduction
    from indexadmin.workflow.workspace import Workspace


class Levels(Desk, Proposer):
    kind, title = "restatement", "Restatement"
    decided_late = True

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.calculated_to, self.started = (
            self._known.levels.calculated_to,
            self._known.levels.started,
        )
        workspace.proposals.register(self)

    def status(self) -> Sheet:
        """Each index's latest level and move or, in `note`, why it has none."""
        from indexadmin.workflow.levels import starting

        return starting.status(self._known)

    def start(self, index: str, day: date | None = None, level: float | None = None) -> IndexStart:
        """Publishes an index's first level: by default its base value, as early as data allows."""
        from indexadmin.workflow.levels import starting

        return starting.start(self._workspace, index, day, level)

    def checks(self, until: date | None = None) -> Sheet:
        """What needs a look before calculating to a day, by default that of the latest prices."""
        from indexadmin.workflow.levels import checks

        return checks.checks(self._known, until)

    def calculate(self, until: date | None = None, progress: Progress = silent) -> Sheet:
        """Takes every index as far towards a day as its data goes, and says how each fared."""
        from indexadmin.workflow.levels import run

        return run.calculate(self._workspace, until, progress)

    def restatement(self, *indices: str) -> Restatement:
        """What late inputs would change, in these indices or all, and in those derived."""
        from indexadmin.workflow.levels import restating

        return restating.find(self._known, indices)

    def propose_restatement(self, *indices: str, reason: str) -> int:
        from indexadmin.workflow.levels import restating

        return restating.propose(self._workspace, indices, reason)

    def reproduce(self, index: str, day: date) -> Reproduction:
        """A published level, worked out again from what was known when it was published."""
        from indexadmin.workflow.levels import reproducing

        return reproducing.reproduce(self._known, index, day)

    def holdings_before(self, index: str, effective: date, reference: date) -> pd.Series | None:
        """Index shares by id going into a review, after the actions up to its effective date.

        They follow from the review before, so end of day need not have been run. None if the
        index has neither been reviewed nor started, or its shares cannot be followed that far.
        """
        from indexadmin.workflow.levels import projecting

        return projecting.holdings_before(self._known, index, effective, reference)

    def effect(self, actions: pd.DataFrame) -> pd.DataFrame:
        """What actions not yet approved would do: a row for each index and security touched."""
        from indexadmin.workflow.levels import effects

        return effects.effect(self._known, actions)

    def of(self, index: str) -> Published:
        """All that has been published of one index."""
        from indexadmin.workflow.levels.published import Published

        return Published(self._known, index)

    @property
    def watch(self) -> Watch:
        """What needs the committee between reviews."""
        from indexadmin.workflow.levels.watch import Watch

        return Watch(self._known)

    @property
    def files(self) -> Files:
        from indexadmin.workflow.levels.files import Files

        return Files(self._workspace)

    def fingerprint_now(self, proposal: Proposal) -> str:
        from indexadmin.workflow.levels import restating

        return restating.fingerprint_now(self._known, proposal)

    def details(self, known: Known, proposal: Proposal) -> list[Sheet]:
        from indexadmin.workflow.levels import restating

        return restating.on_record(known, proposal).sheets()

    def on_approval(self, proposal: Proposal) -> None:
        from indexadmin.workflow.levels import restating

        restating.apply(self._known, proposal)
