"""Growth and value: scores, baskets, and the Style and Pure Style weightings."""

from indexadmin.core.style.pure import PureStyle
from indexadmin.core.style.style import Style

__all__ = ["PureStyle", "Style"]
