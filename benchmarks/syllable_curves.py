"""Tuning a system, its curve of errors against time, and where the time goes.

Time is the processor time of both passes. It starts from the features, which cost every system the same.
"""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from time_split import KeptScores, keeping_first_pass

from syllavox.asr.model.acoustic import AcousticModel
from syllavox.asr.model.folder import Model
from syllavox.asr.model.search_settings import SearchSettings
from syllavox.asr.search.decoder import Decoder
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.eval.edits import align_tokens
from syllavox.lang import get_language
from syllavox.lang.units import join_units

WIDTHS = (0.55, 0.7, 0.85, 1.1)  # of the beam; the cap on states goes by the fourth power
MIDDLE = WIDTHS.index(0.85)
TUNING_DECODES, TUNING_STRIDE = 6, 3  # each of one dev utterance in so many
WEIGHT_STEP, PENALTY_STEP = 1.25, 0.5  # a factor; a share of the LM weight
TURN = 10  # utterances that a system decodes before the next has its turn, so that all meet the same load


@dataclass(frozen=True)
class Speech:
    features: list[np.ndarray]
    references: list[list[str]]
    seconds: float
    by_word: bool  # else errors are counted in characters

    @classmethod
    def of(cls, corpus, model: Model, by_word: bool, stride: int = 1) -> "Speech":
        utterances, front_end = read_corpus(corpus)[::stride], model.front_end
        sounds = [load_sound(each.sound, front_end.sample_rate) for each in utterances]
        references = [get_language(model.language).normalize(each.text) for each in utterances]
        features = [front_end.features(each.samples) for each in sounds]
        return cls(features, references, sum(each.duration for each in sounds), by_word)

    def tokens(self, words) -> list[str]:
        return list(words if self.by_word else "".join(words))

    @property
    def lengths(self) -> list[int]:
        return [len(self.tokens(each)) for each in self.references]

    def decoded(self, decoder: "System", number: int) -> tuple[int, float, float]:
        """An utterance's errors, its seconds in all, and those of pass 2."""
        started = time.thread_time()
        decoding = decoder.search.decode(decoder.acoustic.scores(self.features[number]))
        seconds = time.thread_time() - started
        heard = [word for word, _ in join_units(each.word for each in decoding.sentences[0].words)]
        errors = align_tokens(self.tokens(self.references[number]), self.tokens(heard)).errors
        return errors, seconds, decoding.second_pass_seconds


class System(NamedTuple):
    acoustic: AcousticModel
    search: Decoder


def decoder_of(model: Model, width: float = 1.0) -> System:
    return System(model.acoustic, Decoder(model.acoustic, model.lexicon, model.lm, model.search.widened(width)))


def tuned(model: Model, dev: Speech) -> tuple[Model, float]:
    """Climbs in the LM weight and the word penalty, within `TUNING_DECODES`. Also gives the error rate."""

    def settings_at(weight_steps: int, penalty_steps: int) -> SearchSettings:
        weight = round(model.search.lm_weight * WEIGHT_STEP**weight_steps, 1)
        share = model.search.word_penalty / model.search.lm_weight + PENALTY_STEP * penalty_steps
        return replace(model.search.reweighted(weight), word_penalty=round(share * weight, 1))

    errors, best, moves = {}, (0, 0), [(0, 0), (1, 0), (-1, 0), (0, -1), (0, 1)]
    while len(errors) < TUNING_DECODES:
        untried = [move for move in moves if (best[0] + move[0], best[1] + move[1]) not in errors]
        if not untried:
            break
        point = best[0] + untried[0][0], best[1] + untried[0][1]
        decoder = decoder_of(replace(model, search=settings_at(*point)), WIDTHS[MIDDLE])
        errors[point] = sum(dev.decoded(decoder, number)[0] for number in range(len(dev.features)))
        if errors[point] < errors[best]:
            best, moves = point, [untried[0], *moves]
    return replace(model, search=settings_at(*best)), errors[best] / sum(dev.lengths)


def curves(models: dict[str, Model], speech: dict[str, Speech]) -> dict[str, np.ndarray]:
    """For each system, what `Speech.decoded` gives, by width and utterance."""
    count = len(next(iter(speech.values())).features)
    found = {name: np.zeros((len(WIDTHS), count, 3)) for name in models}
    for row, width in enumerate(WIDTHS):
        decoders = {name: decoder_of(model, width) for name, model in models.items()}
        for name, decoder in decoders.items():
            speech[name].decoded(decoder, 0)  # loads the kernels
        for first in range(0, count, TURN):
            for name, decoder in decoders.items():
                for number in range(first, min(first + TURN, count)):
                    found[name][row, number] = speech[name].decoded(decoder, number)
    return found


def first_pass_profile(model: Model, speech: Speech) -> dict[str, float]:
    """At the middle width. The search alone is timed by a second run, which finds its scores worked out."""
    decoder = decoder_of(model, WIDTHS[MIDDLE]).search
    search, seconds, scored, blocks = keeping_first_pass(decoder), np.zeros(2), 0, 0
    for features in speech.features[::3]:
        table = (kept := KeptScores.of(model.acoustic.scores(features), decoder)).table()
        for run in range(2):
            started = time.thread_time()
            search(kept)
            seconds[run] += time.thread_time() - started
        scored, blocks = scored + np.count_nonzero(table.rows), blocks + len(table.rows)
    return {"scoring_share": 1 - seconds[1] / seconds[0], "scored": scored / blocks}


def compared(models: dict[str, Model], dev: dict[str, Speech], test: dict[str, Speech]) -> dict:
    """Everything that `syllable_report` needs. The dictionaries have the same keys."""
    systems, chosen = {}, {}
    for name, model in models.items():
        chosen[name], dev_errors = tuned(model, dev[name])
        facts, search = model.describe(), chosen[name].search
        systems[name] = {
            "size": [facts["models"], facts["states"], 0 if model.acoustic.is_hybrid else facts["gaussians"]],
            "weights": [search.lm_weight, search.word_penalty],
            "dev_errors": dev_errors,
            **first_pass_profile(chosen[name], test[name]),
        }
        print(f"{name}: {dev_errors:.1%} wrong on the dev set, at {systems[name]['weights']}", flush=True)
    for name, curve in curves(chosen, test).items():
        systems[name]["curve"] = curve.tolist()
    speech = next(iter(test.values()))
    unit = "word" if speech.by_word else "character"
    return {"unit": unit, "lengths": speech.lengths, "seconds": speech.seconds, "systems": systems}
