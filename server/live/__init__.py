"""Live sound: one core for every conversation, and the protocols of Vosk, OpenAI and Wyoming on it."""
