"""What can be told about a word's junctions from its spelling alone."""

import re

from .sandhi import Junction

# Readings of Chinese characters, for article 26: ㄹ tenses ㄷ, ㅅ and ㅈ inside a Sino-Korean word.
_SINO_IN_L = (
    "갈걸결골괄굴궐귤길날눌달돌랄렬률말멸몰물밀발벌별불살설솔술슬실알열왈울월율을일절졸즐질찰철촬출칠탈팔필할헐혈홀활힐"
)
_SINO_TENSED = (
    "단달담답당대덕도독돌동두둔득등"
    "사삭산살삼상색생서석선설섬섭성세소속손송쇄수숙순술습승시식신실심십"
    "자작잔잠잡장재쟁저적전절점접정제조족존졸종좌죄주죽준중증지직진질집징"
)
_SINO_PAIR = re.compile(f"(?<=[{_SINO_IN_L}])(?=[{_SINO_TENSED}])")

# Each pattern matches the gap between two syllables.
_PATTERNS = [
    (re.compile(pattern), junction)
    for pattern, junction in (
        (
            "(?<=.)(?=없|어치|어머니|아버지|아래|옷|웃음)|(?<=[겉헛첫홑윗뒷])(?=[아-앟어-엏오-옿우-윟인])",
            Junction.CONTENT,
        ),
        (
            "(?<=.)(?=잎|이불)|(?<=[첫홑윗뒷헛옛덧])(?!인사|인상)(?=[야-얗여-옇요-욯유-윻이-잏])",
            Junction.CONTENT | Junction.ADDS_N,
        ),
        # These syllables only ever end a stem.
        (
            "(?<=[읽맑밝늙붉굵긁낡묽얽갉젊닮굶옮곪])(?=[고게거겠더던다지습소자])|(?<=[읽맑밝늙붉굵긁낡묽얽갉])(?=기)",
            Junction.VERB_ENDING,
        ),
        ("(?<=[가-힣]{2})(?=[란량력료례령로론류록루릉])", Junction.KEEPS_N),
    )
]
# 27: endings that begin with ㄹ tense what follows it.
_AFTER_L_ENDING = re.compile("(?<=.)(?=수록|지라도|지언정|진대|세라|밖에|게요?$|걸요?$)")


def from_spelling(word: str, *, with_guesses: bool = True) -> list[Junction]:
    junctions = [Junction.PLAIN] * (len(word) - 1)
    for pattern, junction in _PATTERNS:
        for gap in pattern.finditer(word):
            junctions[gap.start() - 1] |= junction
    if with_guesses:
        for gap in _AFTER_L_ENDING.finditer(word):
            if word[gap.start() - 1] in "할될을볼갈줄올릴":
                junctions[gap.start() - 1] |= Junction.TENSE
        # Further on in a word, ㄹ is as likely to end a particle or a native noun.
        if len(word) > 1 and is_sino_pair(word, 1):
            junctions[0] |= Junction.TENSE
    return junctions


def is_sino_pair(word: str, gap: int) -> bool:
    """Whether the syllables around `gap` look like a Sino-Korean ㄹ and a consonant that it tenses."""
    return bool(_SINO_PAIR.match(word, gap)) and word[gap - 1] != word[gap]
