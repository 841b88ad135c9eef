"""Committee meetings."""
