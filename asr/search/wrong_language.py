"""Checking the language of what was decoded."""

import logging
from collections.abc import Sequence

import numpy as np

from ...base.times import clock_times
from ..model.language_check import LanguageCheck
from .hypotheses import Outcome

# A model with no language head pays for a run of the bundled encoder, so only if its words are less sure than this.
_SURE = 0.8
_JOINED_SECONDS, _CLIP_SECONDS = 3, 8

log = logging.getLogger(__name__)


def warns_of_language(check: LanguageCheck, name: str, outcomes: Sequence[Outcome]) -> bool:
    words = [word for each in outcomes for word in each.hypotheses[0].words]
    embeddings = [each.language_embedding for each in outcomes if each.language_embedding is not None]
    if not embeddings and sum((word.confidence - _SURE) * (word.end - word.start) for word in words) >= 0:
        return False
    spans, remedy = [(word.start, word.end) for word in words], "syllavox transcribe, which takes 100 languages"
    fit = outcomes[0].fit if len(outcomes) == 1 else None
    return check.warns(name, spans, remedy, np.sum(embeddings, axis=0) if embeddings else None, fit)


def warn_of_foreign_stretches(name: str, outcomes: Sequence[Outcome]) -> None:
    """In a recording that is mostly English. A short clip has been judged as a whole."""
    stretches = list[tuple[float, float]]()
    for start, end in (stretch for each in outcomes for stretch in each.foreign):
        goes_on = stretches and start - stretches[-1][1] < _JOINED_SECONDS
        stretches.append((stretches.pop()[0] if goes_on else start, end))
    spoken = sum(word.end - word.start for each in outcomes for word in each.hypotheses[0].words)
    if stretches and spoken > _CLIP_SECONDS:
        log.warning(
            f"{name}: the speech at {clock_times(stretches)} does not sound like English; "
            "syllavox transcribe writes each part in its own language"
        )
