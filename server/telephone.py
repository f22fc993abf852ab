"""Live sound whose rate was not given. Asterisk and FreeSWITCH send 8 kHz, and other clients 16 kHz."""

from collections.abc import Callable

import numpy as np

from ..asr.recognizer import Recognizer
from ..asr.streaming import Stream, Update

TELEPHONE_RATE = 8_000

_JUDGED_BYTES = 128_000  # the last four seconds at 16 kHz
_JUDGED_WORDS = 3  # of a partial result, between two judgements
_SURE_ODDS = 1.2
_WINDOW, _MIDDLE_CENTROID = 512, 0.19


class RateDetector:
    """Listens at both rates until there are words, and then keeps the rate at which more is understood."""

    def __init__(self, stream_at: Callable[[int], Stream], judge: Recognizer, usual_rate: int) -> None:
        self._judge, self._recent, self.rate = judge, b"", usual_rate
        self._streams = {rate: stream_at(rate) for rate in (usual_rate, TELEPHONE_RATE)}
        self._held = {rate: list[Update]() for rate in self._streams}
        self._judged_words = _JUDGED_WORDS

    @property
    def has_decided(self) -> bool:
        return len(self._streams) == 1

    def feed(self, data: bytes) -> list[Update]:
        self._recent += data
        self._recent = self._recent[max(len(self._recent) - _JUDGED_BYTES, 0) // 2 * 2 :]
        return self._released({rate: stream.feed(data) for rate, stream in self._streams.items()})

    def finish(self) -> list[Update]:
        return self._released({rate: stream.finish() for rate, stream in self._streams.items()}, is_last=True)

    def _released(self, updates: dict[int, list[Update]], is_last: bool = False) -> list[Update]:
        for rate, own in updates.items():
            self._held[rate] += own
        news = [update for own in updates.values() for update in own]
        is_due = any(each.words or len(each.text.split()) >= self._judged_words for each in news)
        if not self.has_decided and (is_due or is_last):
            odds, self._judged_words = self._odds_of_telephone(), self._judged_words + _JUDGED_WORDS
            likelier = TELEPHONE_RATE if odds > 0 else self.rate
            if abs(odds) > _SURE_ODDS or is_last or any(update.words for update in self._held[likelier]):
                self.rate, self._streams = likelier, {likelier: self._streams[likelier]}
        if not self.has_decided:
            return []
        released, self._held = self._held[self.rate], {self.rate: []}
        return released

    def _odds_of_telephone(self) -> float:
        """Speech at half speed is still partly understood, so its low spectrum counts too. Weighed on dev sets."""
        samples = np.frombuffer(self._recent, "<i2", len(self._recent) // 2)
        telephone, usual = (self._letters_heard(samples, rate) for rate in (TELEPHONE_RATE, self.rate))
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
