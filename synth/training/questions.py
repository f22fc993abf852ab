"""The question set of a voice's decision trees."""

import re
from collections.abc import Iterable

import numpy as np

from ...hmm.trees import Questions
from ..contexts import TONE_NAMES, Labeller

_FINE_CLASS = 6  # phones; boundary phones are asked only about classes this small (Lim & Lee, 2012)
_COMMON_SYLLABLE = 20  # times heard, to be asked about by name
_SMALL_VALUE = 8  # larger counts are only compared

_HOLDS_PHONES = re.compile(r"(phone|onset|vowel)([-+]\d)?")
_BOUNDARY_PHONE = re.compile(rf"({'|'.join(TONE_NAMES.values())}) phone([-+]\d)?")
_NOT_FOR_PHONES = re.compile(r"word-internal.*|word edges|onset.*|syllable([-+]\d)?")
_NOT_FOR_SYLLABLES = re.compile(r".*phone.*|word edges|tone([-+]\d)?")
_SYLLABLE = re.compile(r"syllable([-+]\d)?")


def syllable_questions(labeller: Labeller, contexts: np.ndarray) -> Questions:
    return questions_on(
        [name for name in labeller.factors if not _NOT_FOR_SYLLABLES.fullmatch(name)], labeller, contexts
    )


def phone_questions(labeller: Labeller, contexts: np.ndarray) -> Questions:
    return questions_on([name for name in labeller.factors if not _NOT_FOR_PHONES.fullmatch(name)], labeller, contexts)


def questions_on(factors: Iterable[str], labeller: Labeller, contexts: np.ndarray) -> Questions:
    """About the values that `factors` take in `contexts`."""
    phones = labeller.phones
    classes = [list(map(phones.phones.index, members)) for members in labeller.language.phone_classes.values()]
    asked = []
    for name in factors:
        factor = labeller.factors.index(name)
        seen = np.unique(contexts[:, factor]).tolist()
        if _HOLDS_PHONES.fullmatch(name):
            sets = classes + [[value] for value in seen]
        elif _SYLLABLE.fullmatch(name):
            sets = [[value] for value in np.flatnonzero(np.bincount(contexts[:, factor]) >= _COMMON_SYLLABLE)]
        elif _BOUNDARY_PHONE.fullmatch(name):
            sets = [members for members in classes if len(members) <= _FINE_CLASS]
        else:
            sets = [list(range(value + 1)) for value in seen[:-1]]
            sets += [[value] for value in seen[1:-1] if value <= _SMALL_VALUE]
        asked += [(factor, values) for values in sets if len(seen) > 1 and not set(values).isdisjoint(seen)]
    return Questions.of(asked)
