"""Keyword spotting: full recognition that favours the keywords, so that all other words compete with them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from ..audio.channels import Channels
from ..audio.files import Audio
from ..base.errors import SyllavoxError
from ..lang.spacing import join_words, split_by_character
from ..lm.vocabulary import is_common
from .model.folder import Model
from .model.pronouncer import Pronouncer
from .recognizer import Recognizer
from .search.added_words import Words, add_words, read_words
from .search.endpointing import DEFAULT_PAUSE
from .search.hypotheses import Word
from .streaming import Stream, Update

DEFAULT_THRESHOLD = 0.5

_LONGEST_PAUSE = 1.5  # seconds, between the words of a phrase


@dataclass(frozen=True)
class Keyword:
    """A phrase that was heard, in its spoken form. Times are seconds, and `confidence` runs from 0 to 1."""

    phrase: str
    start: float
    end: float
    confidence: float


class KeywordSpotter:
    """Finds given words and phrases in recordings and live sound.

    Parameters
    ----------
    phrases : path or list of str
        As for the `words` of a `Recognizer`. They need not be in the model's vocabulary.
    model : model name or folder
    threshold : float
        The least confidence that is reported. Higher gives fewer false alarms and more misses.
    lexicon : path, optional
        Pronunciations for words of the phrases.
    encoder : path, optional
        As for `Recognizer`.

    Examples
    --------
    >>> [found.phrase for found in syllavox.KeywordSpotter(["my friend", "goodbye"]).spot("examples/hello.wav")]
    ['my friend']
    """

    def __init__(
        self,
        phrases: Words,
        model: str | PathLike[str] = "en",
        *,
        threshold: float = DEFAULT_THRESHOLD,
        lexicon: str | PathLike[str] | None = None,
        encoder: str | PathLike[str] | None = None,
    ) -> None:
        if not 0 <= threshold <= 1:
            raise SyllavoxError(f"threshold must be from 0 to 1, not {threshold}")
        loaded, self._threshold = Model.load(model, encoder), threshold
        pronouncer = Pronouncer(loaded, None if lexicon is None else Path(lexicon))
        factors = {spoken: entry.factor for spoken, entry in read_words(phrases, pronouncer, "phrases").items()}
        self._language = pronouncer.language
        self._phrases = {tuple(split_by_character(phrase)) for phrase in factors}
        self._longest = max(map(len, self._phrases))
        # Word by word: as one unit, a phrase would share its confidence with the same words said apart.
        favoured = {
            word: factor
            for phrase, factor in factors.items()
            for word in phrase.split()
            if word == phrase or word in pronouncer.given or not is_common(loaded.lm, word)
        }
        if favoured:
            lm, words = add_words(favoured, loaded.lm, loaded.lexicon, pronouncer, loaded.search)
            loaded = replace(loaded, lm=lm, lexicon=words)
        self._recognizer = Recognizer(loaded, fillers=True)

    def spot(self, audio: Audio, *, jobs: int = 1) -> list[Keyword]:
        """The phrases in a file or in `(samples, rate)`, in order of time. `jobs` threads share a long recording."""
        return [found for found, _ in spotted(self, audio, jobs, "auto")]

    def stream(self, rate: int = 16_000, *, pause: float = DEFAULT_PAUSE) -> "KeywordStream":
        """Start listening to live sound at `rate` Hz. `pause` is as for `Recognizer.stream`."""
        return KeywordStream(self, self._recognizer.stream(rate, partials=False, pause=pause))

    def _among(self, words: Sequence[Word]) -> Iterator[Keyword]:
        words = [part for word in words for part in _by_character(word)]
        for first in range(len(words)):
            for run in (words[first:end] for end in range(first + 1, min(first + self._longest, len(words)) + 1)):
                if len(run) > 1 and run[-1].start - run[-2].end > _LONGEST_PAUSE:
                    break
                said = tuple(word.word for word in run)
                forms = ((*said[:-1], stem) for stem in self._language.without_particles(said[-1]))
                if phrase := next((form for form in (said, *forms) if form in self._phrases), None):
                    confidence = round(float(np.mean([word.confidence for word in run])), 3)
                    if confidence >= self._threshold:
                        yield Keyword(join_words(phrase), run[0].start, run[-1].end, confidence)


def spotted(spotter: KeywordSpotter, audio: Audio, jobs: int, channels: Channels) -> list[tuple[Keyword, int | None]]:
    """Each with its channel, if `channels` asks for that. No phrase is pieced together from two of them."""
    by_channel = spotter._recognizer.decode(audio, jobs=jobs, channels=channels)._by_channel
    found = [(each, channel) for channel, words in by_channel.items() for each in spotter._among(words)]
    return sorted(((each, own if channels == "each" else None) for each, own in found), key=lambda each: each[0].start)


def _by_character(word: Word) -> list[Word]:
    """Chinese has no fixed cut into words, so a phrase may begin or end inside one."""
    parts = split_by_character(word.word)
    times = np.linspace(word.start, word.end, len(parts) + 1).round(3).tolist()
    return [Word(part, *span, word.confidence) for part, span in zip(parts, pairwise(times), strict=True)]


class KeywordStream:
    """Made by `KeywordSpotter.stream`. A phrase is reported once its utterance has ended."""

    def __init__(self, spotter: KeywordSpotter, stream: Stream) -> None:
        self._spotter, self._stream = spotter, stream

    def feed(self, chunk: np.ndarray | bytes) -> list[Keyword]:
        """Takes what `Stream.feed` does."""
        return self._found(self._stream.feed(chunk))

    def finish(self) -> list[Keyword]:
        """Search what is left."""
        return self._found(self._stream.finish())

    def _found(self, updates: Iterable[Update]) -> list[Keyword]:
        return [keyword for update in updates for keyword in self._spotter._among(update.words)]
