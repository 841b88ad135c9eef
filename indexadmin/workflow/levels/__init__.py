"""End of day: calculating levels, restating them, and publishing them."""

from datetime import date

import pandas as pd

from indexadmin.core.progress import Progress, silent
from indexadmin.core.sheet import Sheet
from indexadmin.core.simulation.simulator import Simulator
from indexadmin.store.tables.levels import IndexStart
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.levels import checks, effects, end_of_day, reproducing, starting, tables
from indexadmin.workflow.levels.files import Files
from indexadmin.workflow.levels.published import Published
from indexadmin.workflow.levels.restating import Restatements
from indexadmin.workflow.levels.watch import Watch
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.publications import Publications
from indexadmin.workflow.reproduction import Reproduction


class Levels:
    def __init__(
        self, connection: Connection, known: Known, proposals: Proposals, publications: Publications
    ) -> None:
        self._connection, self._known, self._proposals = connection, known, proposals
        self.calculated_to, self.started = known.levels.calculated_to, known.levels.started
        restatements = Restatements(connection, known, proposals)
        proposals.register(restatements)
        self.restatement, self.propose_restatement = restatements.find, restatements.propose
        self.changed_inputs = restatements.inputs
        self.watch = Watch(known)
        self.files = Files(connection, known, publications)

    def status(self) -> Sheet:
        """Each index's latest level and move or, in `note`, why it has none."""
        return tables.status(starting.statuses(self._known))

    def start(self, index: str, day: date | None = None, level: float | None = None) -> IndexStart:
        """Publishes an index's first level: by default its base value, as early as data allows."""
        return starting.start(self._connection, self._known, self._proposals, index, day, level)

    def checks(self, until: date | None = None, *, warnings_only: bool = False) -> Sheet:
        """What needs a look before calculating to a day, by default that of the latest prices.

        With `warnings_only`, the days are not calculated to see what the gate would hold.
        """
        reports = [] if warnings_only else end_of_day.inspect(self._known, until)
        return tables.checks(checks.findings(self._known, until, reports))

    def calculate(self, until: date | None = None, progress: Progress = silent) -> Sheet:
        """Calculates every index as far as its data goes, and releases the days that pass."""
        reports = end_of_day.calculate(
            self._connection, self._known, self._proposals, until, progress
        )
        return tables.end_of_day(reports)

    def reproduce(self, index: str, day: date) -> Reproduction:
        """A published level and its holdings, worked out again from what was known then."""
        return reproducing.reproduce(self._known, index, day)

    def replay(self, progress: Progress = silent) -> list[Reproduction]:
        """The published calculations that this release does not reproduce."""
        return reproducing.differing(self._known, progress)

    def holdings_before(self, index: str, effective: date, reference: date) -> pd.Series | None:
        """Index shares by id going into a review, after the actions up to its effective date.

        They follow from the review before, so end of day need not have been run. None if the
        index has neither been reviewed nor started, or its shares cannot be followed that far.
        """
        if held := Simulator(self._known.membership, reference).held(index, effective):
            return pd.Series(held.index_shares, pd.Index(held.ids, name="id"), name="index_shares")
        return None

    def effect(self, actions: pd.DataFrame) -> pd.DataFrame:
        """What actions not yet approved would do: a row for each index and security touched."""
        return effects.effect(self._known, actions)

    def of(self, index: str) -> Published:
        """All that has been published of one index."""
        return Published(self._known, index)
