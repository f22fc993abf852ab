"""Cutting Chinese into words and reading their characters. It needs the extra `zh`."""

import importlib.util
import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, NamedTuple

from ...base.errors import SyllavoxError

# A character's reading as a word by itself, where the dictionary's first is another.
_ALONE = {
    "的": "de5", "了": "le5", "着": "zhe5", "吗": "ma5", "呢": "ne5", "吧": "ba5", "啊": "a5", "呀": "ya5",
    "嘛": "ma5", "啦": "la5", "们": "men5", "长": "chang2", "教": "jiao1", "干": "gan4", "谁": "shei2",
    "嗯": "en4", "倒": "dao4", "弹": "tan2", "似": "si4", "哦": "o4", "呗": "bei5", "调": "tiao2",
}  # fmt: skip
_SURNAMES = {
    "曾": "zeng1", "单": "shan4", "肖": "xiao1", "解": "xie4", "仇": "qiu2", "区": "ou1", "查": "zha1", "朴": "piao2",
    "任": "ren2", "华": "hua4", "纪": "ji3", "盖": "ge3", "缪": "miao4", "翟": "zhai2", "燕": "yan1", "乐": "yue4",
}  # fmt: skip
_TITLE = re.compile("先生|女士|小姐|太太|老师|教授|医生|博士|同学|师傅|阿姨|叔叔|某")
_FIRM = {
    "调": [("(?<![强声语音腔曲空协单低高格色步])调[低高大小亮暗快慢成]", "tiao2")],
    "行": [("(?:(?<=总)|(?<=支)|(?<=央)|(?<=银)|(?<=投)|(?<=分))行(?![为动驶走政业星李])", "hang2")],
    "只": [("(?<=[一二两三四五六七八九十几每哪])只", "zhi1")],
    "幢": [("(?<=[一二两三四五六七八九十几这那每哪])幢", "zhuang4")],
}
_PRONOUNS = ("我", "你", "他", "她", "您", "们", "还", "就", "也", "都", "可", "总")
_NUMERALS = tuple("一二两三四五六七八九十几这那每哪")
_NEUTRAL_SUFFIXES = {"们": "men5", "的": "de5", "了": "le5", "着": "zhe5", "子": "zi5"}
# Here 儿 is a child, and keeps its syllable.
_FULL_ER = re.compile("[女男婴幼孤健宠胎少患孙妻育生混血运]儿")
_TONE_MARKS = {"\u0304": "1", "\u0301": "2", "\u030c": "3", "\u0300": "4"}
_LONGEST_ENTRY = 8


class Tools(NamedTuple):
    tag: Any
    simplify: Any
    phrases: dict[str, list[list[str]]]
    characters: dict[int, str]


NEEDS_EXTRA = "Mandarin text needs more packages: pip install 'syllavox[zh]'"


def has_tools() -> bool:
    return all(map(importlib.util.find_spec, ("opencc", "rjieba", "pypinyin", "pypinyin_dict")))


@cache
def tools() -> Tools:
    try:
        import opencc
        import rjieba
        from pypinyin.pinyin_dict import pinyin_dict
        from pypinyin_dict.phrase_pinyin_data.cc_cedict import phrases_dict
    except ImportError as error:
        raise SyllavoxError(NEEDS_EXTRA) from error
    return Tools(rjieba.tag, opencc.OpenCC("t2s").convert, phrases_dict, pinyin_dict)


@cache
def known_syllables() -> frozenset[str]:
    """Without tones."""
    return frozenset(_numbered(each)[:-1] for each in {own.partition(",")[0] for own in tools().characters.values()})


def simplified(text: str) -> str:
    # The converter leaves 著, which is a simplified character too, but only in a few words.
    return re.sub("(?<![显名土卓编论原专巨])著(?![名作称述者有])", "着", tools().simplify(text))


def cut(characters: str, known: Collection[str]) -> list[tuple[str, str]]:
    """Words with their parts of speech. A run of words that spells one of `known` is joined."""
    tagged, words = tools().tag(characters), []
    if not known:
        return tagged
    while tagged:
        sizes = range(min(len(tagged), _LONGEST_ENTRY), 1, -1)
        size = next((size for size in sizes if "".join(word for word, _ in tagged[:size]) in known), 1)
        words.append(("".join(word for word, _ in tagged[:size]), tagged[0][1]))
        tagged = tagged[size:]
    return words


def cut_by_longest(characters: str, known: Collection[str]) -> list[str]:
    """The longest of the `known` words first, and else one character."""
    words, start = [], 0
    while start < len(characters):
        ends = range(min(len(characters), start + _LONGEST_ENTRY), start + 1, -1)
        end = next((end for end in ends if characters[start:end] in known), start + 1)
        words.append(characters[start:end])
        start = end
    return words


