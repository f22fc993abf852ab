"""Transcribing one segment in a known language with the decoder alone, and what that shares with three passes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....audio.pauses import AudioSegment, quietest_point
from ....neural.spectrogram import SAMPLE_RATE
from ....neural.whisper.loading import Whisper
from ....neural.whisper.vocabulary import TIME_STEP
from ..drafting import NO_DRAFT, Draft, SoundScorer
from ..letter_alignment import LetterAligner
from ..passages import Passage, PassageWord, in_recording
from ..regressions import Regressions, as_log_odds, chance, log_odds
from ..settings import SETTINGS
from ..terms import Terms
from ..word_times import phrase_times
from ..written_words import TextWord
from .encoding import Encoded, encode
from .prompts import Prompter
from .speculation import Guesser
from .token_rules import TokenRules
from .token_search import Path, TokenSearch
from .words import text_words
from .writing import write_alone

_SCORE_SCALE = 0.4  # Whisper is less sure of right words than a transducer is
_WORD_SIGNS = 3  # of a word being right, with no draft
_TIMED_SECONDS = 10  # a longer segment is written with time stamps, unless it has a draft


def word_evidence(words: Sequence[TextWord], path: Path) -> np.ndarray:
    evidence = [(as_log_odds(np.exp(word.score)), 1 / len(word.tokens), path.mean_score) for word in words]
    return np.array(evidence).reshape(-1, _WORD_SIGNS)


class SegmentTranscriber:
    """May be used from several threads at once. `scorer` is a bundled one, which tells speech in any language."""

    translates = False

    def __init__(
        self,
        whisper: Whisper,
        language: str,
        scorer: SoundScorer,
        terms: Terms,
        regressions: Regressions,
        letters: LetterAligner | None = None,
        has_figures: bool = True,
    ) -> None:
        self.language, self.scorer, self.regressions = language, scorer, regressions
        self._whisper, self._terms, self._letters, self._has_figures = whisper, terms, letters, has_figures

    def transcribe(self, encoded: Encoded, earlier: Sequence[str] = ()) -> Passage:
        """The decoder is told only terms that are heard. It would write any other, or follow its script."""
        if self.scorer.speech_seconds(encoded) < SETTINGS.least_speech:
            return Passage()
        passage = self._written(encoded, earlier, [])
        resembled = self._terms.resembled([word.word for word in passage.words])
        return self._written(encoded, earlier, resembled) if resembled else passage

    def _written(self, encoded: Encoded, earlier: Sequence[str], terms: Sequence[str]) -> Passage:
        search = self._search(encoded, NO_DRAFT, earlier, terms, encoded.seconds > _TIMED_SECONDS)
        path = write_alone(search, encoded.seconds)
        if len(path.tokens) >= search.room and encoded.seconds > _TIMED_SECONDS / 2:
            return self._in_halves(encoded)
        words = text_words(self._whisper.vocabulary, path.tokens, path.scores)
        aligned = self._letters.borne_out(words, encoded) if self._letters else None
        words, times = aligned or (words, self._stamped_times(words, path, encoded))
        return self._passage(encoded, path, words, times, word_evidence(words, path), [])

    def _stamped_times(self, words: Sequence[TextWord], path: Path, encoded: Encoded) -> np.ndarray:
        first_time, step = self._whisper.vocabulary.first_time, self.scorer.frame_seconds
        stamps = {
            place: round((token - first_time) * TIME_STEP / step)
            for place, token in enumerate(path.tokens)
            if token >= first_time
        }
        return phrase_times(words, stamps, self.scorer.sound(encoded).is_speech) * step

    def _in_halves(self, encoded: Encoded) -> Passage:
        """In a script that is spelled byte by byte, a segment may have more tokens than the decoder has room for."""
        start, samples = encoded.segment
        cut = (third := len(samples) // 3) + quietest_point(samples[third:-third], SAMPLE_RATE)
        halves = AudioSegment(start, samples[:cut]), AudioSegment(start + cut, samples[cut:])
        encodings = (encode(self._whisper, encoded.taps, half) for half in halves)
        parts = [self.transcribe(replace(own, voice=encoded.voice)) for own in encodings if own]
        words = [word for part in parts for word in part.words]
        return Passage(words, sum(part.score for part in parts), is_roughly_timed=True)

    def _search(
        self, encoded: Encoded, draft: Draft, earlier: Sequence[str], terms: Sequence[str], timed: bool
    ) -> TokenSearch:
        heard = list(dict.fromkeys([*(word.term for word in draft.words if word.term), *terms]))
        prompter = Prompter(self._whisper, self.language, heard, self.translates, self._has_figures)
        vocabulary, step = self._whisper.vocabulary, self.scorer.frame_seconds
        is_speech = self.scorer.sound(encoded).is_speech
        frames = (np.arange(0, encoded.seconds, TIME_STEP) / step).astype(int).clip(max=len(is_speech) - 1)
        rules = TokenRules(vocabulary, prompter.biases(timed), is_speech[frames])
        opening = prompter.opening(earlier, timed)
        return TokenSearch(encoded.tree, opening, rules, Guesser(vocabulary, [word.text for word in draft.words]))

    def _passage(
        self,
        encoded: Encoded,
        path: Path,
        words: Sequence[TextWord],
        times: np.ndarray,
        evidence: np.ndarray,
        agreement: Sequence[float],
    ) -> Passage:
        """`times`, in seconds of the segment, and `evidence` have a row for each word."""
        # Whisper's own token for no speech is left out, since turbo and most fine-tunes never give it.
        signs = np.array([*encoded.voice, *agreement])
        if log_odds(self.regressions.speech, signs) < 0:
            return Passage(evidence={"speech": signs})
        edges, confidences = in_recording(times, encoded), chance(self.regressions.confidence, evidence)
        timed, rows = list[PassageWord](), list[int]()
        for text, places in self._grouped(words):
            rows.append(doubted := min(places, key=confidences.__getitem__))
            start, end, confidence = edges[places[0]][0], edges[places[-1]][1], round(float(confidences[doubted]), 3)
            tokens = sum(len(words[place].tokens) for place in places)  # the draft's words have none
            score = sum(words[place].score for place in places) / tokens if tokens else path.mean_score
            timed.append(PassageWord(text, start, end, confidence, self.language, _SCORE_SCALE * score))
        found = {"speech": signs, "words": evidence[rows]}
        return Passage(timed, path.total, is_roughly_timed=self._letters is not None, evidence=found)

    def _grouped(self, words: Sequence[TextWord]) -> list[tuple[str, range]]:
        """The words of the result, each with the places of those that make it up."""
        return [(word.text, places) for word, places in self._terms.respelled(words)]
