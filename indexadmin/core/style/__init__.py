"""Growth and value scores, baskets and weights."""
