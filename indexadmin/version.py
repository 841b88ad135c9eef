"""The release number. It stands here so that any module can read it without a circle."""

__version__ = "1.1.0"
