"""Everything that `syllavox train` does, in order."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...audio.front_end import FrontEnd
from ...audio.mfcc import MfccFrontEnd
from ...base.errors import SyllavoxError
from ...base.parallel import Jobs
from ...base.workspace import NO_CHECKPOINTS, Workspace, file_stamps, passing_workspace
from ...corpora import Utterance
from ...lang import Language
from ...lang.lexicon import Entry, group_variants, read_lexicon
from ...lang.phone_classes import read_phone_classes
from ...lm.model import MARKERS, NgramModel
from ...lm.subwords import SubwordTokenizer
from ..model.acoustic import AcousticModel
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.phones import MAX_PHONES, MAX_SYMBOLS, PhoneSet
from ..model.pronunciations import as_spoken_noise, check_overlap, pronounce_all, usable
from .data import AS_RECORDED, Augmentation, Skipped, frame_count, hours_of, spoken_words
from .feature_space import Space
from .features import extract_examples
from .hybrid.design import HybridDesign
from .hybrid.pipeline import train_hybrid
from .monophones import variance_floor
from .pronunciation_probabilities import with_pronunciation_probabilities
from .reestimation import Trainer
from .stages import Design, Plan, TrainingStages
from .transcript_lm import transcript_lm

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Materials:
    """What a model is trained from. Without `lm`, a trigram is made from the transcripts."""

    utterances: Sequence[Utterance]
    language: Language
    lm: NgramModel | None = None
    lexicon_file: Path | None = None
    front_end: FrontEnd = field(default_factory=MfccFrontEnd)
    augmentations: Sequence[Augmentation] = (AS_RECORDED,)  # each recording is used once as each
    space: Space = field(default_factory=Space)
    phone_class_file: Path | None = None  # takes the place of the language's classes


def train(
    materials: Materials,
    design: Design,
    jobs: Jobs = 1,
    skipped: Skipped | None = None,
    workspace: Workspace = NO_CHECKPOINTS,
    hybrid: HybridDesign | None = None,
) -> Model:
    """With a `workspace`, a second call carries on where the first was stopped. A `hybrid` follows the Gaussians."""
    if hybrid:
        hybrid.load_encoder()
    if workspace is not NO_CHECKPOINTS:
        stamps = file_stamps(filter(None, [materials.lexicon_file, *(each.audio for each in materials.utterances)]))
        workspace.begin(
            stamps, materials.utterances, materials.front_end, materials.augmentations, materials.space, design, hybrid
        )
    with training_session(materials, jobs, skipped, workspace) as session:
        if hybrid and hybrid.syllables:
            session.check_syllables()
        model = session.train(design)
        if not hybrid:
            return model
        kept = [each for each in materials.utterances if each not in session.skipped.causes]
        classes, workspace = session.stages.plan.classes, session.trainer.workspace
        return train_hybrid(model, kept, hybrid, classes, workspace, jobs, session.skipped, materials.lexicon_file)


@dataclass(frozen=True)
class Session:
    """Speech made ready, from which several designs can be trained."""

    materials: Materials
    lm: NgramModel
    lexicon: Lexicon
    has_syllables: bool
    front_end: FrontEnd
    trainer: Trainer
    stages: TrainingStages
    skipped: Skipped

    def check_syllables(self) -> None:
        if not self.has_syllables:
            raise SyllavoxError(f"{self.materials.lexicon_file}: syllable models need a language's own phones")

    def train(self, design: Design) -> Model:
        materials = self.materials
        if design.type == "ptms":
            self.check_syllables()
        acoustic = self.stages.train(design)
        alignments = self.trainer.align(acoustic)
        aligned = list(alignments)
        used = {example.utterance for example in aligned}
        self.skipped.add_unaligned(self.trainer.examples, aligned)
        training = {
            "type": design.type,
            "utterances": len(used),
            "speakers": len({utterance.speaker for utterance in used}),
            "hours": round(hours_of(frame_count(aligned), materials.front_end) / len(materials.augmentations), 3),
        }
        lexicon = self.lexicon.with_probabilities_of(with_pronunciation_probabilities(self.trainer.lexicon, alignments))
        model = replace(self.model_of(acoustic, training), lexicon=lexicon)
        search = model.search if design.type == "tri" else model.search.for_broad_states()
        return replace(
            model, search=replace(search, lattice_only=design.type == "ptms" and design.reach == "word-internal")
        )

    def model_of(self, acoustic: AcousticModel, training: dict[str, Any]) -> Model:
        search = self.materials.space.search_settings()
        return Model(self.materials.language.code, self.front_end, acoustic, self.lexicon, self.lm, search, training)


@contextmanager
def training_session(
    materials: Materials, jobs: Jobs = 1, skipped: Skipped | None = None, workspace: Workspace = NO_CHECKPOINTS
) -> Iterator[Session]:
    skipped, path = skipped or Skipped(), materials.lexicon_file
    entries = read_lexicon(path, materials.language) if path else []
    given = group_variants(entries)
    language = materials.language.for_symbols(()) if path else materials.language
    language = language.with_alphabet_of(each.text for each in materials.utterances)
    phones, speaks_language = _phone_set(entries, language, path)
    language = language.with_dictionary(given) if speaks_language else language
    classes = read_phone_classes(file, phones.find) if (file := materials.phone_class_file) else language.phone_classes
    fallback = language if speaks_language else None

    def lexicon_of(words: Sequence[str]) -> Lexicon:
        return Lexicon.build(pronounce_all(words, given, fallback), phones, language)

    sentences = spoken_words(
        materials.utterances,
        language,
        lambda word: word in given or (speaks_language and language.can_say(word)),
        skipped,
    )
    lm = materials.lm or transcript_lm(sentences.values(), fallback)
    lexicon = lexicon_of(lm.vocabulary[len(MARKERS) :])
    check_overlap(
        lm.vocabulary[len(MARKERS) :], lexicon.words, "the language model", path or f"the {language.code} lexicon"
    )

    # Training uses the LM's units, so that words begin and end where they will in the search.
    if fallback and (tokenizer := SubwordTokenizer.of_model(lm, language)):
        sentences = {utterance: tokenizer.cut(words) for utterance, words in sentences.items()}
    said = sorted({word for words in sentences.values() for word in words})
    variants = pronounce_all(said, given, fallback)
    spoken = Lexicon.build(
        {word: usable(variants.get(word, ()), phones) or as_spoken_noise(word, phones) for word in said},
        phones,
        language,
    )
    transcripts = [
        (utterance, np.array([spoken.word_ids[word] for word in words], np.int32))
        for utterance, words in sentences.items()
    ]
    with passing_workspace(workspace) as workspace:
        examples, features = extract_examples(
            transcripts, materials.front_end, workspace, skipped, jobs, materials.augmentations
        )
        trainer = Trainer(examples, features, spoken, variance_floor(examples, features), workspace, jobs)
        # Changed copies teach less than new speech would.
        hours = hours_of(frame_count(examples), materials.front_end) / len(materials.augmentations) ** 0.7
        plan = Plan(phones, classes, hours)
        front_end, trainer, alignments = materials.space.enter(materials.front_end, trainer, plan)
        yield Session(
            materials,
            lm,
            lexicon,
            speaks_language,
            front_end,
            trainer,
            TrainingStages(trainer, plan, alignments),
            skipped,
        )


def _phone_set(entries: Sequence[Entry], language: Language, path: Path | None) -> tuple[PhoneSet, bool]:
    """The phones to train, and whether they are the language's, which can then pronounce the other words."""
    standard = PhoneSet.of(language.symbols)
    foreign = next(((entry, symbol) for entry in entries for symbol in entry.phones if not standard.find(symbol)), None)
    if foreign is None:
        return standard, True
    phones = PhoneSet.of(symbol for entry in entries for symbol in entry.phones)
    if len(phones.phones) > MAX_PHONES or len(phones.symbols) > MAX_SYMBOLS:
        raise SyllavoxError(f"{path}: has {len(phones.phones)} phones; the limit is {MAX_PHONES}")
    if not language.symbols:
        return phones, False
    entry, symbol = foreign
    log.warning(
        f"{path}:{entry.line}: {entry.word!r} has the phone {symbol!r}, which {language.code} lacks; "
        "the model gets this lexicon's phones and only its words"
    )
    return phones, False
