"""The workspace's indices: adopting them, drafting changes to their rules, and proposing those."""

from functools import partial

from indexadmin.workflow import adoption
from indexadmin.workflow.connection import Connection
from indexadmin.workflow.known import Known
from indexadmin.workflow.proposals import Proposals
from indexadmin.workflow.rulebooks import gallery, hints
from indexadmin.workflow.rulebooks.draft import RuleDraft
from indexadmin.workflow.rulebooks.drafting import Drafting
from indexadmin.workflow.rulebooks.effect import Effect
from indexadmin.workflow.rulebooks.proposing import RuleProposer
from indexadmin.workflow.rulebooks.saved import SavedDrafts
from indexadmin.workflow.rulebooks.updates import ShippedUpdates
from indexadmin.workflow.rulebooks.vocabulary import vocabulary

__all__ = ["Effect", "RuleDraft", "Rulebooks"]


class Rulebooks:
    """`workspace.rulebooks`."""

    def __init__(self, connection: Connection, known: Known, proposals: Proposals) -> None:
        self._connection, self._known = connection, known
        self.adopted = known.rulebooks.adopted
        self.available = known.rulebooks.available
        self.names = known.rulebooks.names
        self.in_words = known.rulebooks.in_words
        self.get = known.rulebooks.get
        self.rests_on = known.rulebooks.rests_on

        drafting = Drafting(known)
        self.draft_new = drafting.draft_new
        self.draft_design = drafting.draft_design
        self.draft_file = drafting.draft_file
        self.draft_derived = drafting.draft_derived
        self.draft_amendment = drafting.draft_amendment
        self.draft_changes = drafting.draft_changes
        self.amended = drafting.amended
        self.effect = drafting.effect
        self.vocabulary = partial(vocabulary, known)
        self.formula_previews = partial(hints.formula_previews, known)
        self.next_reviews = partial(hints.next_reviews, known)
        self.not_adopted = partial(gallery.not_adopted, known)
        self.next_day = drafting.next_day

        saved = SavedDrafts(connection, known)
        self.saved_drafts = saved.all
        self.drafts_table = saved.table
        self.open_draft = saved.open
        self.save_draft = saved.save
        self.discard_draft = saved.discard
        self.find = saved.find
        self.candidate = saved.candidate

        shipped = ShippedUpdates(known)
        self.updates = shipped.updates
        self.update_changes = shipped.update_changes

        proposer = RuleProposer(connection, known, proposals)
        self.propose = proposer.propose
        self.propose_file = proposer.propose_file
        self.propose_new = proposer.propose_new
        self.propose_amendment = proposer.propose_amendment
        self.propose_end = proposer.propose_end
        self.propose_restart = proposer.propose_restart
        self.propose_update = proposer.propose_update
        proposals.register(proposer)

    def adopt(self, *indices: str) -> None:
        """Stores shipped rulebooks as they are today, with their parents and underlyings."""
        adoption.adopt(self._connection, self._known, *indices)
