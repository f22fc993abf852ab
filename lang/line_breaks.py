"""Where a line of subtitles may break, and how much each place hurts the reader. Only the text counts here."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from .function_words import ROLES, Role, language_votes
from .sentence_ends import ends_sentence
from .spacing import HAN, split_unspaced

if TYPE_CHECKING:
    from budoux import Parser

# The costs of a break. Each step down the list parts words that belong closer together.
SENTENCE, CLAUSE, _PHRASE, _PLAIN, _CLOSE, BOUND, _INSIDE_WORD = 0.0, 1.0, 4.0, 8.0, 14.0, 40.0, 80.0
_BEFORE = {Role.CONJUNCTION: 2.5, Role.PREPOSITION: 4, Role.PRONOUN: 4.5, Role.AUXILIARY: 4.5, Role.DETERMINER: 5.5}
_AFTER = {Role.DETERMINER: BOUND, Role.PREPOSITION: 28, Role.CONJUNCTION: 16, Role.PRONOUN: 16, Role.AUXILIARY: 11}

# A mark that stands alone, as in French, stays with its word.
_WORD = re.compile(r"\s*(?:[«„“‹(¿¡–—-] +)*\S+(?:\u00a0\S+| +[»”›)?!:;…,.]+(?!\S))*\s*")
_AROUND_WORD = re.compile(r"^[\W_]+|[\s.,;:!?…\"'”“’»«›)\]।،؟]+$")
_CLAUSE_END = re.compile(r"[,;:—–…，、；：،؛)\]][\"'”“’»›」』）\s]*$")
_OPENS = re.compile(r"[(\[«„“¿¡「『（《–—]")
_NUMBER = re.compile(r"\W*\d[\d.,:/–-]*(?:st|nd|rd|th|e|er|º|ª)?")
_ORDINAL = re.compile(r"\d\d?\.")
_DAY_AND_YEAR = re.compile(r"\d\d?(?:st|nd|rd|th)?, \d{4}\b")
_INITIALS = re.compile(r"(?:[^\W\d]\.)+")
_TITLE = re.compile(r"(?:Mrs?|Ms|Dra?|Prof|St|Mt|Lt|Gen|Gov|Sen|Rep|Rev|Hr|Fr|Sra?|Sig|Mme|MM|Nr|vs|bzw|ca|ул|им)\.")
_IN_NAMES = {"of", "&", "de", "del", "della", "di", "da", "du", "van", "von", "der", "den", "bin", "al", "la"}
_OF = {"of", "de", "du", "des", "del", "di", "van"}  # they tie a noun to the one before
_AND = {"and", "or", "und", "oder", "et", "ou", "y", "e", "en", "och", "og", "i", "и", "και"}
_DOTTED_ORDINALS = ("de", "da", "no", "cs", "sk", "sl", "hr", "pl", "hu", "fi", "et", "lv", "tr")
# The endings of words that qualify the next one, of verbs, and of words that close a phrase or a clause.
_QUALIFIES = {
    "en": re.compile(r"...(?:al|ous|ive|ic|ful|able|ible|est|['’]s)$|\w-\w"),
    "de": re.compile(r"^[a-zäöü]\w+e[mnrs]?$"),
    "ru": re.compile(r"..(?:[ыи][йехм]|ая|ое|ую|ого|ому|ыми)$"),
    "ko": re.compile(r"[의한된던할될인]$"),
}
_VERBS = {"en": re.compile(r"(?:.[^e]ed|...ing)$")}
_PAST = re.compile(r"^[a-z]+[^e]ed$")
_CLOSES = {"ko": re.compile(r".(?:[고며면서]|지만|는데|니까)$"), "hi": re.compile(r"^(?:को|ने|से|में|पर|लिए|हैं?)$")}

_UNSPACED = re.compile(f"[{HAN}\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3041-\u30ff]")
_KANA, _HAN, _THAI = re.compile("[\u3041-\u30ff]"), re.compile(f"[{HAN}]"), re.compile("[\u0e00-\u0e7f]")
_AFTER_WIDE_MARK = re.compile(r"(?<=[，。？！、；：」』）》])(?=[\w「『（《“])|(?<=\w)(?=[「『（《])")
_NEVER_FIRST = re.compile(r"[^\w「『（《“(\[$]|[々ๆฯ]")
_NEVER_LAST = re.compile(r"[「『（《“(\[$]$")
# BudouX also parts compounds, and small words from what they belong to. These tell its better places from the rest.
_OPENS_PHRASE = re.compile(
    "[并並和与與及或但而在对對把被为為向从從]|因为|因為|所以|如果|以及|[「『（《]"
    "|ที่|และ|หรือ|แต่|กับ|จึง|เพื่อ|เพราะ|ซึ่ง|ของ|ใน|จาก|โดย|เมื่อ|ถ้า|ว่า|ก็|จะ"
)
_LEANS_BACK = re.compile(
    "[的地得了着著过過们們吗嗎呢吧]|つい|よっ|よる|とっ|おい|対し|する|して|した|なる|なっ|い[るまたう]|あ[るりっ]|こと"
)
_LEANS_FORWARD = re.compile("(?:[的在和与與把被对對从從のない]|ที่|และ|กับ|ของ|ใน|จะ|การ|ความ)$")


class Piece(NamedTuple):
    text: str  # with the space after it
    cost: float  # of a break after it


def pieces_of(text: str) -> list[Piece]:
    """Joined, they give the text back. Each sentence's own small words tell its language."""
    words = _WORD.findall(text)
    keys = [_AROUND_WORD.sub("", word.lower()).replace("’", "'") or word.strip() for word in words]
    overall, costs = language_votes(keys), list[float]()
    ends = [place for place, word in enumerate(words[:-1], 1) if ends_sentence(word)]
    for first, end in pairwise([0, *ends, len(words)]):
        votes = language_votes(keys[first:end])
        language = max(ROLES, key=lambda code: votes[code] + 4 * overall[code] / max(len(words), 1))
        around = slice(max(first - 1, 0), end + 2)
        costs += _Spaces(words[around], keys[around], language).costs()[first - around.start :][: end - first]
    has_kana = bool(_KANA.search(text))
    return [piece for word, cost in zip(words, costs, strict=True) for piece in _parts(word, cost, has_kana)]


