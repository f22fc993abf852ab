"""A whole Whisper model (Radford et al., 2023), run in eight bits by our own kernels."""
