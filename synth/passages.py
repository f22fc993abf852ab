"""Which voice says each part of a text, and how the parts of a sentence are joined."""

import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from ..base.errors import NothingToSayError, SyllavoxError
from ..lang.codes import NAMES
from ..lang.identification import foreign_language
from ..lang.mixed_text import has_script_of, language_parts
from .script import CONTROL_SIGN, PAUSE, Control, Prosody, Respelled, Sentence, read_script
from .speakers import Speaker, Speakers
from .ssml import Passage

_BY_SCRIPT = ("en", "ko", "zh")
_MAX_WARNINGS = 10
_LOOK_AHEAD = 2_000  # characters
_OWN_WORD = "\0"  # stands for a word that is given in the phones of the passage's voice
_JOIN_SECONDS = 0.025  # of silence on each side of a change of voice inside a phrase
_ENDS_SENTENCE = re.compile(rf"[.!?…。！？][\s\"'”’」』)）{CONTROL_SIGN}]*$")
_ENDS_PHRASE = re.compile(rf"[,;:—，、；：(（)）][\s\"'”’」』{CONTROL_SIGN}]*$")
_BETWEEN_SENTENCES = re.compile(r"(?<=[.!?…])\W*\s")

log = logging.getLogger(__name__)


class Omissions:
    """Warns of what cannot be said, and refuses a text with nothing else."""

    def __init__(self) -> None:
        self._count = 0

    def add(self, word: str, advice: str = "") -> None:
        self._count += 1
        if self._count <= _MAX_WARNINGS:
            log.warning(f"skipped {word[:40]!r}, which this voice cannot say{advice}")

    def close(self, has_spoken: bool) -> None:
        if self._count > _MAX_WARNINGS:
            log.warning(f"skipped {self._count - _MAX_WARNINGS:,} more")
        if not has_spoken:
            raise NothingToSayError("the text holds no words that this voice can say")


class LanguageWarning:
    """Says once that a voice is given another language than its own."""

    def __init__(self) -> None:
        self._warned = set[str]()

    def check(self, passage: Passage) -> None:
        assert passage.speaker.language
        code = passage.speaker.language.code
        # Other scripts go to other voices or are skipped, and Latin words among Hangul or characters are loanwords.
        if code in self._warned or (code in ("ko", "zh") and has_script_of(passage.text, code)):
            return
        for sentence in _BETWEEN_SENTENCES.split(passage.text.replace(CONTROL_SIGN, " ")):
            is_read = code not in _BY_SCRIPT or has_script_of(sentence, "en")
            if is_read and (name := foreign_language(sentence, code)) is not None:
                self._warned.add(code)
                own, opening = NAMES.get(code, code), " ".join(sentence.split())[:40]
                seems = f"seems to be {name}" if name else f"does not seem to be {own}"
                log.warning(f"{opening!r} {seems}, but this voice reads it as {own}; use a voice of its language")
                return


def spoken_sentences(paragraphs: Iterable[list[Passage]], speakers: Speakers) -> Iterator[tuple[Speaker, Sentence]]:
    """A sentence in which the voice changes comes in parts."""
    omissions, language_warning, has_spoken = Omissions(), LanguageWarning(), False
    for paragraph, is_mixed in _noting_mixture(paragraphs, speakers.main):
        passages = [part for each in paragraph for part in _by_language(each, speakers, is_mixed)]
        for passage in passages:
            language_warning.check(passage)
        for spoken in _joined(passages, speakers, omissions):
            has_spoken = True
            yield spoken
    omissions.close(has_spoken)


def _noting_mixture(paragraphs: Iterable[list[Passage]], main: Speaker) -> Iterator[tuple[list[Passage], bool]]:
    """A Korean or Mandarin voice that is given nothing but Latin letters was chosen to read them."""
    code = main.language.code if main.language else ""
    held, size, is_mixed = list[list[Passage]](), 0, code not in ("ko", "zh")
    for paragraph in paragraphs:
        held.append(paragraph)
        size += sum(len(each.text) for each in paragraph)
        is_mixed = is_mixed or any(has_script_of(each.text, code) for each in paragraph)
        if is_mixed or size > _LOOK_AHEAD:
            yield from ((each, is_mixed) for each in held)
            held = []
    yield from ((each, is_mixed) for each in held)


def _by_language(passage: Passage, speakers: Speakers, is_mixed: bool) -> Iterator[Passage]:
    language = passage.speaker.language
    if not (speakers.follows_language and language and language.code in _BY_SCRIPT):
        yield passage
        return
    signs = (_OWN_WORD if isinstance(each, Respelled) else CONTROL_SIGN for each in passage.controls)
    text = re.sub(CONTROL_SIGN, lambda _: next(signs, CONTROL_SIGN), passage.text)
    used, prosody = 0, Prosody()
    for code, part in language_parts(
        text, language.code, language.dictionary, passage.is_chosen or not is_mixed, _OWN_WORD
    ):
        part = part.replace(_OWN_WORD, CONTROL_SIGN)
        own: list[Control] = passage.controls[used : (used := used + part.count(CONTROL_SIGN))]
        speaker = passage.speaker if code == language.code else speakers.of(code) or passage.speaker
        yield Passage(speaker, part, own).starting_with(prosody)
        prosody = next((each for each in reversed(own) if isinstance(each, Prosody)), prosody)


def _joined(passages: list[Passage], speakers: Speakers, omissions: Omissions) -> Iterator[tuple[Speaker, Sentence]]:
    """Inside a sentence the pitch does not fall before a change of voice, and only punctuation makes a pause."""
    spoken = ((each, sentence) for each in passages for sentence in _script(each, speakers, omissions))
    runs_on = False
    for current, following in pairwise(chain(spoken, [None])):
        assert current
        passage, sentence = current
        if runs_on and sentence[0].pause_before is None:
            sentence[0] = sentence[0]._replace(pause_before=_JOIN_SECONDS)
        if runs_on := bool(following and following[0] is not passage and not _ENDS_SENTENCE.search(passage.text[-99:])):
            last = sentence[-1]
            is_tight = last.pause_after is None and not _ENDS_PHRASE.search(passage.text[-99:])
            seconds = _JOIN_SECONDS if is_tight else last.pause_after
            sentence = [word._replace(mark=",") if word.mark == "." else word for word in sentence]
            sentence[-1] = sentence[-1]._replace(strength=PAUSE, pause_after=seconds)
        yield passage.speaker, sentence


def _script(passage: Passage, speakers: Speakers, omissions: Omissions) -> Iterator[Sentence]:
    language = passage.speaker.language
    assert language

    def skip(word: str) -> None:
        able = (code for code in _BY_SCRIPT if code != language.code and has_script_of(word, code))
        is_left_out = not speakers.follows_language or language.code not in _BY_SCRIPT
        omissions.add(word, f"; the voice {code} can" if is_left_out and (code := next(able, "")) else "")

    try:
        yield from read_script(passage.text, language, skip, passage.controls)
    except SyllavoxError as error:
        if passage.speaker is speakers.main:
            raise
        omissions.add(passage.text.strip(), f". {error}")  # the other language's extra is not installed
