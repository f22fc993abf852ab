"""Choosing the reading of a character that has several, by the dictionary's choice and the words around it."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from ..context_classifier import Candidate, ContextClassifier
from . import readings

MODEL = Path(__file__).parent / "polyphones.npz"

_IN_SPEECH = {"一": ["yi1", "yi2", "yi4"], "不": ["bu4", "bu2"], "得": ["de2", "de5", "dei3"], "谁": ["shei2", "shui2"]}

Tagged = tuple[str, str]


@cache
def model() -> ContextClassifier:
    return ContextClassifier.load(MODEL)


def read_in_context(words: Sequence[Tagged], number: int) -> list[str]:
    """Numbered pinyin for each character of one of a clause's words, before sandhi."""
    classifier, word = model(), words[number][0]
    chosen, firm = _by_rule(words, number), readings.firm_readings(word, *_neighbours(words, number))
    for place, character in enumerate(word):
        # The model learned from an encyclopaedia, which knows little of everyday words and their neutral tones.
        is_everyday = chosen[place] == "r" or (chosen[place][-1] == "5" and len(word) > 1) or character in "一不"
        is_everyday |= len(word) > 1 and len(entry[place] if (entry := readings.tools().phrases.get(word)) else ()) == 1
        if place in firm:
            chosen[place] = firm[place]
        elif character in classifier.readings and not is_everyday:
            own, features = candidates(words, number, place, classifier.readings[character])
            chosen[place] = own[classifier.best(features)]
    return chosen


def readings_alone(character: str) -> list[str]:
    """Those that a word of this one character can have in some sentence, after sandhi."""
    return _IN_SPEECH.get(character) or model().readings.get(character, [])


def candidates(
    words: Sequence[Tagged], number: int, place: int, known: Sequence[str]
) -> tuple[list[str], list[Candidate]]:
    """The `known` readings and the dictionary's, each with its features."""
    (word, tag), (before, after) = words[number], _neighbours(words, number)
    left = "".join(each for each, _ in words[max(number - 3, 0) : number]) + word[:place]
    right = word[place + 1 :] + "".join(each for each, _ in words[number + 1 : number + 4])
    character, ruled = word[place], _by_rule(words, number)[place]
    votes = list(readings.phrase_readings(left, character, right))
    is_listed = any(-start <= place and stop <= len(word) - place for start, stop, _ in votes)
    source = "listed" if is_listed else "alone" if len(word) == 1 else "unlisted"
    context = [
        *(
            "",
            f"word {word}",
            f"tag {tag} {source}",
            f"left {left[-1:]}",
            f"right {right[:1]}",
            f"rule {ruled} {source}",
        ),
        *(f"tag before {before[1]} {source}", f"tag after {after[1]} {source}"),
    ]

    def shared(reading: str) -> Iterator[str]:
        yield f"rule {reading == ruled} {source}"
        yield f"rule {reading == ruled} {source} {tag[:2]}"
        yield f"known {reading in known} {source}"
        for start, stop, listed in votes:
            yield f"phrase {listed == reading} {min(stop - start, 4)} {-start <= place and stop <= len(word) - place}"

    own = list(dict.fromkeys([*known, ruled]))
    return own, [[*shared(each), *(f"{character} {each} {feature}" for feature in context)] for each in own]


def _neighbours(words: Sequence[Tagged], number: int) -> tuple[Tagged, Tagged]:
    return words[number - 1] if number else ("", ""), words[number + 1] if number + 1 < len(words) else ("", "")


def _by_rule(words: Sequence[Tagged], number: int) -> list[str]:
    return readings.read_word(words[number][0], *_neighbours(words, number))
