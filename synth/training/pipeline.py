"""Everything that `syllavox train-voice` does, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...asr.model.folder import Model
from ...asr.training.data import Skipped
from ...base.errors import NothingToTrainOnError, SyllavoxError
from ...base.parallel import Jobs, map_in_order
from ...base.progress import track
from ...base.workspace import NO_CHECKPOINTS, Workspace
from ...corpora import Utterance
from ...lang.language import Language
from ...lang.letters import SPOKEN_NOISE
from ..contexts import Labeller
from ..model import SPECTRUM, VoiceModel
from ..phrasing import Phrasing
from ..script import LONG_PAUSE, NO_TONE, Sentence, read_script
from ..spectra import Spectrum
from .analysed_utterances import AnalysedUtterance, analyse_utterance
from .design import VoiceDesign
from .other_letters import segment_by_letters
from .questions import phone_questions, questions_on
from .reestimation import Growth, UnitSequence
from .segmentation import Choices, Segmentation, segment
from .shared_trees import borrow_trees
from .syllables import train_syllables
from .units import MONOPHONE_MDL_FACTOR, align_states, global_variances, summary, train_phones, with_final_spectrum

_SENTENCE_WORDS = 2


@dataclass(frozen=True)
class Recordings:
    """A speaker's recordings with their phones found, from which several designs can be trained."""

    labeller: Labeller
    written: dict[Utterance, Sentence]
    segmentations: dict[Utterance, Segmentation]
    recogniser: Model | None
    jobs: Jobs
    workspace: Workspace

    @classmethod
    def of(
        cls,
        utterances: Sequence[Utterance],
        language: Language,
        recogniser: Model | None = None,
        jobs: Jobs = 1,
        skipped: Skipped | None = None,
        workspace: Workspace = NO_CHECKPOINTS,
    ) -> "Recordings":
        labeller, skipped = Labeller.of(language), skipped or Skipped()
        if not language.symbols:
            raise SyllavoxError(f"{language.code}: has no phones of its own; train a voice with --labels")
        lent = recogniser.acoustic.tying.phones if recogniser else labeller.phones
        if lent != labeller.phones and not (language.letters_are_phones and SPOKEN_NOISE in lent.symbols):
            raise SyllavoxError(f"the recogniser does not have the phones of {language.code}")
        written = {each: sentence for each in utterances if (sentence := _transcript(each, language, skipped))}
        if not written:
            raise NothingToTrainOnError
        if recogniser and lent != labeller.phones:
            found = segment_by_letters(written, language, recogniser, skipped, jobs, workspace)
        else:
            choices = {each: _choices(sentence, language) for each, sentence in written.items()}
            found = segment(choices, labeller.phones, language, recogniser, skipped, jobs, workspace)
        return cls(labeller, {each: written[each] for each in found}, found, recogniser, jobs, workspace)

    def analysed(self, spectrum: Spectrum) -> list[AnalysedUtterance]:
        language, workspace = self.labeller.language, self.workspace
        items = [(each, sentence, self.segmentations[each]) for each, sentence in self.written.items()]
        analysed = map_in_order(lambda item: analyse_utterance(*item, language, spectrum, workspace), items, self.jobs)
        return list(track(analysed, "analysis", len(items)))

    def train(self, design: VoiceDesign, analysed: Sequence[AnalysedUtterance] | None = None) -> VoiceModel:
        """`analysed` spares a second analysis for designs with the same spectrum."""
        analysed, labeller = analysed or self.analysed(design.spectrum), self.labeller
        if not design.boundary_tones or labeller.language.has_lexical_tones:
            analysed = [
                replace(utterance, sentence=[word._replace(tone=NO_TONE) for word in utterance.sentence])
                for utterance in analysed
            ]
        labels = [labeller.label(utterance.sentence) for utterance in analysed]
        contexts = np.vstack([each.contexts for each in labels])
        is_fine = labeller.language.letters_are_phones and design.spectrum.kind == "mcep"
        growth = Growth(phone_questions(labeller, contexts), design.mdl_factor, fine=is_fine)
        if design.trees != "own":
            if self.recogniser is None:
                raise SyllavoxError("shared trees need a recogniser")
            borrowed = borrow_trees(self.recogniser.acoustic.tying, labeller)
            growth = replace(growth, starts={SPECTRUM: borrowed}, frozen=design.trees == "shared")
        sequences = [
            UnitSequence(utterance.streams, each.contexts, utterance.unit_frames)
            for utterance, each in zip(analysed, labels, strict=True)
        ]
        identities = Growth(questions_on(["phone"], labeller, contexts), MONOPHONE_MDL_FACTOR)
        sequences, forest = align_states(sequences, identities, self.jobs, self.workspace)
        sequences = with_final_spectrum(sequences, forest, design, self.jobs, self.workspace)
        phones = train_phones(sequences, growth, self.jobs, self.workspace)
        spoken = [utterance.sentence for utterance in analysed]
        model = VoiceModel(
            labeller,
            design.spectrum,
            phones,
            global_variances(sequences, labels),
            Phrasing.train(list(self.written.values()), spoken, labeller, growth.questions),
            replace(design.style, from_isolated_words=bool(np.median(list(map(len, spoken))) < _SENTENCE_WORDS)),
            summary(sequences) | {"start": "recogniser" if self.recogniser else "flat", "trees": design.trees},
        )
        if design.units == "initial-final":
            return model
        syllables, selection = train_syllables(sequences, labels, labeller, design, self.jobs, self.workspace)
        return replace(model, syllables=syllables, selection=selection)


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