class _Spaces:
    """The breaks between some words of one language."""

    def __init__(self, words: Sequence[str], keys: Sequence[str], language: str) -> None:
        # Two empty words follow, which also stand before the first.
        self._words, self._keys, self._language = [*map(str.strip, words), "", ""], [*keys, "", ""], language
        self._roles = [ROLES[language].get(key) for key in self._keys]
        for place, (before, word) in enumerate(pairwise(self._words), 1):
            if before[-1:].isalnum() and word[:1].isupper() and word[1:2].islower():
                self._roles[place] = None  # inside a sentence, "May" and "Will" are names

    def costs(self) -> list[float]:
        return [self._cost(place) for place in range(len(self._words) - 2)]

    def _cost(self, place: int) -> float:
        """Of a break after the word at `place`."""
        word, following = self._words[place : place + 2]
        if not following:
            return SENTENCE
        if _TITLE.fullmatch(word) or (_ORDINAL.fullmatch(word) and self._is_ordinal(place)):
            return BOUND
        if _INITIALS.fullmatch(word) and not following[0].islower():
            # "U.S." may end a sentence or begin a name, and only a pause or a small word tells which.
            return CLAUSE if self._roles[place + 1] else _CLOSE if word[2:] else BOUND
        if ends_sentence(word):
            return _PHRASE if following[0].islower() else SENTENCE
        if _CLAUSE_END.search(word):
            return self._at_mark(place)
        if _UNSPACED.match(word[-1]) and _UNSPACED.match(following):
            return CLAUSE  # in these scripts a space is a mark
        if self._is_in_name(place) or self._is_in_quantity(place):
            return BOUND
        return self._by_roles(place)

    def _by_roles(self, place: int) -> float:
        role, following = self._roles[place : place + 2]
        if following is Role.POSTPOSITION:
            return _AFTER[Role.PREPOSITION]
        if role in _AFTER:
            # "Thank you / for coming", "think of / when": a word that nothing of its own follows is no loss.
            is_stranded = role in (Role.PRONOUN, Role.PREPOSITION) and following is Role.CONJUNCTION
            return _PLAIN if is_stranded or (role, following) == (Role.PRONOUN, Role.PREPOSITION) else _AFTER[role]
        if _OPENS.match(self._words[place + 1]) or self._ends_in(_CLOSES, place):
            return _BEFORE[Role.CONJUNCTION]
        if following in _BEFORE:
            return self._before_small_word(place)
        if self._language == "de" and self._words[place][0].isupper():
            return _BEFORE[Role.DETERMINER]  # a noun ends its phrase
        if self._language == "en" and _PAST.search(self._keys[place + 1]) and not self._ends_in(_VERBS, place):
            return _BEFORE[Role.DETERMINER]  # a subject ends before its verb
        if self._is_number(place - 1):
            return _CLOSE + _PLAIN  # a unit may have two words, as "square metres" has
        is_in_noun_phrase = self._roles[place - 1] is Role.DETERMINER and self._language == "en"
        is_numbered = self._is_number(place + 1) and self._words[place][0].isupper()  # "March 3", "Route 66"
        return BOUND if is_numbered else _CLOSE if is_in_noun_phrase or self._ends_in(_QUALIFIES, place) else _PLAIN

    def _before_small_word(self, place: int) -> float:
        key, role = self._keys[place + 1], self._roles[place + 1]
        assert role
        if self._keys[place] == self._keys[place + 2] or (self._is_number(place) and self._is_number(place + 2)):
            return BOUND if self._keys[place] == "hundred" else _CLOSE  # "year on year", "3 to 5"
        if key in _OF:
            return _PLAIN
        if key in _AND and self._roles[place + 2] is None:
            return _BEFORE[Role.DETERMINER]  # it joins words more often than clauses
        return _PLAIN if role is not Role.CONJUNCTION and self._ends_in(_VERBS, place) else _BEFORE[role]

    def _ends_in(self, endings: dict[str, re.Pattern[str]], place: int) -> bool:
        return self._language in endings and bool(endings[self._language].search(self._words[place]))

    def _at_mark(self, place: int) -> float:
        word, following = self._words[place : place + 2]
        if _DAY_AND_YEAR.match(f"{word} {following}"):
            return BOUND
        is_in_list = word.endswith(",") and following.endswith(",") and self._roles[place + 1] is None
        return _PHRASE if is_in_list else CLAUSE

    def _is_ordinal(self, place: int) -> bool:
        return self._language in _DOTTED_ORDINALS and self._roles[place + 1] is None

    def _is_number(self, place: int) -> bool:
        return self._roles[place] is Role.NUMBER or bool(_NUMBER.fullmatch(self._keys[place]))

    def _is_in_quantity(self, place: int) -> bool:
        """A number keeps its unit, or whatever else it counts, and a sign keeps its number."""
        if self._is_number(place):
            return self._roles[place + 1] in (None, Role.NUMBER, Role.POSTPOSITION)
        return self._words[place] in "$€£§№#" and self._is_number(place + 1)

    def _is_proper(self, place: int) -> bool:
        return self._words[place].lstrip("\"'“„«(")[:1].isupper() and self._roles[place] not in _AFTER

    def _is_in_name(self, place: int) -> bool:
        """Capitals in a row, perhaps with a particle between them, as in "Bank of America"."""
        proper, keys = self._is_proper, self._keys
        if self._language == "de":
            # Every noun has a capital. One that has its article is no first name, and "der" is no particle.
            is_noun = self._roles[place - 1] is Role.DETERMINER and self._is_proper(place + 2)
            return proper(place) and proper(place + 1) and not is_noun
        if keys[place] in _IN_NAMES:
            return proper(place - 1) and proper(place + 1)
        return proper(place) and (proper(place + 1) or (keys[place + 1] in _IN_NAMES and proper(place + 2)))


