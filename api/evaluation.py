"""Measuring a recogniser, a voice, or a file of transcripts."""

from pathlib import Path

from ..asr.recognizer import Recognizer
from ..asr.transcriber import Transcriber
from ..audio.files import load_sound
from ..base.errors import OptionError
from ..base.progress import Progress
from ..base.storage import check_extension, check_new_file, write_text
from ..eval import recognition, synthesis
from ..eval.plots import plot_speech
from ..eval.recognition import Evaluation
from ..eval.report import html_report
from ..eval.synthesis import VoiceScore
from ..synth.voice import Voice
from .arguments import AnyPath, working
from .corpora import Corpus, name_of, read_corpus
from .guard import guarded


@guarded
def evaluate(
    corpus: Corpus,
    model: AnyPath | Recognizer | Transcriber = "en",
    *,
    by_speaker: bool = False,
    report: AnyPath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Evaluation:
    """Decode a corpus and count the errors, as `syllavox evaluate` does.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
    model : model name, folder, Recognizer or Transcriber
        Give a `Recognizer` to set a preset, a grammar or any other option of the search.
    by_speaker : bool
        Adapt to each speaker first.
    report : path, optional
        An HTML page of errors and confusions to write.
    jobs : int, optional
        Threads. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work.
    force : bool
        Replace `report` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> outcome = syllavox.evaluate("my-test-corpus", "my-model")
    >>> print(f"{outcome.wer:.1%}")
    0.0%
    """
    if by_speaker and isinstance(model, Transcriber):
        raise OptionError("`by_speaker` is not for a transcriber")
    utterances = read_corpus(corpus)
    if report:
        check_new_file(Path(report), force)
        check_extension(Path(report), (".html", ".htm"))
    recognizer = model if isinstance(model, Recognizer | Transcriber) else Recognizer(model)
    with working(jobs, scheduler, progress) as workers:
        outcome = recognition.evaluate(recognizer, utterances, workers, by_speaker)
    if report:
        title = f"{Path(recognizer.name).name} on {Path(name_of(corpus)).resolve().name}"
        write_text(Path(report), html_report(outcome, title))
    return outcome


@guarded
def evaluate_voice(
    corpus: Corpus,
    voice: AnyPath | Voice = "en",
    *,
    plot: AnyPath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> VoiceScore:
    """Compare a voice with recordings of the same sentences, as `syllavox evaluate --voice` does.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
        Recordings of the voice's speaker that it was not trained on.
    voice : voice name, file or Voice
    plot : path, optional
        A picture of the first sentence's spectrogram and pitch to draw. It needs the extra `plot`.
    jobs : int, optional
        Threads. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work.
    force : bool
        Replace `plot` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    VoiceScore

    Examples
    --------
    >>> syllavox.evaluate_voice("my-test-corpus", "my.voice").mcd_db < 10
    True
    """
    speaker, utterances = voice if isinstance(voice, Voice) else Voice(voice), read_corpus(corpus)
    if plot:
        check_new_file(Path(plot), force)
        first, rate = utterances[0], speaker.sample_rate
        spoken = speaker.speak(first.text).samples
        plot_speech({"recorded": load_sound(first.sound, rate).samples, "spoken": spoken}, rate, Path(plot))
    with working(jobs, scheduler, progress) as workers:
        return synthesis.evaluate_voice(speaker, utterances, workers)
