"""A family of indices through time. Start at `simulator.py`."""
