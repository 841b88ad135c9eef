"""Index levels by the divisor method."""
