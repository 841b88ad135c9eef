"""What is loaded, as of when and from which file."""
