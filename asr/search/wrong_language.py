"""Checking the language of what was decoded."""

from collections.abc import Sequence

import numpy as np

from ..model.language_check import LanguageCheck
from .segment_decoder import Outcome

# A model with no language head pays for a run of the bundled encoder, so only if its words are less sure than this.
_SURE = 0.8


def warns_of_language(check: LanguageCheck, name: str, outcomes: Sequence[Outcome]) -> bool:
    words = [word for each in outcomes for word in each.hypotheses[0].words]
    embeddings = [each.language for each in outcomes if each.language is not None]
    if not embeddings and sum((word.confidence - _SURE) * (word.end - word.start) for word in words) >= 0:
        return False
    spans, remedy = [(word.start, word.end) for word in words], "syllavox transcribe, which takes 99 languages"
    fit = outcomes[0].fit if len(outcomes) == 1 else None
    return check.warns(name, spans, remedy, np.sum(embeddings, axis=0) if embeddings else None, fit)
