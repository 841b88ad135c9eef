"""Reviews in a workspace: drafts, overrides, and the way to approval."""

from indexadmin.workflow.reviews.desk import Reviews
from indexadmin.workflow.reviews.review import Review, Status
from indexadmin.workflow.reviews.working import Worked

__all__ = ["Review", "Reviews", "Status", "Worked"]
