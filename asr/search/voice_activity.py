"""Voice activity detection (VAD) by the acoustic model: where other states fit much better than silence."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...hmm.emissions import OutputLayer
from ...hmm.scores import best_output_scores, scores_of
from ..model.acoustic import StateScores, Topology
from ..model.scorer import Scorer
from .goodness_of_pronunciation import rival_states, running_mean
from .second_pass import DecodedWord, Sentence

_SPEECH_COST = 0.3  # of silence in a frame of speech, in units of the LM weight
_SMOOTHING_SECONDS = 0.1
_CLEAR_COST, _FEWEST_FRAMES = 4.0, 10
_PAUSE_SECONDS, _LONG_WORD_SECONDS, _JUDGED_SECONDS, _CLEAREST_SECONDS = 0.5, 1.0, 2.0, 0.4
# Of a model's usual margin. On dev sets this drops 96% of the words in noises, and 1% of clean single words.
_CLEAR_SHARE, _FAINT_SHARE = 0.5, 0.4


def best_and_silence_costs(scores: StateScores, topology: Topology) -> tuple[np.ndarray, np.ndarray]:
    """Gives each frame's best score, and how far below it the best state of silence lies."""
    silence = slice(topology.tying.states_per_phone)
    if isinstance(scores.emissions, OutputLayer):
        best = best_output_scores(scores.emissions, scores.features)
        return best, best - best_output_scores(scores.emissions, scores.features, silence)
    rivals = scores_of(table := scores.table(), rival_states(table))
    best = rivals.max(axis=1)
    return best, best - rivals[:, silence].max(axis=1)


def speech_frames(silence_costs: np.ndarray, lm_weight: float, frame_seconds: float) -> np.ndarray:
    costs = np.minimum(silence_costs / lm_weight, 2 * _SPEECH_COST)
    return running_mean(costs, round(_SMOOTHING_SECONDS / frame_seconds)) > _SPEECH_COST


def sentence_misfit(sentence: Sentence, scores: StateScores, topology: Topology) -> float:
    """Gives how far its score, with the LM's, lies below that of the best states, for a frame of speech."""
    best, silence_costs = best_and_silence_costs(scores, topology)
    return float((best.sum() - sentence.score) / max((silence_costs > _CLEAR_COST).sum(), _FEWEST_FRAMES))


class NoiseFilter:
    """Finds the words that a knock, an animal or a tune has made: silence never lies far behind in them."""

    def __init__(self, scorer: Scorer, scores: StateScores) -> None:
        self._scorer, self._scores = scorer, scores
        self._verdicts: dict[tuple[int, int, float], bool] = {}  # the N best share most of their words

    def without_noise(self, sentence: Sentence) -> Sentence:
        """Words with no pause between them stay or go together. Beside clear speech, faint words are speech too."""
        long, pause = self._frames(_LONG_WORD_SECONDS), self._frames(_PAUSE_SECONDS)
        words = [each for each in sentence.words if each.end - each.start < long or self._reach([each], _CLEAR_SHARE)]
        starts = [at for at in range(len(words)) if at == 0 or words[at].start - words[at - 1].end >= pause]
        runs = [words[first:end] for first, end in pairwise([*starts, len(words)])]
        has_speech = any(self._reach(run, _CLEAR_SHARE) for run in runs)
        return replace(
            sentence, words=[word for run in runs if has_speech and self._reach(run, _FAINT_SHARE) for word in run]
        )

    def _reach(self, words: Sequence[DecodedWord], share: float) -> bool:
        if (key := (words[0].start, words[-1].end, share)) not in self._verdicts:
            self._verdicts[key] = not self._scorer.speech_margin or self._judged(*key)
        return self._verdicts[key]

    def _judged(self, start: int, end: int, share: float) -> bool:
        # Speech shows at once, so the rest of it need not be scored.
        parts = np.linspace(start, end, 2 + (end - start) // self._frames(_JUDGED_SECONDS)).astype(int).tolist()
        costs = (
            best_and_silence_costs(self._scores[slice(*part)], self._scorer.topology)[1] for part in pairwise(parts)
        )
        clearest = (np.sort(each)[-self._frames(_CLEAREST_SECONDS) :].mean() for each in costs)
        return any(each >= share * self._scorer.speech_margin for each in clearest)

    def _frames(self, seconds: float) -> int:
        return round(seconds / self._scorer.frame_seconds)
