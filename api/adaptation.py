"""Fitting a finished recogniser to a user's speech: adapting it, and tuning its search."""

from dataclasses import replace
from pathlib import Path

from ..asr.model.folder import Model, bundled_models, check_model_target
from ..asr.training import supervised_adaptation
from ..asr.training.data import Skipped
from ..base.errors import OptionError
from ..base.progress import Progress, reporting_to
from ..eval import tuning
from .arguments import AnyPath, threads_of
from .corpora import Corpus, read_corpus
from .results import TrainingResult, TuningResult


def adapt(
    model: AnyPath,
    corpus: Corpus,
    output: AnyPath,
    *,
    encoder: AnyPath | None = None,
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
    encoder : path, optional
        A folder with the published encoder that the model would otherwise download.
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
    check_model_target(output := Path(output), force, model)
    loaded, utterances, skipped = Model.load(model, encoder), read_corpus(corpus), Skipped()
    with reporting_to(progress):
        adapted = supervised_adaptation.adapt(loaded, utterances, threads_of(jobs), skipped)
    adapted.save(output, force=force)
    used = len(set(utterances)) - len(skipped.causes)
    return TrainingResult(output, used, adapted.training["adapted_on_minutes"], skipped.causes, skipped.unreadable)


def tune(
    model: AnyPath,
    corpus: Corpus,
    output: AnyPath | None = None,
    *,
    encoder: AnyPath | None = None,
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
        settings, before, after = tuning.tune(loaded, read_corpus(corpus), threads_of(jobs))
    replace(loaded, search=settings).save(target, force=replaces)
    return TuningResult(target, before, after, settings.as_stored())
