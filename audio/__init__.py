"""Sound files in, feature vectors out."""
