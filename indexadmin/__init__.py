"""The desk of an equity index committee."""

__version__ = "1.0.0"
