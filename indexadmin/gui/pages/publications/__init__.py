"""Everything issued, and who approved it."""
