"""Corporate actions and their effect on each index."""
