"""Acoustic model training and the two-pass search."""
