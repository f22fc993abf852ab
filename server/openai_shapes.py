"""A transcript in the shapes of OpenAI's API."""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from statistics import fmean
from string import ascii_uppercase
from typing import Any

from ..asr.results import Transcription
from ..asr.search.hypotheses import Word, speaker_of
from ..lang.codes import NAMES
from ..lang.spacing import join_words

Record = dict[str, Any]

_SPEAKER_LETTERS = [*ascii_uppercase, *(f"A{letter}" for letter in ascii_uppercase)]


def text_after(words: Sequence[Word], first: int, end: int | None = None) -> str:
    """What the words from `first` add to the text of those before, with any space."""
    before = [word.word for word in words[max(first - 1, 0) : first]]
    return join_words([*before, *(word.word for word in words[first:end])]).removeprefix(join_words(before))


def logprobs_of(words: Sequence[Word], first: int = 0, end: int | None = None) -> list[Record]:
    """Each word is a token, whose probability is its confidence."""
    places = range(len(words))[first:end]
    tokens = ((text_after(words, place, place + 1), _logprob(words[place])) for place in places)
    return [{"token": token, "bytes": list(token.encode()), "logprob": round(own, 3)} for token, own in tokens]


def languages_of(result: Transcription) -> list[Record]:
    codes = chain([result.language], (segment.language for segment in result.segments)) if result.words else ()
    return [{"code": code} for code in dict.fromkeys(codes) if code]


def word_records(words: Sequence[Word]) -> list[Record]:
    return [{"word": each.word, "start": each.start, "end": each.end, "probability": each.confidence} for each in words]


def diarized_segments(result: Transcription, names: Mapping[str, str]) -> Iterator[Record]:
    """Speakers whose labels have no `names` are capital letters."""
    labels = dict.fromkeys(speaker_of(word) or "" for word in result.words)
    unknown = (label for label in labels if label not in names)
    letters = (letter for letter in _SPEAKER_LETTERS if letter not in names.values())
    shown = {**dict(zip(unknown, letters, strict=False)), **names}
    for number, words in enumerate(result.phrases):
        yield {
            "type": "transcript.text.segment",
            "id": f"seg_{number}",
            "start": words[0].start,
            "end": words[-1].end,
            "text": join_words(word.word for word in words),
            "speaker": shown[speaker_of(words[0]) or ""],
        }


def verbose_details(result: Transcription) -> Record:
    segments = list[Record]()
    for words in result.phrases:
        text = join_words(word.word for word in words)
        segments.append(
            {
                "id": len(segments),
                "start": words[0].start,
                "end": words[-1].end,
                "text": text,
                "avg_logprob": round(fmean(map(_logprob, words)), 3),
                "compression_ratio": round(len(text.encode()) / len(zlib.compress(text.encode())), 3),
                # Whisper's own, which clients require and our search does not have.
                **{"seek": 0, "tokens": [], "temperature": 0.0, "no_speech_prob": 0.0},
            }
        )
    language = NAMES.get(code := result.language or "", code).lower()
    head = {"task": "transcribe", "language": language, "duration": result.duration}
    return head | {"words": word_records(result.words), "segments": segments}


def _logprob(word: Word) -> float:
    return math.log(max(word.confidence, 1e-3))
