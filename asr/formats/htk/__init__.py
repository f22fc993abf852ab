"""The model and feature files of HTK and Julius."""