def is_readable(word: str) -> bool:
    return all(ord(character) in tools().characters for character in word)


def read_word(word: str, before: tuple[str, str] = ("", ""), after: tuple[str, str] = ("", "")) -> list[str]:
    """Numbered pinyin for each character, before sandhi; the 儿 of erhua is `r`. Neighbours are tagged words."""
    if len(word) == 1:
        return [_by_neighbours(word, before, after) or _ALONE.get(word) or _usual(word)]
    readings: list[str] = []
    while rest := word[len(readings) :]:
        entries = (tools().phrases.get(rest[:size]) for size in range(min(len(rest), _LONGEST_ENTRY), 1, -1))
        if entry := next(filter(None, entries), None):
            readings += map(_likeliest, rest, entry)
        else:
            readings.append(_NEUTRAL_SUFFIXES.get(rest[0], _usual(rest[0])) if readings else _usual(rest[0]))
    for place, character in enumerate(word):
        ends = place == len(word) - 1 or readings[place] in ("er5", "r5")
        if character == "儿" and place and ends and not _FULL_ER.fullmatch(word[place - 1 : place + 1]):
            readings[place] = "r"
        elif character == "只" and word[:place].endswith(_NUMERALS):
            readings[place] = "zhi1"
        elif character in "一不" and not readings[place].endswith("5"):
            readings[place] = "yi1" if character == "一" else "bu4"
    return readings


def firm_readings(word: str, before: tuple[str, str], after: tuple[str, str]) -> dict[int, str]:
    """By place in the word: everyday readings that neither the dictionary nor an encyclopaedia's text gives."""
    text, start = before[0] + word + after[0], len(before[0])
    firm = {
        place: reading
        for place, character in enumerate(word)
        for pattern, reading in _FIRM.get(character, ())
        if re.compile(pattern).match(text, start + place)
    }
    if word[0] in _SURNAMES and _TITLE.match(text, start + 1):
        firm[0] = _SURNAMES[word[0]]
    if len(word) == 1 and (reading := _by_neighbours(word, before, after)) and word not in "为行种":
        firm[0] = reading
    return firm


def phrase_readings(left: str, character: str, right: str) -> Iterator[tuple[int, int, str]]:
    """For each entry of the dictionary that covers the character: its start and stop from there, and the reading."""
    for start in range(-min(len(left), 3), 1):
        for stop in range(1 + (start == 0), min(len(right), 3) + 2):
            if entry := tools().phrases.get(left[len(left) + start :] + character + right[: stop - 1]):
                yield start, stop, _likeliest(character, entry[-start])


def _by_neighbours(word: str, before: tuple[str, str], after: tuple[str, str]) -> str | None:
    follows_verb, leads_verb = before[1][:1] in ("v", "a"), after[1][:1] in ("v", "p")
    rules = {
        "地": "de5" if before[0] and before[1][:1] in "adzil" and after[1][:1] in ("v", "p", "d") else None,
        "得": "de5" if follows_verb else "dei3" if before[0].endswith(_PRONOUNS) and leads_verb else None,
        "过": "guo5" if follows_verb and before[1] != "a" else None,
        "只": "zhi1" if before[0].endswith(_NUMERALS) else None,
        "行": "hang2" if before[1] == "m" else None,
        "还": "huan2" if after[0] in ("给", "钱", "书", "了", "我") else None,
        "长": "zhang3" if after[0] in ("得", "了", "着", "在", "出") else None,
        "种": "zhong4" if after[0] in ("了", "着", "在", "树", "花", "菜") and before[1] != "m" else None,
        "为": "wei2" if follows_verb or after[1] == "m" else None,
        "儿": "r" if before[1][:1] == "n" else None,
    }
    return rules.get(word)


def _likeliest(character: str, choices: list[str]) -> str:
    """Of a word's readings, the one with a neutral tone is the everyday one."""
    readings = list(map(_numbered, choices))
    neutral = (reading for reading in readings if reading.endswith("5") and character != "是")
    return next(neutral, None) or (_usual(character) if _usual(character) in readings else readings[0])


def _usual(character: str) -> str:
    return _numbered(tools().characters[ord(character)].partition(",")[0])


def _numbered(pinyin: str) -> str:
    letters = unicodedata.normalize("NFD", pinyin).replace("u\u0308", "v")
    return re.sub("[^a-z]", "", letters) + next((tone for mark, tone in _TONE_MARKS.items() if mark in letters), "5")
