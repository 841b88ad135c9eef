"""A review: from a universe, through screens, selection and weights, to index shares."""
