"""A security's history, its actions and the indices that hold it."""
