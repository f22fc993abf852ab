"""Any language that has no rules here. Its letters are its phones, unless a lexicon gives others."""

from .by_letters import ByLetters

LANGUAGE = ByLetters()
