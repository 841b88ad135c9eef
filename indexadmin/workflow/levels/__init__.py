"""End of day: calculating levels, restating them, and publishing them."""

from indexadmin.workflow.levels.desk import Levels

__all__ = ["Levels"]
