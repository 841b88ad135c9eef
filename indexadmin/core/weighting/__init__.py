"""Ways of weighting the selected securities."""

from indexadmin.core.weighting import plain
from indexadmin.core.weighting.weighting import Treatment, Weighed, Weighting

__all__ = ["Treatment", "Weighed", "Weighting", "plain"]
