"""End of day."""

from datetime import date

from indexadmin.workflow.proposals import Proposer


class Levels(Proposer):
    def calculated_to(self, index: str) -> date | None:
        """The last day with a published level."""
        return None
