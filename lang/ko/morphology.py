"""Junctions from a morphological analysis by Kiwi, for the rules that spelling cannot decide."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from .hangul import Syllable
from .junctions import from_spelling, is_sino_pair
from .sandhi import Junction

_NOUNS = ("NN", "NR", "NP")
_VERBS = ("VV", "VA", "VX", "XSV", "XSA")
_CONTENT = (*_NOUNS, "VV", "VA", "VX", "VCN", "MA", "MM", "XR", "IC")

# 28: the last part of a compound may be tensed without a written ㅅ. No rule says when, but these
# morphemes nearly always are: the first set after a noun of two syllables or more, the others after any.
_TENSED_SUFFIXES = set("과성점병죄급조증")
_TENSED_NOUNS = {
    *"권법값길빛짓돈볕밤",
    "가루", "가락", "구석", "구덩이", "국물", "기운", "기슭", "덩어리", "더미", "바구니", "바닥", "방울", "버릇",
    "자국", "자락", "자루", "재주", "주머니", "줄기", "짐승",
}  # fmt: skip
_NOT_COMPOUNDS = ("방법", "사법", "마법", "거짓", "남짓", "사돈")
# 29: ㄴ is added before a native word; before a Sino-Korean one, only in a compound of three syllables or more.
_NATIVE_FRONT_WORDS = ("이불", "이름", "이야기", "잎", "입", "익", "엿", "여름", "여우", "옆", "윷", "요")
_NEVER_AFTER_N = ("있", "인", "일", "이", "예", "양")


class Morpheme(NamedTuple):
    form: str
    tag: str
    start: int  # syllables from the start of the phrase, spaces apart
    end: int


class Analyser:
    def __init__(self) -> None:
        from kiwipiepy import Kiwi

        self._kiwi = Kiwi(num_workers=1, load_multi_dict=False, load_typo_dict=False)
        self._is_noun = lru_cache(1 << 16)(self._analyses_as_noun)

    def junctions(self, words: Sequence[str]) -> list[Junction]:
        """One for each gap between syllables of a phrase, the spaces included."""
        text = "".join(words)
        junctions = [
            junction for word in words for junction in (*from_spelling(word, with_guesses=False), Junction.CONTENT)
        ]
        spaces = set(accumulate(map(len, words)))
        morphemes = list(self._morphemes(" ".join(words)))
        for before, after in pairwise(morphemes):
            if 0 < after.start == before.end < len(text) and after.end > after.start:
                junctions[after.start - 1] |= self._between(before, after, text, after.start in spaces)
        for morpheme in morphemes:
            for gap, junction in self._inside(morpheme, text):
                if morpheme.start < gap < morpheme.end and gap not in spaces:
                    junctions[gap - 1] |= junction
        return junctions[:-1]

    def _morphemes(self, phrase: str) -> Iterator[Morpheme]:
        places = [0, *accumulate(character != " " for character in phrase)]
        for token in self._kiwi.tokenize(phrase, split_complex=True, saisiot=True):
            yield Morpheme(token.form, token.tag, places[token.start], places[token.start + token.len])

    def _analyses_as_noun(self, word: str) -> bool:
        analyses: Any = self._kiwi.analyze(word, top_n=3)
        return any(len(tokens) == 1 and tokens[0].tag == "NNG" and not tokens[0].oov for tokens, _ in analyses)

    def _between(self, before: Morpheme, after: Morpheme, text: str, spaced: bool) -> Junction:
        coda = Syllable.of(text[after.start - 1]).coda
        if before.tag.startswith(_VERBS) and after.tag.startswith("E"):
            return Junction.VERB_ENDING
        if before.tag == "ETM" and coda == "ㄹ":  # 27
            return Junction.TENSE | Junction.CONTENT | Junction.ADDS_N
        if before.tag == "Z_SIOT":  # 30
            return Junction.CONTENT | Junction.ADDS_N
        if spaced:
            joined = after.tag.startswith(("NNG", "VV", "VA")) and not before.tag.startswith(("J", "EC", "EF"))
            return Junction.ADDS_N if joined and not after.form.startswith("있") else Junction.PLAIN
        if before.tag == after.tag == "NR":
            return Junction.ADDS_N if after.form in ("육", "여섯", "여덟", "일곱") else _sino(text, after.start)
        if before.tag.startswith((*_NOUNS, "XPN", "MM", "XSN")) and after.tag.startswith((*_CONTENT, "XSN")):
            junction = _compound(before.form, after.form)
            return junction & ~Junction.TENSE if after.tag.startswith(_VERBS) else junction
        return Junction.CONTENT if after.tag.startswith(_CONTENT) and after.form != "있" else Junction.PLAIN

    def _inside(self, morpheme: Morpheme, text: str) -> Iterator[tuple[int, Junction]]:
        form, tag, start, end = morpheme
        if tag.startswith("E") and form[0] in "ᆯ을":  # 27
            yield start + 1, Junction.TENSE
        if tag.startswith(("NNG", "NNB", "NR", "XR", "MAG", "VV", "VA")):
            word = text[start:end]
            cut = self._compound_cut(word) if tag.startswith("NN") else None
            if cut:
                yield start + cut, _compound(word[:cut], word[cut:])
            native = tag.startswith(("MAG", "V")) and not word.endswith(("하", "되", "히"))
            for gap in range(1, len(word)):
                if is_sino_pair(word, gap) and not native and not (gap == cut and len(word) - gap > 1):
                    yield start + gap, Junction.TENSE

    def _compound_cut(self, word: str) -> int | None:
        """Where a noun that Kiwi lists whole divides into two."""
        for cut in range(1, len(word)):
            if word[cut:] in _TENSED_NOUNS and word not in _NOT_COMPOUNDS:
                return cut
        for cut in (2, 3, 1):
            head, tail = word[:cut], word[cut:]
            if (
                len(tail) >= 2
                and self._is_noun(head)
                and self._is_noun(tail)
                and (cut > 1 or not self._is_noun(word[:-1]))
            ):
                return cut
        return len(word) - 1 if len(word) > 2 and self._is_noun(word[:-1]) else None


def _sino(text: str, gap: int) -> Junction:
    return Junction.TENSE if is_sino_pair(text, gap) else Junction.PLAIN


def _compound(head: str, tail: str) -> Junction:
    junction = Junction.PLAIN if tail in ("이", "인", "일") or (tail == "있" and head in "맛멋") else Junction.CONTENT
    sino = len(head + tail) > 2 and not tail.startswith(_NEVER_AFTER_N)
    if sino or tail.startswith(_NATIVE_FRONT_WORDS):
        junction |= Junction.ADDS_N
    if tail in _TENSED_NOUNS or (tail in _TENSED_SUFFIXES and len(head) > 1):
        junction |= Junction.TENSE
    return junction | _sino(head + tail, len(head)) if len(tail) == 1 else junction
