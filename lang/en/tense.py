"""The tense of "read", where grammar settles it: by an auxiliary, by a singular subject, or by a word of time."""

import re
from collections.abc import Sequence
from itertools import takewhile

from .word_classes import word_class

_LONGEST_SUBJECT = 4  # words between a verb and the auxiliary before it
_TAKE_INFINITIVES = r"lets?|ma(?:kes?|de)|help\w*|hear[ds]?|s(?:ees?|aw)|watch\w*"
_PAST_TIME = re.compile(
    r"\b(?:yesterday|ago|last (?:night|week|month|year|summer|winter|spring|autumn|fall|\w+day)"
    r"|in (?:\w+teen|twenty|two thousand) (?:oh|hundred|ten|eleven|twelve|\w+teen|\w+ty))\b"
)
_HABIT = re.compile(r"\b(?:every|usually|often|always|sometimes|daily|nowadays)\b")
_SINGULAR = re.compile(r"s?he|(?:no|some|any|every)(?:body|one)")
_PLURAL = re.compile(r"people|children|\w*men|folk|staff|police|\w+[^su]s")
_OPENS_OBJECT = ("article", "possessive", "demonstrative", "object")


def is_past(before: Sequence[str], after: Sequence[str], is_after_name: bool) -> bool | None:
    """Of the verb between these words and marks. None if they do not tell."""
    clause = list(takewhile(lambda word: word[0].isalpha() and word_class(word) != "clause", reversed(before)))
    # From here on the nearest word comes first.
    words = [word for word in clause if word_class(word) not in ("adverb", "negation") and word != "already"]
    if not words:
        return False if clause and clause[-1] == "now" else None
    classes = list(map(word_class, words))
    if classes[0] in ("have", "be", "was") or words[0] in ("hasn't", "haven't", "hadn't"):
        return True
    if classes[0] in ("modal", "to"):
        return False
    if classes[0] in ("conjunction", "article", "possessive", "adjective", "preposition") and words[0] != "first":
        return False if classes[0] == "conjunction" and classes[2:3] in (["to"], ["modal"]) else None
    is_pronoun = classes[0] in ("subject", "third")
    for word in words[1 : 2 if is_pronoun else _LONGEST_SUBJECT + 1]:
        if word_class(word) == "modal" or (not is_pronoun and re.fullmatch(_TAKE_INFINITIVES, word)):
            return False
        if word_class(word) == "have" and word == words[-1]:
            return True
    sentence = [*reversed(list(takewhile(".".__ne__, reversed(before)))), *takewhile(".".__ne__, after)]
    is_singular = _is_singular(words, is_after_name, word_class(after[0]) in _OPENS_OBJECT)
    # A lone word that opens the sentence may be "go", or whoever is told to read.
    if is_singular or (_PAST_TIME.search(" ".join(sentence)) and (is_pronoun or len(words) > 1)):
        return True
    is_habit = _HABIT.search(" ".join(sentence)) and not {"past", "was"} & set(map(word_class, sentence))
    return False if is_habit else None


def _is_singular(subject: Sequence[str], is_name: bool, has_object: bool) -> bool:
    """Such a subject would take "reads". Its words come last first."""
    if _SINGULAR.fullmatch(subject[0]):
        return True
    if "and" in subject[:_LONGEST_SUBJECT] or _PLURAL.fullmatch(subject[0]) or word_class(subject[0]) == "subject":
        return False
    has_determiner = any(word == "the" or word_class(word) == "possessive" for word in subject[1:3])
    return (is_name and word_class(subject[0]) not in ("demonstrative", "number")) or (
        has_determiner and has_object and "of" not in subject[:_LONGEST_SUBJECT]
    )
