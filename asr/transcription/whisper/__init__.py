"""Whisper as a writer: its decoder, sped up and corrected by the draft."""
