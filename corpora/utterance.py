"""The utterance: one recording, or a part of one, with its speaker and transcript."""

import zlib
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np

from ..audio.files import Excerpt, Samples, as_columns

MAX_UTTERANCE_SECONDS = 120  # for training: the flat start prunes nothing, so its memory grows with the square of this


@dataclass(frozen=True, init=False)
class Utterance:
    """One recording and what is said in it. A list of these is a corpus.

    Parameters
    ----------
    audio : str, Path or (samples, rate)
        A sound file; or samples shaped (frames,) or (frames, channels), with their rate in Hz.
        The attribute is always a Path: samples get a name made from their checksum.
    speaker : str
        Any name that the same person's utterances share.
    text : str
        The transcript as written. Case, punctuation and digits are normalised for you.
    place : str, optional
        How messages refer to it, such as the file and line that list it.
    span : (start, end), optional
        In seconds, if it is only a part of the sound. `end` may be None.

    Examples
    --------
    >>> syllavox.Utterance("examples/hello.wav", "speaker-1", "Hello there, my friend!").audio.name
    'hello.wav'
    """

    audio: Path
    speaker: str
    text: str
    place: str
    span: tuple[float, float | None] | None
    _samples: Samples | None = field(compare=False, repr=False)

    def __init__(
        self,
        audio: str | PathLike[str] | tuple[np.ndarray, int],
        speaker: str,
        text: str,
        place: str = "",
        span: tuple[float, float | None] | None = None,
        _samples: Samples | None = None,
    ) -> None:
        if isinstance(audio, tuple):
            columns, rate = as_columns(np.asarray(audio[0])), audio[1]
            if span:
                columns = columns[round(span[0] * rate) : None if span[1] is None else round(span[1] * rate)]
            audio = f"samples-{len(columns)}-{zlib.crc32(columns.tobytes(), int(rate)):08x}"
            _samples = Samples(audio, columns, rate)
        fields = {"audio": Path(audio), "speaker": speaker, "text": text, "place": place or str(audio)}
        vars(self).update(fields, span=span and tuple(span), _samples=_samples)

    @property
    def sound(self) -> Path | Excerpt | Samples:
        """What `Recognizer.decode` and `Recognizer.align` take."""
        return self._samples or (Excerpt(self.audio, *self.span) if self.span else self.audio)
