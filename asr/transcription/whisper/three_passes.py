"""Transcribing one segment with a draft, which speeds the decoder up, checks it and corrects it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....neural.whisper.loading import Whisper
from ..drafting import Draft, Drafter, SoundScorer
from ..ngram_scores import NgramScorer
from ..passages import Passage
from ..regressions import Regressions, as_log_odds, log_odds
from ..terms import LEAST_ADVANTAGE
from ..word_times import aligned_times
from ..written_words import TextWord, letters_of
from .disputes import Dispute, Judge
from .encoding import Encoded
from .rewording import replaced
from .segment_transcriber import SegmentTranscriber
from .writing import Text, write_with_draft

_LARGEST_MARGIN = 6
_LONGEST_WORD = 8  # Chinese characters


class ThreePassTranscriber(SegmentTranscriber):
    def __init__(
        self,
        whisper: Whisper,
        language: str,
        scorer: SoundScorer,
        drafter: Drafter,
        regressions: Regressions,
        has_figures: bool = True,
    ) -> None:
        super().__init__(whisper, language, scorer, drafter.terms, regressions, has_figures=has_figures)
        self._drafter, self._lm = drafter, NgramScorer(drafter.scorer.model.lm, drafter.rules)

    def _written(self, encoded: Encoded, earlier: Sequence[str], terms: Sequence[str]) -> Passage:
        draft, vocabulary = self._drafter.draft(encoded), self._whisper.vocabulary
        search, sound = self._search(encoded, draft, earlier, terms, timed=False), self._drafter.scorer.sound(encoded)
        text = write_with_draft(search, encoded.seconds, draft, vocabulary, self._drafter.rules)
        disputes = Judge(vocabulary, self._drafter.aligner, self._lm).disputes(text, draft, search, sound)
        words, evidence = self._settled(text, draft, disputes)
        frames, costs = aligned_times(words, self._drafter.aligner, sound)
        share = _agreed_share(text, draft)
        evidence = np.column_stack([evidence, np.sqrt(costs), np.full(len(words), share)])
        agreed = sum(draft.confidences[place] for each in text.stretches if each.agrees for place in each.drafted)
        times = frames * self._drafter.scorer.frame_seconds
        passage = self._passage(encoded, text.path, words, times, evidence, [share, np.log1p(agreed)])
        return replace(passage, draft=draft, evidence=passage.evidence | {"text": text, "disputes": disputes})

    def _settled(self, text: Text, draft: Draft, disputes: Sequence[Dispute]) -> tuple[list[TextWord], np.ndarray]:
        """The words once each dispute is decided, and the evidence that each is right."""
        words, rows, pending = text.words, list[list[list[float]]](), list(disputes)
        for stretch in reversed(text.stretches):  # so that the places of those to come stay the same
            own = [float(as_log_odds(np.exp(text.words[place].score))) for place in stretch.words]
            if stretch.agrees:
                sure = float(as_log_odds(min((draft.confidences[place] for place in stretch.drafted), default=0.5)))
                rows.append([[1, score, sure, 0, 0, 0] for score in own])
                continue
            dispute = pending.pop()
            odds = log_odds(self.regressions.choice, dispute.evidence)
            margin = float(np.clip(odds, -_LARGEST_MARGIN, _LARGEST_MARGIN))
            if self._draft_wins(dispute, margin, text):
                words = replaced(words, stretch.words, dispute.rival)
                rows.append([[0, 0, 0, 0, abs(margin), 1]] * len(dispute.rival))
            else:
                rows.append([[0, 0, 0, score, -margin, 0] for score in own])
        return words, np.array([row for own in reversed(rows) for row in own], float).reshape(-1, 6)

    def _draft_wins(self, dispute: Dispute, margin: float, text: Text) -> bool:
        own = text.words[dispute.stretch.words.start : dispute.stretch.words.stop]
        if any(word.term for word, _ in self._terms.respelled(own)):
            return False
        if any(word.term for word in dispute.rival) and dispute.advantage > LEAST_ADVANTAGE:
            return True
        if not dispute.rival and len(own) == len(text.words):
            return False  # whether anything at all is said is decided later
        return dispute.is_clear_fault or (margin > 0 and dispute.is_open)

    def _grouped(self, words: Sequence[TextWord]) -> list[tuple[str, range]]:
        """Chinese characters become words."""
        parts, grouped, first = super()._grouped(words), [], 0
        while first < len(parts):
            end = first + self._lm.first_word_length([text for text, _ in parts[first : first + _LONGEST_WORD]])
            places = range(parts[first][1].start, parts[end - 1][1].stop)
            grouped.append(("".join(text for text, _ in parts[first:end]), places))
            first = end
        return grouped


def _agreed_share(text: Text, draft: Draft) -> float:
    """Of the letters of both."""
    letters = [0, 0]
    for own, drafted, agrees in text.stretches:
        words = (*text.words[own.start : own.stop], *draft.words[drafted.start : drafted.stop])
        letters[agrees] += sum(len(letters_of("".join(word.spoken))) for word in words)
    return letters[True] / max(sum(letters), 1)
