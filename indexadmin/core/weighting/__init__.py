"""Ways of weighting the selected securities."""

from indexadmin.core.weighting import minimum_variance, plain
from indexadmin.core.weighting.weighting import Treatment, Weighed, Weighting

__all__ = ["Treatment", "Weighed", "Weighting", "minimum_variance", "plain"]
