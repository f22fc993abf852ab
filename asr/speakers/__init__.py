"""Diarisation: from the words and their speaker embeddings to who spoke when."""
