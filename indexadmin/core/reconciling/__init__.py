"""An index set beside someone else's figures for it: the gaps, and their likely causes."""
