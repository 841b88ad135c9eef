"""The End of day page: calculate, inspect, release, and correct what was released."""
