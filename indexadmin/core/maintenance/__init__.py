"""What happens to an index between its regular reviews."""
