"""Prosodic words and groups, and the tone sandhi within them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..language import GROUP_BREAK, WORD_BREAK

_CLITICS = set("的了着过地得们吗呢吧啊呀嘛啦儿")
_DIGITS = set("零〇一二三四五六七八九")
_LONGEST_WORD = 3  # syllables that joining may make
_GROUP_SYLLABLES, _SHORTEST_GROUP = 5, 3


@dataclass
class Chunk:
    """A word, or words said as one. A reading of `r` joins the syllable before it."""

    characters: list[str]  # what each reading is written as
    readings: list[str]
    fixed: bool = False  # given as pinyin or by the user, so not to be changed
    strength: int = WORD_BREAK

    def __len__(self) -> int:
        return sum(reading != "r" for reading in self.readings)

    def pinyin(self) -> list[str]:
        syllables: list[str] = []
        for reading in self.readings:
            if reading == "r" and syllables:
                syllables[-1] = f"{syllables[-1][:-1]}r{syllables[-1][-1]}"
            else:
                syllables.append("er2" if reading == "r" else reading)
        return syllables


def prosodic_words(words: Sequence[Chunk]) -> list[Chunk]:
    """Short words lean on their neighbours, and a long word falls into feet of two syllables. Sandhi is applied."""
    _change_yi_and_bu(words)
    chunks: list[Chunk] = []
    for word in (foot for whole in words for foot in _feet(whole)):
        _change_third_tones(word)
        last = chunks[-1] if chunks else None
        leans = last is not None and word.characters[0] in _CLITICS and word.readings[0][-1] in "5r" and len(word) < 2
        if last is not None and (leans or (len(last) == 1 and len(word) < _LONGEST_WORD)):
            _link(last, word)
            chunks[-1] = Chunk(last.characters + word.characters, last.readings + word.readings, word.fixed)
        else:
            chunks.append(word)
    if len(chunks) > 1 and len(chunks[-1]) == 1 and len(chunks[-2]) < _LONGEST_WORD:
        last, word = chunks[-2:]
        _link(last, word)
        chunks[-2:] = [Chunk(last.characters + word.characters, last.readings + word.readings)]
    held, left = 0, sum(map(len, chunks))
    for chunk, following in pairwise(chunks):
        held, left = held + len(chunk), left - len(chunk)
        if held >= _GROUP_SYLLABLES and left >= _SHORTEST_GROUP:
            chunk.strength, held = GROUP_BREAK, 0
        elif 1 in (len(chunk), len(following)):
            _link(chunk, following)
    return chunks


def _feet(word: Chunk) -> list[Chunk]:
    if len(word.readings) <= _LONGEST_WORD or "r" in word.readings:
        return [word]
    starts = list(range(0, len(word.readings) - 1, 2))
    spans = map(slice, starts, [*starts[1:], None])
    return [Chunk(word.characters[span], word.readings[span], word.fixed) for span in spans]


def _last_syllable(chunk: Chunk) -> int:
    return -2 if chunk.readings[-1] == "r" and len(chunk.readings) > 1 else -1


def _link(first: Chunk, second: Chunk) -> None:
    last = _last_syllable(first)
    if not first.fixed and first.readings[last][-1] == second.readings[0][-1] == "3":
        first.readings[last] = first.readings[last][:-1] + "2"


def _change_third_tones(word: Chunk) -> None:
    """A third tone rises before another. A prefix waits for the rest of its word, as in 小老虎."""
    readings = word.readings
    waits = len(readings) == 3 and word.characters[0] in "小老很好总纸"
    for place in () if word.fixed else (1, 0) if waits else range(len(readings) - 1):
        if readings[place][-1] == readings[place + 1][-1] == "3":
            readings[place] = readings[place][:-1] + "2"


def _change_yi_and_bu(words: Sequence[Chunk]) -> None:
    places = [(word, index) for word in words for index in range(len(word.readings))]
    text = ["", *(word.characters[index] for word, index in places), ""]
    tones = [word.readings[index][-1] for word, index in places]
    for at, (word, index) in enumerate(places[:-1]):
        before, character, after = text[at : at + 3]
        if word.fixed or word.readings[index] not in ("yi1", "bu4") or character not in "一不":
            continue
        falls = tones[at + 1] == "4" or after in "个是"
        if before == after and after not in _DIGITS:
            tone = "5"
        elif character == "不":
            tone = "2" if falls else "4"
        elif (before in {*_DIGITS, *"第十初期周月"} - {""} and after not in "百千万") or after in {
            *_DIGITS,
            *"月号日十",
        }:
            tone = "1"
        else:
            tone = "1" if index == len(word.readings) - 1 > 0 else "2" if falls else "4"
        word.readings[index] = word.readings[index][:-1] + tone
