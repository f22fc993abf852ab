"""A corpus made ready for a finished model: its words pronounced, and its features extracted."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...base.parallel import Jobs
from ...base.workspace import Workspace
from ...corpora import Utterance
from ...lang.language import Pronunciation
from ...lm.subwords import SubwordTokenizer
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.pronouncer import Pronouncer
from ..model.pronunciations import as_spoken_noise
from .data import Skipped, spoken_words
from .features import extract_examples
from .monophones import variance_floor
from .reestimation import Trainer


def trainer_for(
    model: Model,
    utterances: Sequence[Utterance],
    workspace: Workspace,
    jobs: Jobs,
    skipped: Skipped,
    lexicon_file: Path | None = None,
) -> Trainer:
    pronouncer = Pronouncer(model, lexicon_file)

    def pronounce(word: str) -> list[Pronunciation]:
        return pronouncer.pronounce(word) or as_spoken_noise(word, pronouncer.phones)

    sentences = spoken_words(utterances, pronouncer.language, lambda word: bool(pronounce(word)), skipped)
    if tokenizer := SubwordTokenizer.of_model(model.lm, pronouncer.language):
        sentences = {utterance: tokenizer.cut(words) for utterance, words in sentences.items()}
    variants = {word: pronounce(word) for words in sentences.values() for word in words}
    lexicon = Lexicon.build(variants, pronouncer.phones, pronouncer.language)
    transcripts = [(each, np.array([lexicon.word_ids[word] for word in words])) for each, words in sentences.items()]
    examples, features = extract_examples(transcripts, model.front_end, workspace, skipped, jobs)
    return Trainer(examples, features, lexicon, variance_floor(examples, features), workspace, jobs)
