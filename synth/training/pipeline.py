"""Everything that `syllavox train-voice` does, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...asr.model import Model
from ...asr.training.data import Skipped
from ...base.errors import SyllavoxError
from ...base.parallel import map_in_order
from ...base.progress import track
from ...corpora import Utterance
from ...hmm.streams import TiedGaussians
from ...hmm.trees import Forest
from ...lang.language import Language
from ..analysis import FRAMES_PER_SECOND
from ..contexts import Labeller, Labels
from ..excitation import Excitation
from ..model import F0, SPECTRUM, Style, UnitModels, VoiceModel
from ..phrasing import Phrasing
from ..script import LONG_PAUSE, NO_TONE, Sentence, read_script
from ..spectra import Spectrum
from .questions import phone_questions, questions_on
from .reestimation import Growth, Passage, UnitTrainer
from .segmentation import Choices, Segmentation, segment
from .shared_trees import LENDING_STATES, borrow_trees
from .takes import Take, prepare_take

Trees = Literal["own", "shared", "grown"]

PHONE_STATES = len(LENDING_STATES)

_MONOPHONE_MDL_FACTOR = 0.1
_MIN_VARIANCE_FRAMES = 20


@dataclass(frozen=True)
class VoiceDesign:
    spectrum: Spectrum = field(default_factory=Spectrum)
    trees: Trees = "own"  # for the spectrum: its own, the recogniser's, or the recogniser's grown further
    boundary_tones: bool = True
    mdl_factor: float = 1.0  # higher gives a smaller voice
    style: Style = field(default_factory=Style)


def default_style(spectrum: Spectrum, excitation: Excitation | None = None) -> Style:
    """Global variance would push line spectrum pairs across each other."""
    return Style(excitation or Style.excitation, "gv" if spectrum.kind == "mcep" else "postfilter")


@dataclass(frozen=True)
class Recordings:
    """A speaker's recordings with their phones found, from which several designs can be trained."""

    labeller: Labeller
    written: dict[Utterance, Sentence]
    segmentations: dict[Utterance, Segmentation]
    recogniser: Model | None
    jobs: int

    @classmethod
    def of(
        cls,
        utterances: Sequence[Utterance],
        language: Language,
        recogniser: Model | None = None,
        jobs: int = 1,
        skipped: Skipped | None = None,
    ) -> "Recordings":
        labeller, skipped = Labeller.of(language), skipped or Skipped()
        if recogniser and recogniser.acoustic.tying.phones != labeller.phones:
            raise SyllavoxError(f"the recogniser does not have the phones of {language.code}")
        written = {each: sentence for each in utterances if (sentence := _transcript(each, language, skipped))}
        if not written:
            raise SyllavoxError("no utterance is left to train on")
        choices = {each: _choices(sentence, language) for each, sentence in written.items()}
        found = segment(choices, labeller.phones, language, recogniser, skipped, jobs)
        return cls(labeller, {each: written[each] for each in found}, found, recogniser, jobs)

    def takes(self, spectrum: Spectrum) -> list[Take]:
        def prepare(each: Utterance) -> Take:
            return prepare_take(each, self.written[each], self.segmentations[each], self.labeller.language, spectrum)

        return list(track(map_in_order(prepare, self.written, self.jobs), "analysis", len(self.written)))

    def train(self, design: VoiceDesign, takes: Sequence[Take] | None = None) -> VoiceModel:
        """`takes` spares a second analysis for designs with the same spectrum."""
        takes, labeller = takes or self.takes(design.spectrum), self.labeller
        if not design.boundary_tones:
            takes = [replace(take, sentence=[word._replace(tone=NO_TONE) for word in take.sentence]) for take in takes]
        labels = [labeller.label(take.sentence) for take in takes]
        contexts = np.vstack([each.contexts for each in labels])
        growth = Growth(phone_questions(labeller, contexts), design.mdl_factor)
        if design.trees != "own":
            if self.recogniser is None:
                raise SyllavoxError("shared trees need a recogniser")
            borrowed = borrow_trees(self.recogniser.acoustic.tying, labeller)
            growth = replace(growth, starts={SPECTRUM: borrowed}, frozen=design.trees == "shared")
        passages = [
            Passage(take.streams, each.contexts, take.unit_frames) for take, each in zip(takes, labels, strict=True)
        ]
        identities = Growth(questions_on(["phone"], labeller, contexts), _MONOPHONE_MDL_FACTOR)
        phones = train_units(passages, PHONE_STATES, identities, growth, self.jobs)
        phrasing = Phrasing.train(
            list(self.written.values()), [take.sentence for take in takes], labeller, growth.questions
        )
        training = {
            "utterances": len(takes),
            "minutes": round(sum(int(take.unit_frames.sum()) for take in takes) / FRAMES_PER_SECOND / 60, 1),
            "start": "recogniser" if self.recogniser else "flat",
            "trees": design.trees,
        }
        variances = global_variances(passages, labels)
        return VoiceModel(labeller, design.spectrum, phones, variances, phrasing, design.style, training)


def train_units(passages: Sequence[Passage], states: int, first: Growth, growth: Growth, jobs: int) -> UnitModels:
    """Models without context settle the states; then the trees are grown twice, the second time on a better fit."""
    trainer = UnitTrainer(passages, states, jobs)
    trainer.train("monophones", first, 3)
    trainer.train("first trees", growth, 2)
    return trainer.train("contexts", growth, 2, passages[0].streams)


def global_variances(passages: Sequence[Passage], labels: Sequence[Labels]) -> dict[str, TiedGaussians]:
    """How much the spectrum and F0 vary over the speech of one recording."""
    found = {}
    for name in (SPECTRUM, F0):
        spoken = (
            passage.streams[name][np.repeat(~each.pauses, passage.unit_frames)]
            for passage, each in zip(passages, labels, strict=True)
        )
        present = (values[~np.isnan(values[:, 0])] for values in spoken)
        if variances := [values.var(axis=0, dtype=float) for values in present if len(values) >= _MIN_VARIANCE_FRAMES]:
            # Medians, since one slip of the pitch tracker would otherwise widen every sentence.
            usual = np.maximum(np.median(variances, axis=0, keepdims=True), 1e-10)
            spread = np.maximum(1.48 * np.median(np.abs(variances - usual), axis=0), 0.1 * usual)
            found[name] = TiedGaussians(Forest.of_stumps(1), usual, spread**2)
    return found


def _transcript(utterance: Utterance, language: Language, skipped: Skipped) -> Sentence:
    """All of a recording's sentences as one."""
    unsayable: list[str] = []
    words = [word for sentence in read_script(utterance.text, language, unsayable.append) for word in sentence]
    if unsayable or not words:
        skipped.add(
            utterance, f"no pronunciation for {unsayable[0][:40]!r}" if unsayable else "the transcript has no words"
        )
        return []
    return [*(word._replace(strength=min(word.strength, LONG_PAUSE)) for word in words[:-1]), words[-1]]


def _choices(sentence: Sentence, language: Language) -> list[Choices]:
    """Each word as its neighbours would have it, or as it is said alone."""
    return [tuple(dict.fromkeys([word.phones, *language.pronounce(word.text)])) for word in sentence]
