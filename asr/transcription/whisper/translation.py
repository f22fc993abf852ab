"""Translating one segment into English. No word of the text is said, so only Whisper's phrases have real times."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from ..drafting import NO_DRAFT
from ..passages import Passage, in_recording
from .encoding import Encoded
from .segment_transcriber import SegmentTranscriber, word_evidence
from .words import text_words
from .writing import write_alone


class SegmentTranslator(SegmentTranscriber):
    """Its `language` is the one that is spoken."""

    translates = True

    def _written(self, encoded: Encoded, earlier: Sequence[str], terms: Sequence[str]) -> Passage:
        vocabulary = self._whisper.vocabulary
        path = write_alone(self._search(encoded, NO_DRAFT, earlier, terms, timed=True), encoded.seconds)
        words = text_words(vocabulary, path.tokens, path.scores)
        times = self._stamped_times(words, path, encoded)
        stamps = [place for place, token in enumerate(path.tokens) if token >= vocabulary.first_time]
        phrases = groupby(range(len(words)), lambda place: bisect(stamps, words[place].tokens.start))
        starts = [start for start, _ in in_recording(times[[next(places) for _, places in phrases]], encoded)]
        passage = self._passage(encoded, path, words, times, word_evidence(words, path), [])
        return replace(passage, translated_phrases=starts, is_roughly_timed=True) if passage.words else passage
