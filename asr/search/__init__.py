"""The two-pass search."""
