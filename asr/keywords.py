"""Keyword spotting: full recognition that favours the keywords, so that all other words compete with them."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..audio.channels import Channels
from ..audio.chunks import Chunks
from ..audio.files import Audio
from ..base.errors import SyllavoxError
from ..lm.vocabulary import is_common
from .model.folder import Model
from .model.pronouncer import Pronouncer
from .recognizer import Recognizer, loaded_model, without_language_check
from .search.added_words import Words, add_words, read_words
from .search.endpointing import DEFAULT_PAUSE
from .search.keyword_search import Keyword, KeywordListener, Phrases

DEFAULT_THRESHOLD = 0.5

_LONGEST_CALL = 3  # words


class KeywordSpotter:
    """Finds given words and phrases in recordings and live sound.

    Parameters
    ----------
    phrases : path or list of str
        As for the `words` of a `Recognizer`. They need not be in the model's vocabulary.
    model : model name, folder or Recognizer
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
        model: str | PathLike[str] | Model | Recognizer = "en",
        *,
        threshold: float = DEFAULT_THRESHOLD,
        lexicon: str | PathLike[str] | None = None,
        encoder: str | PathLike[str] | None = None,
    ) -> None:
        if not 0 <= threshold <= 1:
            raise SyllavoxError(f"threshold must be from 0 to 1, not {threshold}")
        loaded = loaded_model(model, encoder)
        pronouncer = Pronouncer(loaded, None if lexicon is None else Path(lexicon))
        factors = {spoken: entry.factor for spoken, entry in read_words(phrases, pronouncer, "phrases").items()}
        self._phrases = Phrases(factors, pronouncer.language, threshold)
        # Word by word: as one unit, a phrase would share its confidence with the same words said apart.
        favoured = {
            word: factor
            for phrase, factor in factors.items()
            for word in phrase.split()
            if word == phrase or word in pronouncer.given or not is_common(loaded.lm, word)
        }
        # But a call such as "hey jarvis" is unlikely word by word, and would lose its weak first word.
        favoured |= {
            phrase: factor
            for phrase, factor in factors.items()
            if len(words := phrase.split()) <= _LONGEST_CALL and (words[-1] in favoured or factor > 1)
        }
        if favoured:
            lm, known = add_words(favoured, loaded.lm, loaded.lexicon, pronouncer, loaded.search)
            loaded = replace(loaded, lm=lm, lexicon=known)
        self._recognizer = Recognizer(loaded, fillers=True)

    def spot(self, audio: Audio, *, jobs: int = 1) -> list[Keyword]:
        """The phrases in a file or in `(samples, rate)`, in order of time. `jobs` threads share a long recording."""
        return [found for found, _ in spotted(self, audio, jobs, "auto")]

    def stream(self, rate: int = 16_000, *, pause: float = DEFAULT_PAUSE) -> "KeywordStream":
        """Start listening to live sound at `rate` Hz. After `pause` seconds without speech, a new sentence begins."""
        decoder = without_language_check(self._recognizer)._decoder
        chunks = Chunks("live sound", rate, decoder.scorer.sample_rate)
        return KeywordStream(chunks, KeywordListener(decoder, self._phrases, pause))


def spotted(spotter: KeywordSpotter, audio: Audio, jobs: int, channels: Channels) -> list[tuple[Keyword, int | None]]:
    """Each with its channel, if `channels` asks for that. No phrase is pieced together from two of them."""
    by_channel = spotter._recognizer.decode(audio, jobs=jobs, channels=channels)._by_channel
    found = [(each, channel) for channel, words in by_channel.items() for each in spotter._phrases.among(words)]
    return sorted(((each, own if channels == "each" else None) for each, own in found), key=lambda each: each[0].start)


class KeywordStream:
    """Made by `KeywordSpotter.stream`. A phrase is reported as soon as it has ended, whatever follows it."""

    def __init__(self, chunks: Chunks, listener: KeywordListener) -> None:
        self._chunks, self._listener = chunks, listener

    def feed(self, chunk: np.ndarray | bytes) -> list[Keyword]:
        """Takes what `Stream.feed` does."""
        return [found for block in self._chunks.blocks(chunk) for found in self._listener.push(block)]

    def finish(self) -> list[Keyword]:
        """Search what is left."""
        if self._chunks.is_finished:
            return []
        return [*self._listener.push(self._chunks.last_block()), *self._listener.finish()]
