"""Factor scores, and the tilts and target exposures built on them."""
