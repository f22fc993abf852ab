"""Forced alignment of a recording with its text."""
