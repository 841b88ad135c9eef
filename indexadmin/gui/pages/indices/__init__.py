"""The index family, with each index's history, constituents and rules."""
