"""Utterance verification: a logistic regression tells whether a grammar's best sentence was really said.

Its evidence is the lead of a filler model, which may take any state in any frame. An accent or a poor line gives the
filler an even lead. A wrong word gives it a lead in places, and squeezes the phones that were not said.
models/rejection_recipe.py fits the weights.
"""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..model.folder import BUNDLED
from .goodness_of_pronunciation import running_mean
from .second_pass import DecodedWord

FILE = BUNDLED / "rejection.json"
NETWORKS, WITH_CUT_WORDS, GAUSSIANS = "networks", "networks with cut words", "gaussians"
SHORTEST_WORD_SECONDS = 0.25
CUT_WORDS_COST_SHARE = 0.8  # what right words cost a head that has learnt cut words, against one that has not

_PHONE_SECONDS = 0.15  # a wrong phone spoils the edges of its neighbours too
_WINDOW_SECONDS = 0.5
_MARGIN_SECONDS = 0.1
_MOST_PHONES, _MOST_WORDS, _MOST_VOCABULARY = 30, 10, 100  # so that no count alone decides


class Match(NamedTuple):
    """The best path through a grammar. Costs are the filler's lead in each frame, over the model's `gop_scale`."""

    words: Sequence[DecodedWord]
    phones: np.ndarray  # the first and end frame of each, apart from silence
    costs: np.ndarray
    silence_costs: np.ndarray
    frame_seconds: float
    states_per_phone: int
    vocabulary: int  # the grammar's number of words


class Evidence(NamedTuple):
    """Also holds the regression's weights."""

    bias: float
    mean_cost: float
    even_cost: float  # as high as the mean if all frames cost the same
    first_phone_cost: float
    last_phone_cost: float
    worst_phone_cost: float
    missing_phone_cost: float  # the range of the phones' least costs, since one that was said fits at least once
    worst_word_cost: float  # or that of half a second, which finds speech beside the words
    silence_cost: float  # low in noise, where the filler too fits badly
    squeezed_phones: float  # the share that are as short as their HMM allows
    phones: float
    phones_a_second: float
    words: float
    margin: float  # 0 if the words touch an edge of the clip, and 1 if they lie well inside
    cost_within_margins: float  # a word that is cut tight fits worse than a whole one
    doubt: float  # among the grammar's own words
    vocabulary: float  # among many words one will fit by chance, though hardly a run of them


def evidence_of(match: Match) -> Evidence:
    spoken = np.concatenate([np.arange(word.start, word.end) for word in match.words])
    costs, lengths = match.costs[spoken], np.diff(match.phones).ravel()
    shortest = SHORTEST_WORD_SECONDS / match.frame_seconds
    of_words = (match.costs[word.start : word.end].sum() / max(word.end - word.start, shortest) for word in match.words)
    of_windows = running_mean(match.costs, round(_WINDOW_SECONDS / match.frame_seconds))
    margin = min(spoken[0], len(match.costs) - 1 - spoken[-1]) * match.frame_seconds / _MARGIN_SECONDS
    words = min(len(match.words), _MOST_WORDS)
    return Evidence(
        bias=1,
        mean_cost=np.log1p(costs.mean()),
        even_cost=np.log1p(np.sqrt(costs).mean() ** 2),
        first_phone_cost=np.log1p(costs[: lengths[0]].mean()),
        last_phone_cost=np.log1p(costs[-lengths[-1] :].mean()),
        worst_phone_cost=worst_phone_cost(match.costs, match.frame_seconds),
        missing_phone_cost=np.log1p(np.ptp([match.costs[start:end].min() for start, end in match.phones])),
        worst_word_cost=max(*of_words, of_windows.max()),
        silence_cost=np.log1p(match.silence_costs[spoken].mean()),
        squeezed_phones=float(np.mean(lengths <= match.states_per_phone)),
        phones=np.log(min(len(lengths), _MOST_PHONES)),
        phones_a_second=np.log(len(lengths) / (len(spoken) * match.frame_seconds)),
        words=np.log(words),
        margin=min(margin, 1),
        cost_within_margins=min(margin, 1) * np.log1p(costs.mean()),
        doubt=np.log1p(10 * np.mean([1 - word.share for word in match.words])),
        vocabulary=np.log(min(match.vocabulary, _MOST_VOCABULARY)) / words,
    )


def worst_phone_cost(costs: np.ndarray, frame_seconds: float) -> float:
    """The mean over the worst stretch of about one phone."""
    width = round(_PHONE_SECONDS / frame_seconds)
    return float(np.convolve(costs, np.ones(width)).max() / width)


def chance_of(match: Match, weights: Evidence) -> float:
    """That its sentence was said."""
    return float(0.5 + 0.5 * np.tanh(0.5 * np.dot(evidence_of(match), weights)))


@cache
def stored_weights(is_hybrid: bool, knows_cut_words: bool = False) -> Evidence:
    """They were fitted to English models. Each model's `gop_scale` carries them over to it.

    A head that has learnt cut words fits them so well that its weights would refuse too many of another's.
    """
    of_networks = WITH_CUT_WORDS if knows_cut_words else NETWORKS
    return Evidence(**json.loads(FILE.read_text("utf-8"))[of_networks if is_hybrid else GAUSSIANS])
