"""A review, step by step."""
