"""Live sound whose rate was not given. Asterisk and FreeSWITCH send 8 kHz, and other clients 16 kHz."""

import numpy as np

from ...asr.recognizer import Recognizer
from ...asr.streaming import Update

TELEPHONE_RATE = 8_000

_JUDGED_BYTES = 128_000  # the last four seconds at 16 kHz
_HELD_BYTES = 1_120_000  # more than the longest utterance
_JUDGED_WORDS = 3  # of a partial result, between two judgements
_SURE_ODDS = 1.2
_WINDOW, _MIDDLE_CENTROID = 512, 0.19


class RateDetector:
    """Searches at both rates until there are words, and then gives the rate at which more is understood.

    Meanwhile it holds the sound, but for `dropped` bytes that had no words.
    """

    def __init__(self, recognizer: Recognizer, judge: Recognizer, usual_rate: int, pause: float) -> None:
        self._judge, self._usual_rate, self.held, self.dropped = judge, usual_rate, bytearray(), 0
        self._streams = {rate: recognizer.stream(rate, pause=pause) for rate in (usual_rate, TELEPHONE_RATE)}
        self._rates_with_words, self._judged_words = set[int](), _JUDGED_WORDS

    def feed(self, data: bytes) -> int | None:
        if not self._rates_with_words and (surplus := (len(self.held) - _HELD_BYTES) // 2 * 2) > 0:
            del self.held[:surplus]
            self.dropped += surplus
        self.held += data
        news = {rate: stream.feed(data) for rate, stream in self._streams.items()}
        self._rates_with_words |= {rate for rate, own in news.items() if any(update.words for update in own)}
        if not any(self._is_due(update) for own in news.values() for update in own):
            return None
        odds, self._judged_words = self._odds_of_telephone(), self._judged_words + _JUDGED_WORDS
        likelier = TELEPHONE_RATE if odds > 0 else self._usual_rate
        return likelier if abs(odds) > _SURE_ODDS or likelier in self._rates_with_words else None

    def finish(self) -> int:
        return TELEPHONE_RATE if self._odds_of_telephone() > 0 else self._usual_rate

    def _is_due(self, update: Update) -> bool:
        return bool(update.words) or len(update.text.split()) >= self._judged_words

    def _odds_of_telephone(self) -> float:
        """Speech at half speed is still partly understood, so its low spectrum counts too. Weighed on dev sets."""
        samples = np.frombuffer(bytes(self.held[: len(self.held) // 2 * 2][-_JUDGED_BYTES:]), "<i2")
        telephone, usual = (self._letters_heard(samples, rate) for rate in (TELEPHONE_RATE, self._usual_rate))
        return float(np.log((1 + telephone) / (1 + usual)) + 3 * np.log(_centroid(samples) / _MIDDLE_CENTROID))

    def _letters_heard(self, samples: np.ndarray, rate: int) -> float:
        """Each counts by its word's confidence."""
        return sum(len(word.word.encode()) * word.confidence for word in self._judge.decode((samples, rate)).words)


def _centroid(samples: np.ndarray) -> float:
    """Of the loud frames' compressed spectra, in cycles per sample."""
    frames = np.pad(samples, (0, _WINDOW - len(samples) % _WINDOW)).reshape(-1, _WINDOW) * np.hanning(_WINDOW)
    powers = np.abs(np.fft.rfft(frames)) ** 2 + 1e-9
    loudness = powers[powers.sum(axis=1) > powers.sum(axis=1).max() / 300] ** 0.25
    return float(np.median(loudness @ np.fft.rfftfreq(_WINDOW) / loudness.sum(axis=1)))
