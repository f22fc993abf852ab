"""A rough part of speech for a word, from short lists and from its ending."""

import re
from functools import lru_cache

_LISTS = {
    "article": "a an the every each another no",
    "possessive": "my your his its our their whose",
    "demonstrative": "this these those some any such both all many several few other more most much",
    "subject": "i we they you who which",
    "third": "he she",
    "object": "me him us them it itself themselves himself herself myself yourself",
    "modal": "will would shall should can could may might must do does did don't doesn't didn't can't won't cannot"
    " couldn't wouldn't shouldn't please let's i'll you'll we'll they'll i'd we'd",
    "be": "am is are be being it's i'm isn't",
    "was": "was were been became",
    "have": "have has had having i've we've you've they've",
    "preposition": "of in on at by for from with into upon about over under through after before between against"
    " during without within across among as per via",
    "particle": "up down out off away back",
    "conjunction": "and or but nor",
    "clause": "that if when because while although though where whether how why than so",
    "negation": "not never",
    "adverb": "also often always just then still now even further sometimes usually later again very too quite",
    "to": "to",
    "past": "said took made went came saw got gave wrote told found began left knew thought yesterday ago",
    "number": "one two three four five six seven eight nine ten eleven twelve twenty thirty hundred thousand million",
    "adjective": "new old good great large small big high low long short first second last next own main major same",
}
_LISTED = {word: name for name, words in _LISTS.items() for word in words.split()}
_ENDINGS = {
    "possessive": r"'s$", "adverb": r"...ly$", "past": r"..[^e]ed$", "gerund": r"...ing$", "number": r"teen$",
    "adjective": r"..(al|ous|ive|ic|ful|able|ible|ary|ish|less|est|ian|ar)$", "plural": r"..[^siu]s$",
    "noun": r"..(tion|sion|ment|ness|ity|ance|ence|er|or|ist|ism|ship|ure)$",
}  # fmt: skip


@lru_cache(maxsize=1 << 14)
def word_class(word: str) -> str:
    if not word[:1].isalpha():
        return word
    return _LISTED.get(word) or next((name for name, ending in _ENDINGS.items() if re.search(ending, word)), "word")
