"""From recognised words to written text: punctuation, capitals and figures."""
