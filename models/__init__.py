"""Bundled models, each with its recipe and card."""
