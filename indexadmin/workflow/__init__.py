"""What a user does: the Python API behind the window and the commands."""
