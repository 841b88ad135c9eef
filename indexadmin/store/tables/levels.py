"""Published levels."""
