"""Weighing the draft's words against the decoder's where they differ, by what each model makes of both."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....lang.spacing import join_words
from ....neural.whisper.vocabulary import Vocabulary
from ..comparison import Stretch
from ..drafting import Draft
from ..listening import Sound
from ..regressions import as_log_odds
from ..word_alignment import MOST_ADVANTAGE, WordAligner
from ..written_words import TextWord
from .rewording import has_name, replaced, spellings
from .speculation import Tokens
from .token_search import TokenSearch
from .writing import Text, is_addition, is_omission, token_at

_CONTEXT_WORDS = 3
_MOST_SCORED_WORDS = 8
_WORST_SCORE = -30.0


class Dispute(NamedTuple):
    stretch: Stretch
    rival: list[TextWord]  # the draft's words, written to suit their place
    advantage: float  # of the rival's sound
    evidence: np.ndarray
    is_open: bool  # not if the decoder has a figure, which can be read in several ways
    is_clear_fault: bool  # the decoder has passed over speech, or made it up


class Judge(NamedTuple):
    vocabulary: Vocabulary
    aligner: WordAligner
    lm_score: Callable[[Sequence[str]], float]

    def disputes(self, text: Text, draft: Draft, search: TokenSearch, sound: Sound) -> list[Dispute]:
        if not (stretches := [each for each in text.stretches if not each.agrees]):
            return []
        words = text.words
        choices = [
            [_spoken(words, each.words)] + [_spoken(draft.words, each.drafted)] * (not each.agrees)
            for each in text.stretches
        ]
        advantages = self.aligner.advantages(sound, choices)
        rivals, losses = self._scored_rivals(text, draft, stretches, search)
        drafted = _spoken(draft.words, range(len(draft.words)))
        # How far each model is at home in this segment.
        setting = (
            _mean_log_odds(draft.confidences),
            text.path.mean_score,
            _compressed(losses).mean(),
            _compressed(advantages).mean(),
            self.lm_score(drafted) / max(len("".join(drafted).encode()), 1),
            np.log(len(losses)),
            np.log(len(losses)) * _compressed(losses).mean(),  # the mean of many says more
        )
        disputes = []
        for stretch, rival, loss, advantage in zip(stretches, rivals, losses, advantages, strict=True):
            own = stretch.words
            before = _spoken(words, range(max(own.start - _CONTEXT_WORDS, 0), own.start))
            after = _spoken(words, range(own.stop, min(own.stop + _CONTEXT_WORDS, len(words))))
            readings = _spoken(words, own), _spoken(draft.words, stretch.drafted)
            first, second = (self.lm_score([*before, *reading, *after]) for reading in readings)
            evidence = (
                *_compressed([loss, advantage, second - first, sum(words[place].score for place in own)]),
                _mean_log_odds([draft.confidences[place] for place in stretch.drafted]),
                np.clip(len(readings[1]) - len(readings[0]), -2, 2),
                not own,
                not rival,
                has_name(words, own),
                *setting,
            )
            is_open = all(words[place].is_plain for place in own)
            is_fault = advantage > 0.9 * MOST_ADVANTAGE and (
                is_omission(stretch, words, draft, 2) or is_addition(stretch)
            )
            disputes.append(Dispute(stretch, rival, advantage, np.array(evidence, float), is_open, is_fault))
        return disputes

    def _scored_rivals(
        self, text: Text, draft: Draft, stretches: Sequence[Stretch], search: TokenSearch
    ) -> tuple[list[list[TextWord]], list[float]]:
        """Each in the capitals that the decoder likes best, and its log probability less that of the text's words."""
        words, path = text.words, text.path
        rivals, losses = list[list[TextWord]](), [_WORST_SCORE] * len(stretches)
        branches, owners = list[tuple[Tokens, list[int]]](), list[tuple[int, list[TextWord], float]]()
        for number, (own, drafted, _) in enumerate(stretches):
            ways = spellings(words, own, draft.words[drafted.start : drafted.stop])
            rivals.append(ways[0])
            if max(len(own), len(drafted)) > _MOST_SCORED_WORDS:
                continue
            first, end = _whole_tokens(words, own)
            start, stop = token_at(text, first), token_at(text, end)
            for rival in ways:
                changed = replaced(words, own, rival)[first : end + len(rival) - len(own)]
                tokens = self.vocabulary.encode(join_words(["", *(word.text for word in changed)]))
                branches.append((path.tokens[:start], tokens + [self.vocabulary.end] * (end == len(words))))
                owners.append((number, rival, sum(path.scores[start:stop])))
        for (number, rival, score), scores in zip(owners, search.scores(branches), strict=True):
            if sum(scores) - score > losses[number]:
                rivals[number], losses[number] = rival, sum(scores) - score
        return rivals, losses


def _whole_tokens(words: Sequence[TextWord], places: range) -> tuple[int, int]:
    """The words from the stretch's start to the end of the word after it; more, where tokens span characters."""
    first, end = min(places.start, max(len(words) - 1, 0)), min(places.stop + 1, len(words))
    while 0 < first < len(words) and words[first - 1].tokens.stop > words[first].tokens.start:
        first -= 1
    while end < len(words) and words[end - 1].tokens.stop > words[end].tokens.start:
        end += 1
    return first, end


def _spoken(words: Sequence[TextWord], places: range) -> list[str]:
    return [each for place in places for each in words[place].spoken]


def _mean_log_odds(confidences: Sequence[float]) -> float:
    return float(np.mean(as_log_odds(np.array(confidences)))) if confidences else 0.0


def _compressed(values: Sequence[float]) -> np.ndarray:
    """Beyond a point, more of one kind of evidence mostly shows that its model is out of its depth."""
    return np.arcsinh(np.array(values) / 2)
