"""Training a recogniser."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..asr.model.folder import Model, bundled_models, check_model_target
from ..asr.training import pipeline
from ..asr.training.choices import FrontEndName, Method, ModelType, Reach, SpaceKind, SyllableVariant
from ..asr.training.data import Skipped, augmentations_for
from ..asr.training.feature_space import Space
from ..asr.training.hybrid.design import DEFAULT_ENCODER, ENCODER_FOR_LETTERS, HybridDesign
from ..asr.training.stages import Design
from ..audio.augmenter import Augmenter
from ..audio.htk_mfcc import HtkFrontEnd
from ..audio.mfcc import FRONT_ENDS
from ..base.errors import OptionError, SyllavoxError
from ..base.progress import Progress
from ..base.workspace import workspace_for
from ..lang import get_language
from ..lm.arpa import read_arpa
from ..lm.external import is_kenlm_binary
from ..neural.bottleneck import BottleneckNetwork
from ..neural.front_end import BottleneckFrontEnd
from .arguments import AnyPath, check_choice, check_range, optional_path, working
from .corpora import Corpus
from .guard import guarded
from .labelling import Labelling
from .results import TrainingResult


@guarded
def train(
    corpus: Corpus,
    lang: str,
    output: AnyPath,
    *,
    type: ModelType = "tri",
    lm: AnyPath | None = None,
    lexicon: AnyPath | None = None,
    phone_classes: AnyPath | None = None,
    context: Reach | None = None,
    variant: SyllableVariant | None = None,
    skips: bool = False,
    perturb: bool = False,
    augment: bool = False,
    method: Method = "viterbi",
    features: FrontEndName = "mfcc39",
    space: SpaceKind | None = None,
    from_model: AnyPath | None = None,
    epochs: float | None = None,
    sat: bool = False,
    mmi: bool = False,
    states: int | None = None,
    gaussians: int | None = None,
    mixtures: int | None = None,
    encoder: AnyPath | None = None,
    layers: int | None = None,
    fine_tune: float | None = None,
    noises: AnyPath | None = None,
    rooms: AnyPath | None = None,
    transcribe: bool = False,
    whisper: AnyPath | None = None,
    parakeet: AnyPath | None = None,
    tiers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> TrainingResult:
    """Train a recogniser from recordings and their transcripts, as `syllavox train` does.

    Sizes that are not given follow from the amount of speech. If it is stopped, the same call
    carries on from the last checkpoint.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
        With `transcribe`, also sound files or a folder of them, with no transcripts.
    lang : str
        Any language code, or "other". With no rules for it and no `lexicon`, its letters are its phones.
    output : path
        The model folder to make.
    type : {"mono", "tri", "ptm", "ptms", "hybrid", "syllable-hybrid"}
        Monophones, triphones, tied-mixture triphones, tied-mixture syllables, or a network on a
        pretrained encoder that scores triphones or syllables. Those two need the extra `neural`,
        and take the same options.
    lm : path, optional
        An ARPA file. By default a trigram is made from the transcripts.
    lexicon, phone_classes : path, optional
        Pronunciations that override the language's; sets of phones for the trees to ask about.
    context : {"cross-word", "word-internal"}, optional
        The default is word-internal for "ptms", and else cross-word.
    variant : {"plain", "ut", "lc"}, optional
        For "ptms": frequent syllables tied, untied, or untied with left context (the default).
    skips : bool
        For "ptms": let phones be dropped inside a syllable.
    perturb, augment : bool
        Also train the Gaussians on the speech 10% slower and faster; in made-up noise and rooms.
    method : {"viterbi", "baum-welch"}
        For the last stage of the Gaussians.
    features : {"mfcc39", "mfcc25", "robust", "htk"}
    space : {"plain", "lda", "neural"}, optional
        Cepstra; their projection by LDA and MLLT (the default); or a bundled network's frozen bottleneck.
    from_model : model name or folder, optional
        Take the features of this model's network, in any language. This is `--from`.
    epochs : float, optional
        For "hybrid": passes of the network over the speech.
    sat, mmi : bool
        Speaker-adaptive training; discriminative training of the Gaussians.
    states, gaussians, mixtures : int, optional
        Most tied states; most Gaussians in all; or Gaussians for each state or codebook.
    encoder : str or path, optional
        A Whisper model's name on Hugging Face, or its folder. It implies "hybrid", whose default
        is "openai/whisper-base", or small where letters are the phones. With `from_model`, it is
        where that model's encoder lies.
    layers : int, optional
        For "hybrid": keep only so many of the encoder's layers.
    fine_tune : float, optional
        For "hybrid": epochs in which the encoder learns too. Each takes as long as all the rest.
    noises, rooms : path, optional
        For "hybrid": folders of recorded noise and of impulse responses to augment with.
    transcribe : bool
        Have a large network write the text of recordings that have none, and cut long ones into sentences.
        These labels are saved as a corpus beside `output`, with `.labels` after its name.
    whisper, parakeet : name or folder, optional
        For `transcribe`: the checkpoints, as for `Transcriber`.
    tiers : str or list of str, optional
        As for `read_corpus`.
    jobs : int, optional
        Threads. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work.
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    TrainingResult

    Examples
    --------
    >>> model = syllavox.train("my-corpus", "en", "my-model")
    >>> recognizer = syllavox.Recognizer(model)
    """
    for name, choice, choices in (
        ("type", type, ModelType),
        ("context", context, Reach),
        ("variant", variant, SyllableVariant),
        ("method", method, Method),
        ("features", features, FrontEndName),
        ("space", space, SpaceKind),
    ):
        check_choice(name, choice, choices)
    for name, value, low, high in (
        ("epochs", epochs, 0.01, 1_000),
        ("fine_tune", fine_tune, 0, 1_000),
        ("layers", layers, 1, 64),
        ("states", states, 1, 100_000),
        ("gaussians", gaussians, 1, 2_000_000),
        ("mixtures", mixtures, 1, 1_024),
    ):
        check_range(name, value, low, high)
    if encoder and not from_model and type == "tri":
        type = "hybrid"
    space = space or ("neural" if from_model else "plain" if features == "htk" else "lda")
    is_hybrid, language = type.endswith("hybrid"), get_language(lang)
    for is_wrong, message in (
        (type != "ptms" and (variant or skips), "`variant` and `skips` are for `type` ptms"),
        (gaussians and mixtures, "give `gaussians` or `mixtures`, not both"),
        (from_model and space != "neural", "`from_model` is for `space` neural"),
        (features == "htk" and space != "plain", "`features` htk is for `space` plain"),
        (
            is_hybrid and (space == "neural" or context == "word-internal"),
            "`type` hybrid takes no `from_model`, `space` neural or `context` word-internal",
        ),
        (
            not is_hybrid and (layers or epochs or fine_tune or noises or rooms or (encoder and not from_model)),
            "`encoder`, `layers`, `epochs`, `fine_tune`, `noises` and `rooms` are for `type` hybrid",
        ),
    ):
        if is_wrong:
            raise OptionError(message)
    check_model_target(output := Path(output), force)
    labelling = Labelling(transcribe, whisper, parakeet, output)
    if lm and is_kenlm_binary(Path(lm)):
        raise SyllavoxError(f"{lm}: training needs an ARPA file; a KenLM binary goes to `decode --lm`")
    borrowed = _frozen_network(from_model, language.code, encoder) if space == "neural" else None
    recordings, skipped, hybrid = labelling.read(corpus, tiers), Skipped(), None
    of_gaussians = "tri" if type == "hybrid" or type == "syllable-hybrid" else type
    design = Design(of_gaussians, context, method, states, gaussians, mixtures, variant or "lc", skips, mmi)
    if is_hybrid:
        augmenter = Augmenter.of_folders(optional_path(noises), optional_path(rooms))
        hybrid = HybridDesign(
            encoder or (ENCODER_FOR_LETTERS if language.letters_are_phones and not lexicon else DEFAULT_ENCODER),
            layers,
            states=states,
            epochs=epochs,
            fine_tuning_epochs=fine_tune or 0,
            augmenter=augmenter,
            syllables=type == "syllable-hybrid",
        )
    with workspace_for(output) as workspace, working(jobs, scheduler, progress) as workers:
        ngrams = read_arpa(Path(lm)) if lm else None
        labelled = labelling.labelled(recordings, language.code, skipped, workers, workspace)
        materials = pipeline.Materials(
            labelled.utterances,
            language,
            ngrams,
            optional_path(lexicon),
            HtkFrontEnd() if features == "htk" else FRONT_ENDS[features],
            augmentations_for(perturb, augment),
            Space(space, sat, borrowed),
            optional_path(phone_classes),
        )
        model = pipeline.train(materials, design, workers, skipped, workspace, hybrid)
        replace(model, training=model.training | labelled.note).save(output, force=force)
    used, minutes = model.training["utterances"], round(60 * model.training["hours"], 1)
    return TrainingResult(output, used, minutes, skipped.causes, skipped.unreadable, labels=labelled.folder)


def _frozen_network(model: AnyPath | None, language: str, encoder: AnyPath | None) -> BottleneckNetwork:
    """By default it is the bundled one for the language, or else the English one."""
    front_end = Model.load(model or (language if language in bundled_models() else "en"), encoder).front_end
    if not isinstance(front_end, BottleneckFrontEnd):
        raise SyllavoxError(f"{model}: has no network to start from; --space neural alone takes a bundled one")
    front_end.prepare()
    return front_end.bottleneck
