"""Finding who speaks when, and scoring that."""

from functools import cache
from pathlib import Path

from ..asr.recognizer import Recognizer, without_language_check
from ..audio.files import Audio
from ..base.spans import Span
from ..eval.diarization import DEFAULT_COLLAR, DiarizationScore, read_rttm, score_recordings
from .arguments import AnyPath, check_range, threads_of


@cache
def speech_finder() -> Recognizer:
    """In any language, the English model's words cover the speech and part at its gaps. What they are is of no use."""
    return without_language_check(Recognizer("en", preset="fast", fillers=True))


def diarize(
    audio: Audio, *, speaker_count: int | None = None, speaker_samples: AnyPath | None = None, jobs: int | None = None
) -> tuple[Span, ...]:
    """Find who speaks when, in any language, as `syllavox diarize` does.

    Parameters
    ----------
    audio : path, or (samples, rate)
    speaker_count, speaker_samples : optional
        As for `Recognizer.decode`.
    jobs : int, optional
        Threads. The default is one for each core.

    Returns
    -------
    tuple of Span
        The turns in order. The text of each is its speaker's label.

    Examples
    --------
    >>> [turn.text for turn in syllavox.diarize("examples/hello.wav")]
    ['Speaker 1']
    """
    return (
        speech_finder()
        .decode(
            audio, jobs=threads_of(jobs), speakers=True, speaker_count=speaker_count, speaker_samples=speaker_samples
        )
        .turns
    )


def score_diarization(
    reference: AnyPath, hypothesis: AnyPath, *, collar: float = DEFAULT_COLLAR, overlap: bool = False
) -> DiarizationScore:
    """Give the diarisation error rate (DER), as `syllavox score` does for RTTM files.

    Parameters
    ----------
    reference, hypothesis : path
        An RTTM file, or a folder of them. Recordings are paired by their names inside the files.
    collar : float
        The seconds on each side of a reference turn's edge that are not scored.
    overlap : bool
        Also score the times at which several people speak.

    Returns
    -------
    DiarizationScore

    Examples
    --------
    >>> syllavox.score_diarization("talk.rttm", "talk.rttm").der
    0.0
    """
    check_range("collar", collar, 0, 10)
    return score_recordings(read_rttm(Path(reference)), read_rttm(Path(hypothesis)), collar, overlap)
