"""Loading files into the workspace, and withdrawing them."""

from indexadmin.store.tables.data import Load
from indexadmin.workflow.data.loading import Data
from indexadmin.workflow.data.plan import MAIN_UNIVERSE, TOPICS, Destination, Offer, Plan
from indexadmin.workflow.reading import Reading

__all__ = ["MAIN_UNIVERSE", "TOPICS", "Data", "Destination", "Load", "Offer", "Plan", "Reading"]
