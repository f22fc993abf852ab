"""Evaluation: error rates, speed, tuning, distances between recordings, reports and plots."""
