"""Speech synthesis from hidden Markov models."""
