"""Listening to a sample of a voice's recordings before training: how many people speak, and in which language."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...asr.model.language_check import CHECKED_LANGUAGES, sure_language, within
from ...asr.model.language_identification import language_cosines, language_network
from ...asr.recognizer import Recognizer, without_language_check
from ...asr.search.hypotheses import SpeakerWord
from ...audio.files import load_sound
from ...base.errors import SyllavoxError
from ...corpora import Utterance
from ..analysis import RATE

_SAMPLE_SECONDS, _PIECE_SECONDS, _GAP_SECONDS, _MOST_RECORDINGS = 120, 6, 0.5, 30
_LEAST_SECONDS = 3.0  # of words, to tell a language or a second voice
_LEAST_SHARE = 0.1  # of the speech; a second voice with less hardly moves the result
_LANGUAGE_SECONDS = 30


class _Piece(NamedTuple):
    samples: np.ndarray
    name: str
    start: float  # in its recording


@dataclass(frozen=True)
class SpeechSample:
    pieces: list[_Piece]
    samples: np.ndarray  # of them all
    words: Sequence[SpeakerWord]  # as English, which shows where speech is in any language

    @classmethod
    def of(cls, utterances: Sequence[Utterance], jobs: int) -> "SpeechSample":
        pieces = list(_pieces(utterances[:: 1 + (len(utterances) - 1) // _MOST_RECORDINGS]))
        if not pieces:
            return cls([], np.zeros(0, np.float32), ())
        samples = np.concatenate([piece.samples for piece in pieces])
        listener = without_language_check(Recognizer("en", preset="fast", fillers=True))
        words = listener.decode((samples, RATE), speakers=True, jobs=jobs).words
        return cls(pieces, samples, [word for word in words if isinstance(word, SpeakerWord)])

    def second_speaker(self) -> str | None:
        """Where one is heard, if there is one."""
        seconds = defaultdict[str | None, float](float)
        for word in self.words:
            seconds[word.speaker] += word.end - word.start
        *others, main = sorted(seconds, key=seconds.__getitem__) or [None]
        if sum(seconds.values()) - seconds[main] < max(_LEAST_SECONDS, _LEAST_SHARE * sum(seconds.values())):
            return None
        own = [word for word in self.words if word.speaker == others[-1]]
        edges = np.cumsum([0, *(len(piece.samples) for piece in self.pieces)]) / RATE
        place = int(np.searchsorted(edges, middle := own[len(own) // 2].start, "right")) - 1
        return f"at {self.pieces[place].start + middle - edges[place]:.0f} s of {self.pieces[place].name}"

    def language(self, expected: str) -> str | None:
        """One of `CHECKED_LANGUAGES`, or None for any other. Too little speech passes for the `expected` one."""
        if sum(word.end - word.start for word in self.words) < _LEAST_SECONDS:
            return expected
        is_speech = within([(word.start, word.end) for word in self.words], 0, 1 / RATE, len(self.samples))
        speech = self.samples[is_speech][: _LANGUAGE_SECONDS * RATE]
        cosines = language_cosines(language_network().features(speech).sum(axis=0))
        return sure_language(cosines) or (expected if cosines[expected] >= CHECKED_LANGUAGES[expected][1] else None)


def _pieces(utterances: Sequence[Utterance]) -> Iterator[_Piece]:
    """Each ends in silence. A long recording gives several, spread over it."""
    for utterance in utterances:
        with suppress(SyllavoxError):  # training names what cannot be read
            samples, share = load_sound(utterance.sound, RATE).samples, _SAMPLE_SECONDS / len(utterances)
            count = max(round(share / _PIECE_SECONDS), 1)
            length, step = count * _PIECE_SECONDS * RATE, len(samples) // count
            spans = [(part * step + (step - length // count) // 2, length // count) for part in range(count)]
            for first, size in spans if len(samples) > length else [(0, len(samples))]:
                start = (utterance.span[0] if utterance.span else 0) + first / RATE
                own = np.pad(samples[first : first + size], (0, round(_GAP_SECONDS * RATE)))
                yield _Piece(own, utterance.audio.name, start)
