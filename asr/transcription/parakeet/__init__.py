"""Parakeet as a writer: a beam search over its transducer, with favoured words and an n-gram."""
