"""The utterance: one recording, or a part of one, with its speaker and transcript."""

import re
import unicodedata
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path, PurePath

import numpy as np

from ..audio.files import Excerpt, Samples, as_columns

MAX_UTTERANCE_SECONDS = 120  # for training: the flat start prunes nothing, so its memory grows with the square of this
KALDI_FILES = ("wav.scp", "text", "segments", "utt2spk", "spk2utt")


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
    name, recording : str, optional
        The ids that its corpus gives it and its sound file, by which `score` pairs it.
    channel : int, optional
        The one channel of a file that holds it, counted from 0.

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
    name: str
    recording: str
    channel: int | None

    def __init__(
        self,
        audio: str | PathLike[str] | tuple[np.ndarray, int],
        speaker: str,
        text: str,
        place: str = "",
        span: tuple[float, float | None] | None = None,
        _samples: Samples | None = None,
        *,
        name: str = "",
        recording: str = "",
        channel: int | None = None,
    ) -> None:
        if isinstance(audio, tuple):
            columns, rate = as_columns(np.asarray(audio[0])), audio[1]
            columns = columns if channel is None else columns[:, [channel]]
            if span:
                columns = columns[round(span[0] * rate) : None if span[1] is None else round(span[1] * rate)]
            audio = f"samples-{len(columns)}-{zlib.crc32(columns.tobytes(), int(rate)):08x}"
            _samples = Samples(audio, columns, rate)
        speaker = unicodedata.normalize("NFC", str(speaker))  # macOS takes the letters of a folder's name apart
        fields = {"audio": Path(audio), "speaker": speaker, "text": text, "place": place or str(audio)}
        recording = recording or recording_name(audio)
        name = name or (f"{recording}-{round(1_000 * span[0]):08}" if span else recording)
        vars(self).update(fields, span=span and tuple(span), _samples=_samples)
        vars(self).update(name=name, recording=recording, channel=channel)

    @property
    def sound(self) -> Path | Excerpt | Samples:
        """What `Recognizer.decode` and `Recognizer.align` take."""
        is_whole = self.span is None and self.channel is None
        start, end = self.span or (0, None)
        return self._samples or (self.audio if is_whole else Excerpt(self.audio, start, end, self.channel))

    @property
    def listing(self) -> Path:
        """The file that `place` names."""
        return Path(re.sub(r":\d+$", "", self.place))


def cut_from(whole: Utterance, start: float, end: float, text: str) -> Utterance:
    """The times count from the start of its sound."""
    sound, offset = whole.sound, whole.span[0] if whole.span else 0
    place = f"{whole.place}, at {offset + start:.0f} s"
    if isinstance(sound, Samples):
        return Utterance((sound.columns, sound.rate), whole.speaker, text, place, (start, end))
    span = round(offset + start, 3), round(offset + end, 3)
    return Utterance(whole.audio, whole.speaker, text, place, span, recording=whole.recording, channel=whole.channel)


def recording_name(audio: str | PathLike[str]) -> str:
    """A recording's name in trn and CTM files, which cannot hold spaces or brackets."""
    return re.sub(r"[\s()]", "_", PurePath(fspath(audio).replace("\\", "/")).stem)


def files_of(utterances: Iterable[Utterance]) -> set[Path]:
    """The sounds and the files that list them, which no output may replace."""
    files = {path for utterance in utterances for path in (utterance.audio, utterance.listing)}
    return files | {path.with_name(name) for path in files if path.name in KALDI_FILES for name in KALDI_FILES}
