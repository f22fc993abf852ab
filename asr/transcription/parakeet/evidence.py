"""What the regressions that go with Parakeet read. models/parakeet_recipe.py fits them."""

from collections.abc import Sequence

import numpy as np

from ..comparison import compare
from ..drafting import Draft
from ..listening import Heard
from ..regressions import as_log_odds
from ..settings import SETTINGS
from ..written_words import TextWord
from .beam_search import Emission

AGREES = 4  # the column of `word_evidence` that says whether the draft has the word too

_WORST_SCORE = -1.5


def _mean_score(emissions: Sequence[Emission]) -> float:
    return max(sum(each.score for each in emissions) / len(emissions), _WORST_SCORE) if emissions else _WORST_SCORE / 2


def segment_evidence(heard: Heard, words: Sequence[TextWord], emissions: Sequence[Emission]) -> dict[str, np.ndarray]:
    """That it holds speech; and that its speech is in a language that Parakeet lacks."""
    score, letters = _mean_score(emissions), sum(len(word.text) for word in words)
    rate = np.log((letters + 1) / (heard.speech_seconds + 0.1))
    english = max(heard.cosines["en"] - SETTINGS.known_cosine, 0)
    return {
        "speech": np.array([*heard.voice_evidence, score, np.log1p(min(len(words), 12)), not words]),
        "lost": np.array([np.log(0.02 - score), min(rate, 3), english, np.log(min(heard.speech_seconds, 5) + 0.1)]),
    }


def word_evidence(
    words: Sequence[TextWord], emissions: Sequence[Emission], costs: np.ndarray, draft: Draft
) -> np.ndarray:
    own = as_log_odds(np.exp([word.score for word in words]))
    padded = np.pad(own, 1, "edge")
    agreement = np.zeros((len(words), 2))
    for stretch in (
        compare([word.spoken for word in words], [word.spoken for word in draft.words]) if draft.words else ()
    ):
        if stretch.agrees and stretch.drafted:
            agreement[list(stretch.words)] = 1, as_log_odds(min(draft.confidences[place] for place in stretch.drafted))
    neighbours, whole = np.minimum(padded[:-2], padded[2:]), np.full(len(words), _mean_score(emissions))
    return np.column_stack([own, neighbours, whole, np.sqrt(costs), agreement])
