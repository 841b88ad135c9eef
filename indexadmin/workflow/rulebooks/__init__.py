"""The workspace's indices: adopting them, drafting changes to their rules, and proposing those."""

from indexadmin.workflow.rulebooks.desk import Rulebooks
from indexadmin.workflow.rulebooks.draft import RuleDraft
from indexadmin.workflow.rulebooks.effect import Effect

__all__ = ["Effect", "RuleDraft", "Rulebooks"]
