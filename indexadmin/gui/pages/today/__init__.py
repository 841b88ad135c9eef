"""What needs the user now."""