def _parts(word: str, cost: float, has_kana: bool) -> Iterator[Piece]:
    """In a script without spaces, a phrase may end anywhere. If none ends in a whole line, a syllable must do."""
    if not _UNSPACED.search(word):
        yield Piece(word, cost)
        return
    ends = {*accumulate(map(len, split_unspaced(word))), *(mark.start() for mark in _AFTER_WIDE_MARK.finditer(word))}
    phrase_ends, start = _phrase_ends(word, has_kana), 0
    for end in sorted(ends - {len(word)}):
        text, following = word[start:end], word[end]
        if _NEVER_FIRST.match(following) or _NEVER_LAST.search(text):
            continue
        if ends_sentence(text) or _CLAUSE_END.search(text):
            yield Piece(text, SENTENCE if ends_sentence(text) else CLAUSE)
        elif end in phrase_ends and not text[-1].isdigit():
            yield Piece(text, _between_phrases(word[max(end - 8, 0) : end], word[end : end + 8], has_kana))
        else:
            yield Piece(text, _INSIDE_WORD)
        start = end
    yield Piece(word[start:], cost)


def _between_phrases(before: str, after: str, has_kana: bool) -> float:
    if _LEANS_BACK.match(after) or _LEANS_FORWARD.search(before):
        return _CLOSE
    return _PHRASE if has_kana or _OPENS_PHRASE.match(after) else _PLAIN


def _phrase_ends(text: str, has_kana: bool) -> set[int]:
    """By BudouX. In Chinese, its models for simplified and for traditional characters must agree."""
    scripts = ["thai"] if _THAI.search(text) else ["japanese"] if has_kana else []
    scripts = scripts or ["simplified_chinese", "traditional_chinese"] * bool(_HAN.search(text))
    found = [set(accumulate(map(len, _parser(script).parse(text)))) for script in scripts]
    return set.intersection(*found) if found else set()


@cache
def _parser(script: str) -> "Parser":
    import budoux

    return getattr(budoux, f"load_default_{script}_parser")()
