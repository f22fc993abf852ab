"""Everything that `syllavox train` does, in order."""

import logging
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ...audio.mfcc import FrontEnd
from ...base.errors import SyllavoxError, naming_file
from ...corpora import Utterance
from ...lang import Language
from ...lang.language import Variants
from ...lang.lexicon import group_variants, read_lexicon
from ...lm.counts import tokenize
from ...lm.kneser_ney import estimate
from ...lm.model import MARKERS, NgramModel
from ..lexicon import Lexicon, check_overlap, pronounce_all
from ..model import AcousticModel, Model
from ..phones import MAX_PHONES, MAX_SYMBOLS, PhoneSet
from ..settings import SearchSettings
from .data import Skipped, extract_examples, frame_count
from .monophones import starting_examples, train_monophones
from .reestimation import Method, Stage, Trainer
from .triphones import tie_triphones

ModelType = Literal["mono", "tri"]

_VARIANCE_FLOOR = 0.01  # of the variance of all frames
_MONOPHONE_GAUSSIANS_PER_STATE = 64

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingOptions:
    type: ModelType = "tri"
    context: Literal["cross-word", "word-internal"] = "cross-word"
    method: Method = "viterbi"
    states: int | None = None  # these two follow from the amount of speech, unless given
    gaussians: int | None = None
    front_end: FrontEnd = field(default_factory=FrontEnd)
    jobs: int = 1


def train(
    utterances: Sequence[Utterance],
    language: Language,
    options: TrainingOptions,
    *,
    lm: NgramModel | None = None,
    lexicon_file: Path | None = None,
    skipped: Skipped | None = None,
) -> Model:
    """Train a recogniser. Without `lm`, a trigram is made from the transcripts."""
    skipped = skipped or Skipped()
    given = group_variants(read_lexicon(lexicon_file)) if lexicon_file else {}
    phones, speaks_language = _phone_set(given, language, lexicon_file)
    fallback = language if speaks_language else None
    sentences = [language.normalize(utterance.text) for utterance in utterances]
    spoken = Lexicon.build(
        pronounce_all(sorted({word for words in sentences for word in words}), given, fallback), phones
    )
    transcripts = []
    for utterance, words in zip(utterances, sentences, strict=True):
        if missing := [word for word in words if word not in spoken.word_ids]:
            skipped.add(utterance, f"no pronunciation for {missing[0]!r}")
        elif not words:
            skipped.add(utterance, "the transcript has no words")
        else:
            transcripts.append((utterance, np.array([spoken.word_ids[word] for word in words], np.int32)))
    if not transcripts:
        raise SyllavoxError("no utterance is left to train on")

    lm = lm or estimate(tokenize(sentences, accept=spoken.word_ids.get))
    lm_words = lm.vocabulary[len(MARKERS) :]
    lexicon = Lexicon.build(pronounce_all(lm_words, given, fallback), phones)
    check_overlap(lm_words, lexicon.words, "the language model", lexicon_file or f"the {language.code} lexicon")

    with naming_file(tempfile.gettempdir()), tempfile.TemporaryFile() as store:
        examples = extract_examples(transcripts, options.front_end, store, skipped, options.jobs)
        variance = np.concatenate([example.features for example in starting_examples(examples)]).var(axis=0)
        trainer = Trainer(examples, spoken, np.maximum(_VARIANCE_FLOOR * variance, 1e-6), options.jobs)
        acoustic = train_acoustic_model(trainer, phones, language, options)
        aligned = trainer.align(acoustic)
    for example in examples:
        if example not in aligned:
            skipped.add(example.utterance, f"{example.utterance.audio} does not align with its transcript")
    training = {
        "type": options.type,
        "utterances": len(aligned),
        "speakers": len({example.utterance.speaker for example in aligned}),
        "hours": round(_hours(frame_count(list(aligned)), options), 3),
    }
    return Model(language.code, options.front_end, acoustic, lexicon, lm, SearchSettings(), training)


def train_acoustic_model(
    trainer: Trainer, phones: PhoneSet, language: Language, options: TrainingOptions
) -> AcousticModel:
    hours = _hours(frame_count(trainer.examples), options)
    states, gaussians = (options.states or round(900 * hours**0.46), options.gaussians or round(4_200 * hours**0.78))
    model = train_monophones(trainer, phones)
    if options.type == "mono":
        gaussians = options.gaussians or min(gaussians, _MONOPHONE_GAUSSIANS_PER_STATE * model.mixtures.state_count)
        return trainer.run(Stage("all the speech", 16, options.method, gaussians), model)
    # Small triphones first: their alignment is sharper than the monophones', and grows better trees.
    for stage, stage_states in (
        (Stage("first triphones", 7, "viterbi", gaussians // 4), states // 2),
        (Stage("triphones", 18, options.method, gaussians, realign_every=5), states),
    ):
        alignments = trainer.align(model)
        model = tie_triphones(trainer, alignments, phones, language.phone_classes, options.context, stage_states)
        model = trainer.run(stage, model, alignments)
    return model


def _hours(frames: int, options: TrainingOptions) -> float:
    return frames * options.front_end.shift_seconds / 3600


def _phone_set(given: Variants, language: Language, path: Path | None) -> tuple[PhoneSet, bool]:
    """The phones to train, and whether they are the language's, which can then pronounce the other words."""
    symbols = {symbol for variants in given.values() for pronunciation in variants for symbol in pronunciation}
    standard = PhoneSet.of(language.symbols)
    foreign = sorted(symbol for symbol in symbols if standard.find(symbol) is None)
    if not foreign:
        return standard, True
    phones = PhoneSet.of(symbols)
    if len(phones.phones) > MAX_PHONES or len(phones.symbols) > MAX_SYMBOLS:
        raise SyllavoxError(f"{path}: has {len(phones.phones)} phones; the limit is {MAX_PHONES}")
    entry = next(entry for entry in read_lexicon(path) if set(entry.phones) & set(foreign)) if path else None
    if entry:
        symbol = next(symbol for symbol in entry.phones if symbol in foreign)
        log.warning(
            f"{path}:{entry.line}: {entry.word!r} has the phone {symbol!r}, which {language.code} lacks; "
            "the model gets this lexicon's phones and only its words"
        )
    return phones, False
