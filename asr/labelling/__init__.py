"""From recordings alone to a corpus: a teacher writes their words, and they are cut into sentences."""
