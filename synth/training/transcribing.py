"""Recordings of any length, with or without transcripts, made into short transcribed utterances."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...asr.aligner import align
from ...asr.model.pronouncer import Pronouncer
from ...asr.recognizer import Recognizer, loaded_model, without_language_check
from ...asr.search.hypotheses import Word
from ...asr.training.data import Skipped
from ...audio.files import load_sound
from ...base.errors import SyllavoxError
from ...base.progress import track
from ...base.spans import Span
from ...corpora import Utterance
from ...corpora.transcripts import parse_transcript
from ...lang.spacing import join_words
from ..analysis import RATE

_LONGEST_SECONDS = 20.0
_SENTENCE_PAUSE = 0.6
_MARGIN = 0.25  # seconds of the pause on each side
_LEAST_CONFIDENCE = 0.5  # a misheard word mostly has the right sounds, so only what is no speech need go


def transcribed_sentences(
    given: Sequence[Utterance], recognizer: Recognizer, skipped: Skipped, jobs: int
) -> list[Utterance]:
    """The language is not checked here, since the usual warning names options that `train-voice` lacks."""
    utterances, recognizer = [], without_language_check(recognizer)
    for utterance in track(given, "words", len(given)):
        try:
            utterances += (own := list(_sentences(utterance, recognizer, jobs)))
        except SyllavoxError as error:
            skipped.add_unreadable(utterance, str(error))
            continue
        if not own:
            skipped.add(utterance, f"no speech in {recognizer.language} was found")
    return utterances


def _sentences(utterance: Utterance, recognizer: Recognizer, jobs: int) -> Iterator[Utterance]:
    sound, has_text = load_sound(utterance.sound, RATE), bool(utterance.text.strip())
    if has_text and sound.duration <= _LONGEST_SECONDS:
        yield utterance
        return
    words: Sequence[Word]
    if has_text:
        model, transcript = loaded_model(recognizer, None), parse_transcript(utterance.text.splitlines(), "the text")
        found = align(model, Pronouncer(model), utterance.sound, transcript, jobs, checks_language=False)
        words = [Word(each.text, each.start, each.end, _matches(each, found.mismatches)) for each in found.words]
    else:
        words = recognizer.decode(utterance.sound, jobs=jobs).words
    middles = [0, *((word.end + following.start) / 2 for word, following in pairwise(words)), sound.duration]
    offset = utterance.span[0] if utterance.span else 0
    for first, last in _stretches(words):
        if np.mean([word.confidence for word in words[first:last]]) >= _LEAST_CONFIDENCE:
            start = max(words[first].start - _MARGIN, middles[first])
            end = min(words[last - 1].end + _MARGIN, middles[last])
            yield Utterance(
                (sound.samples[round(start * RATE) : round(end * RATE)], RATE),
                utterance.speaker,
                join_words(word.word for word in words[first:last]),
                f"{utterance.place}, at {offset + start:.0f} s",
            )


def _matches(word: Span, mismatches: Sequence[Span]) -> float:
    return float(not any(each.start < word.end and word.start < each.end for each in mismatches))


def _stretches(words: Sequence[Word]) -> Iterator[tuple[int, int]]:
    """Ranges of the words. Each is cut at its longest pause, until it is short and holds no end of a sentence."""
    pauses = np.array([following.start - word.end for word, following in pairwise(words)])
    pending = [(0, len(words))] * bool(words)
    while pending:
        first, last = pending.pop()
        inner, seconds = pauses[first : last - 1], words[last - 1].end - words[first].start
        if inner.size and (inner.max() > _SENTENCE_PAUSE or seconds > _LONGEST_SECONDS):
            cut = first + 1 + int(inner.argmax())
            pending += [(cut, last), (first, cut)]
        else:
            yield first, last
