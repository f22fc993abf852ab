"""Fitting a finished recogniser to a user's speech: adapting it, and tuning its search."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..asr.model.folder import Model, bundled_models, check_model_target
from ..asr.training import supervised_adaptation
from ..asr.training.data import Skipped
from ..base.errors import OptionError, SyllavoxError
from ..base.progress import Progress, reporting_to
from ..corpora import Utterance
from ..eval import tuning
from ..eval.other_speech import ErrorChange, error_change, error_change_on_voices
from ..eval.recognition import transcribed
from .arguments import AnyPath, threads_of
from .corpora import Corpus, read_corpus
from .guard import guarded
from .results import TrainingResult, TuningResult

log = logging.getLogger(__name__)


@guarded
def adapt(
    model: AnyPath,
    corpus: Corpus,
    output: AnyPath,
    *,
    check: Corpus | None = None,
    encoder: AnyPath | None = None,
    tiers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> TrainingResult:
    """Fit a model to one speaker or microphone, as `syllavox adapt` does.

    Parameters
    ----------
    model : model name or folder
    corpus : path, or list of paths and Utterance
        A few minutes of transcribed speech.
    output : path
        The model folder to make.
    check : path, or list of paths and Utterance, optional
        Other transcribed speech, on which the errors before and after are counted. The default is synthetic speech.
    encoder : path, optional
        A folder with the published encoder that the model would otherwise download.
    tiers : str or list of str, optional
        As for `read_corpus`.
    jobs : int, optional
        Threads. The default is one for each core.
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    TrainingResult

    Examples
    --------
    >>> adapted = syllavox.adapt("my-model", "my-test-corpus", "my-adapted-model")
    """
    check_model_target(output := Path(output), force)
    loaded, utterances, skipped = Model.load(model, encoder), read_corpus(corpus, tiers=tiers), Skipped()
    others, threads = None if check is None else transcribed(read_corpus(check)), threads_of(jobs)
    with reporting_to(progress):
        adapted = supervised_adaptation.adapt(loaded, utterances, threads, skipped)
        adapted.save(output, force=force)
        change = _error_change(loaded, adapted, others, threads)
    used, minutes = len(set(utterances)) - len(skipped.causes), adapted.training["adapted_on_minutes"]
    return TrainingResult(output, used, minutes, skipped.causes, skipped.unreadable, change)


def _error_change(model: Model, adapted: Model, others: list[Utterance] | None, threads: int) -> ErrorChange | None:
    if others:
        return error_change(model, adapted, others, threads)
    try:
        return error_change_on_voices(model, adapted, threads)
    except SyllavoxError as error:
        log.info(f"no synthetic speech to check on: {error}")
        return None


@guarded
def tune(
    model: AnyPath,
    corpus: Corpus,
    output: AnyPath | None = None,
    *,
    encoder: AnyPath | None = None,
    tiers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> TuningResult:
    """Set a model's LM weight, word penalty and beams, as `syllavox tune` does.

    Parameters
    ----------
    model : model name or folder
    corpus : path, or list of paths and Utterance
        Speech that the model was not trained on; ten minutes are enough.
    output : path, optional
        A folder for a tuned copy. Without it the model itself is changed, unless it is bundled.
    encoder : path, optional
        A folder with the published encoder that the model would otherwise download.
    tiers : str or list of str, optional
        As for `read_corpus`.
    jobs : int, optional
        Threads. The default is one for each core.
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    TuningResult

    Examples
    --------
    >>> tuned = syllavox.tune("my-model", "my-test-corpus")
    >>> tuned.errors_after <= tuned.errors_before + 0.01
    True
    """
    if output is None and model in bundled_models():
        raise OptionError("a bundled model stays as it is; give `output` for the tuned copy")
    loaded, target, replaces = Model.load(model, encoder), Path(output or model), force or output is None
    check_model_target(target, replaces)
    with reporting_to(progress):
        settings, before, after = tuning.tune(loaded, read_corpus(corpus, tiers=tiers), threads_of(jobs))
    replace(loaded, search=settings).save(target, force=replaces)
    return TuningResult(target, before, after, settings.as_stored())
