"""Aligning recordings with their transcripts, and warning of what disagrees."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..asr.aligner import align
from ..asr.alignments import Alignment
from ..asr.model.folder import Model
from ..asr.model.pronouncer import Pronouncer
from ..audio.files import Excerpt, Samples
from ..base.spans import Span
from ..corpora import Utterance
from ..corpora.loose_files import transcript_of
from ..corpora.transcripts import read_transcript
from ..corpora.transcripts.tiers import Chosen
from ..corpora.transcripts.turns import Transcript
from ..corpora.utterance import recording_name

_LONG_GAP_SECONDS = 10
_MAX_WARNINGS = 10

log = logging.getLogger(__name__)


class FileAligner:
    """Unlike a `Recognizer`, it prepares no search of the model's whole vocabulary."""

    def __init__(
        self,
        model: str,
        lexicon: Path | None = None,
        encoder: Path | None = None,
        all_words: bool = False,
        ipa: bool = False,
        tiers: Chosen = (),
    ) -> None:
        self._all_words, self._ipa, self._tiers = all_words, ipa, tiers
        self._model = Model.load(model, encoder)
        self._model.front_end.prepare()
        self._pronouncer = Pronouncer(self._model, lexicon)

    def recording(self, sound: Path | Excerpt, transcript: Path, jobs: int = 1) -> Alignment:
        path, channel = (sound.path, sound.channel) if isinstance(sound, Excerpt) else (sound, None)
        return self._aligned(sound, read_transcript(transcript, recording_name(path), channel, self._tiers), jobs)

    def utterance(self, utterance: Utterance) -> Alignment:
        """Reading the corpus has named the tiers that are left out."""
        return self._aligned(utterance.sound, replace(transcript_of(utterance, self._tiers), left_out=()), 1)

    def _aligned(self, sound: Path | Excerpt | Samples, transcript: Transcript, jobs: int) -> Alignment:
        found = align(self._model, self._pronouncer, sound, transcript, jobs, self._all_words, self._ipa)
        findings = sorted(() if found.moved_cues else _findings(found), key=lambda finding: finding.start)
        for finding in findings[:_MAX_WARNINGS]:
            log.warning(f"{sound}: {finding.text}")
        if len(findings) > _MAX_WARNINGS:
            log.warning(f"{sound}: and {len(findings) - _MAX_WARNINGS} more; --format jsonl lists them all")
        return found


def _findings(found: Alignment) -> Iterator[Span]:
    for span in found.mismatches:
        yield Span(f"speech and text disagree from {span.start:.1f} to {span.end:.1f} s", span.start, span.end)
    for span in found.unspoken:
        shown = span.text if len(span.text) < 60 else f"{span.text[:30]} ... {span.text[-25:]}"
        yield Span(f"at {span.start:.1f} s, this is not said and is left out: {shown}", span.start, span.end)
    for gap in found.gaps:
        if gap.text == "speech" or gap.end - gap.start >= _LONG_GAP_SECONDS:
            yield Span(f"{gap.text} with no text from {gap.start:.1f} to {gap.end:.1f} s", gap.start, gap.end)
