"""What a word's spelling says of its role and of the break after it."""

import re

from ..language import CONTENT_WORD, GROUP_BREAK, QUESTION_WORD, TIGHT_BREAK, WORD_BREAK
from .hangul import Syllable, is_hangul

_DETERMINER, _BOUND_NOUN, _CONNECTIVE, _TOPIC, _CASE_MARKED = range(2, 7)
_PATTERNS = {
    QUESTION_WORD: re.compile("(누구|누가|무엇|뭐|뭘|무슨|어디|언제|왜|어떻게|어느|몇|얼마).?"),
    _DETERMINER: re.compile("이|그|저|한|두|세|네|새|첫|온|각|안|못|잘|더|내|제"),
    _BOUND_NOUN: re.compile("(것|수|때|데|줄|뿐|듯|채|적|바|개|명|년|월|원|번|살|마리)[은는이가을를에도의]?"),
    _CONNECTIVE: re.compile(".+(고|며|면|[아어여해가와면]서|지만|[는은한]데|니까|다가|므로|러나|는지)"),
    _TOPIC: re.compile(".+[은는도]"),
    _CASE_MARKED: re.compile(".+([이가을를에의로와과]|에서|에게)"),
}
# A plural, a particle of place or degree, and one that may end the word. Some have one form after a consonant.
_PARTICLES = (
    "들?(?:에서|에게서?|한테서?|께서?|부터|까지|보다|처럼|마다|조차|하고|에|만|{0})?(?:도|만|의|요|입니다|{1})?"
)
_AFTER_CONSONANT = re.compile(_PARTICLES.format("으로|과|이랑", "[은는이가을를]|이에요|이다|이나|이라고|아"))
_AFTER_VOWEL = re.compile(_PARTICLES.format("로|와|랑", "[는가를]|(?<=[들만])[은이을]|예요|다|나|라고|야"))


def are_particles(ending: str, before: str) -> bool:
    """`before` is the syllable that they would follow."""
    coda = Syllable.of(before).coda if is_hangul(before) else "ㄹ"
    patterns = [_AFTER_CONSONANT] * bool(coda) + [_AFTER_VOWEL] * (coda in ("", "ㄹ"))
    return any(pattern.fullmatch(ending) for pattern in patterns)


def role(word: str) -> int:
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(word)), CONTENT_WORD)


def strength(word: str, following: str) -> int:
    if role(word) == _DETERMINER or role(following) == _BOUND_NOUN or following.startswith(("있", "싶", "않")):
        return TIGHT_BREAK
    return GROUP_BREAK if role(word) == _CONNECTIVE else WORD_BREAK
