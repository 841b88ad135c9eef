"""Reviews in a workspace: drafts, overrides, and the way to approval."""

from indexadmin.workflow.known.reviews import Review, Status
from indexadmin.workflow.review_calculation import ReviewCalculation
from indexadmin.workflow.reviews.desk import Reviews

__all__ = ["Review", "ReviewCalculation", "Reviews", "Status"]
