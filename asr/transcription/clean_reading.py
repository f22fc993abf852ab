"""Making a text read clean: leaving out filled pauses, stammers and words that were broken off."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...lang.sentence_ends import ends_sentence
from ..search.hypotheses import Word

# No spelling is a word of its language: "um" is one in German and Portuguese, and "er" in Dutch.
_FILLERS = {
    "en": "uh uhh uhm um umm er erm",
    "de": "äh ähm öh öhm",
    "fr": "euh heu",
    "nl": "eh ehm uh uhm",
    "es": "em ehm",
    "it": "ehm",
    "pl": "yyy eee",
    "ru": "э э-э эм",
    "sv": "öh ehm",
    "da": "øh øhm",
}
# Grammar never doubles these, as it does "had", "is", "her", "so", "very" and "no".
_STAMMERED = {
    "en": "i i'm i've i'll i'd we we're we've he he's she she's they they're it's that's there's the a an and but or "
    "if as of my our their your its these those what when because even",
}
# It doubles these after a verb, as in "sign in in May". They count at the start of a clause, or with the next word.
_SOMETIMES_DOUBLED = {"en": "at by for from in on to with you you're it this that there"}
_FRAGMENT = re.compile("[b-df-hj-np-tv-z]{1,3}-")
_LONGEST_RESTART = 3  # words
_CLOSING = " ,.?!;:…-"


def read_clean(words: Sequence[Word], language: str) -> list[Word]:
    """A word that goes leaves its capital, and the end of its sentence, to its neighbours."""
    kept: list[Word] = []
    opens = False
    for word, following in zip(words, [*words[1:], None], strict=False):
        starts_sentence = not kept or ends_sentence(kept[-1].word)
        if _is_filler(word.word, language) or (language == "en" and _is_broken_off(word, following)):
            opens |= starts_sentence and word.word[0].isupper()
            if not starts_sentence and ends_sentence(word.word):
                kept[-1] = replace(kept[-1], word=kept[-1].word.rstrip(_CLOSING) + word.word[len(_bare(word.word)) :])
            continue
        kept.append(replace(word, word=word.word[0].upper() + word.word[1:]) if opens and word.word.islower() else word)
        opens = False
        if repeated := _stammered_words(kept, language):
            first = kept[-2 * repeated]
            del kept[-2 * repeated : -repeated]
            if first.word[0].isupper():
                kept[-repeated] = replace(kept[-repeated], word=first.word[0] + kept[-repeated].word[1:])
    return kept


def _bare(text: str) -> str:
    return text.rstrip(_CLOSING)


def _is_filler(text: str, language: str) -> bool:
    """Capitals throughout, as in "ER", make it an abbreviation."""
    bare = _bare(text)
    return bare.lower() in _FILLERS.get(language, "").split() and bare[1:] == bare[1:].lower()


def _is_broken_off(word: Word, following: Word | None) -> bool:
    """Unlike the first in "x- and y-axis"."""
    return bool(_FRAGMENT.fullmatch(word.word)) and not (following and following.word in ("and", "or", "to"))


def _stammered_words(words: Sequence[Word], language: str) -> int:
    """How many of the last words repeat those before them, in one sentence: "the the", or "I was, I was"."""
    for count in range(1, min(_LONGEST_RESTART, len(words) // 2) + 1):
        texts, before = [word.word for word in words[-2 * count :]], words[-2 * count - 1 : -2 * count]
        folded = [_bare(text).lower() for text in texts]
        if folded[:count] != folded[count:] or any(text.endswith((".", "?", "!")) for text in texts[:-1]):
            continue
        # A phrase that ends there, as in "I know, I know.", is said twice on purpose. So are letters and digits.
        if texts[-1] != _bare(texts[-1]) or "A" in texts[1:] or any(map(str.isdigit, "".join(texts))):
            continue
        if count > 1 and before and _bare(before[0].word).lower() == folded[-1]:  # "over and over and over"
            continue
        opens_clause = not before or before[0].word != _bare(before[0].word)
        is_restart = folded[0] in _SOMETIMES_DOUBLED.get(language, "").split() and (count > 1 or opens_clause)
        if is_restart or folded[0] in _STAMMERED.get(language, "").split():
            return count
    return 0
