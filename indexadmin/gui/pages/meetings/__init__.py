"""Committee meetings, from agenda to minutes."""
