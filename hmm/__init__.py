"""The HMM core. It knows no language and no audio."""
