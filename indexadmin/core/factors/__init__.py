"""Factor indices: an underlying index tilted towards value, quality, momentum and the rest."""

from indexadmin.core.factors.fixed_tilt import FixedTilt
from indexadmin.core.factors.target_exposure import EqualRisk, TargetExposure

__all__ = ["EqualRisk", "FixedTilt", "TargetExposure"]
