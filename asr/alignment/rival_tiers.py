"""Telling by the sound which of two tiers with the same times is said, and which is its translation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...base.spans import Span
from ...corpora.transcripts.tiers import shared_time
from ...corpora.transcripts.turns import Transcript

# Shares of a tier's words that fit the sound.
_LEAST_FIT = 0.4
_CLEAR_LEAD = 0.15  # for a rival to take the place of the tier that names and order suggest
_APART = 0.2  # the most of their time that two speakers' words share


def with_rivals(transcript: Transcript) -> Transcript:
    return replace(transcript, turns=[*transcript.turns, *(turn for _, own in transcript.rivals for turn in own)])


def settled(transcript: Transcript, words: Mapping[str, Sequence[Span]], fits: Mapping[str, float]) -> Transcript:
    """`words` and `fits` are each speaker's and rival's. Both tiers are said if their words come at different times."""
    kept = {turn.speaker for turn in transcript.turns}
    for speaker, turns in transcript.rivals:
        rival = turns[0].speaker
        fit, rival_fit = fits.get(speaker, 0), fits.get(rival, 0)
        if min(fit, rival_fit) >= _LEAST_FIT and shared_time(words[speaker], words[rival]) < _APART:
            kept.add(rival)
        elif speaker in kept and rival_fit >= max(fit + _CLEAR_LEAD, _LEAST_FIT):
            kept = kept - {speaker} | {rival}
    used = {transcript.tier_of[speaker] for speaker in kept}
    names = dict.fromkeys([*transcript.left_out, *transcript.tier_of.values()])
    return replace(
        transcript,
        turns=[turn for turn in with_rivals(transcript).turns if turn.speaker in kept],
        left_out=tuple(name for name in names if name not in used),
        rivals=(),
    )
