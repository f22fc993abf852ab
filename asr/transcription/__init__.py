"""The third pass: from the search's words and Whisper's decoder to written text with times."""
