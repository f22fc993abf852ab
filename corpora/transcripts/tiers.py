"""Choosing the tiers that hold speech, of a TextGrid or an ELAN file, and reading them as turns."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import SyllavoxError
from ...base.spans import Span
from .turns import Tier, Transcript, Turn

Chosen = str | Sequence[str]  # the names of tiers, in which * stands for any letters

_WORDS = re.compile(r"(?:(.*?)\W+)?(?:words?|wrd|ort-mau)(?: \(\w+\)| \d+)*", re.IGNORECASE)
_ALIGNED = re.compile(
    r"(?:.*\W)?(?:phones?|phonemes?|phn|segments?|syllables?|characters|mismatches|gaps|silences|mau|kan)"
    r"(?: \(\w+\)| \d+)*",
    re.IGNORECASE,
)
_NOT_SPEECH = re.compile(
    r"(?:.*[\W_])?(?:notes?|comments?|tones?|breaks?|misc|gloss(?:es)?|gls|segnum|gestures?|gaze|morph\w*|pos)\W*"
    r"|.*(?:translat|tradu[ckz]|übersetz|vertaling|перевод|翻[译訳譯]|번역|marker|-(?:gls|lit|segnum|note|title)-).*"
    r"|(?-i:ft[a-z]?|ge|gn|gl|mb|ps|nt|lit|ref|id)(?:[-_].*)?",  # Toolbox's markers; in capitals they are initials
    re.IGNORECASE,
)
_TRANSCRIPTION = re.compile(r"(?:.*[\W_])?(?:tx|txt|text|transcri\w+|utterances?|orth\w*)(?:[\W_].*)?", re.IGNORECASE)
_PAUSE_LABELS = {"", "sil", "sp", "spn", "pau", "silence", "#", "_", "<p:>"}
_TURN_PAUSE_SECONDS = 1.0  # in a tier of words
_SAME_TIMES = 0.8  # two tiers that share so much of their time are not two speakers
_MAX_TIERS, _NAMED_TIERS = 1_000, 10

log = logging.getLogger(__name__)


def with_turns(source: Transcript, line_of: Mapping[Span, int], chosen: Chosen) -> Transcript:
    """Each tier of utterances is a speaker's. Tiers of words count only if there is none."""
    if len(source.tiers) > _MAX_TIERS:
        raise SyllavoxError(f"{source.name}: has over {_MAX_TIERS:,} tiers")
    filled = [tier for tier in source.tiers if not tier.has_points and any(_labelled(tier))]
    if chosen:
        spoken, rivals = [tier for tier in filled if _is_chosen(tier, chosen)], dict[str, str]()
    else:
        speech = _speech(filled)
        spoken, rivals = _without_rivals([tier for tier in speech if not _is_words(tier)])
        # Of one speaker's several alignments, the first counts.
        spoken = spoken or list({_speaker_of(tier): tier for tier in reversed(speech)}.values())[::-1]
    speakers = _speakers([*spoken, *(tier for tier in filled if tier.name in rivals)])
    turns = {tier.name: list(_turns(tier, speakers[tier.name], line_of)) for tier in filled if tier.name in rivals}
    used = {tier.name for tier in spoken}
    others = (tier for tier in filled if not (tier.name in used or _is_words(tier) or _ALIGNED.fullmatch(_role(tier))))
    return replace(
        source,
        turns=[turn for tier in spoken for turn in _turns(tier, speakers[tier.name], line_of)],
        is_alignment=all(map(_is_words, spoken)),
        left_out=() if chosen else tuple(tier.name for tier in others),
        rivals=tuple((speakers[rivals[name]], own) for name, own in turns.items()),
        tier_of={speaker: name for name, speaker in speakers.items()},
    )


def check_chosen(chosen: Chosen, transcripts: Iterable[Transcript], name: str) -> None:
    """Each name must fit a tier of one of the transcripts."""
    tiers = [tier for transcript in transcripts for tier in transcript.tiers]
    for pattern in _patterns(chosen):
        if not any(_is_chosen(tier, pattern) for tier in tiers):
            known = f"its tiers are {_listed(tier.name for tier in tiers)}"
            cause = known if tiers else "only TextGrids and ELAN's files have tiers"
            raise SyllavoxError(f"{name}: has no tier {pattern!r}; {cause}")


def note_left_out(transcripts: Iterable[Transcript], name: str = "") -> None:
    """One note for all, which `name` stands for."""
    if noted := [each for each in transcripts if each.left_out]:
        tiers = _listed(tier for each in noted for tier in each.left_out)
        place = name if noted[1:] else noted[0].name
        log.warning(f"{place}: tiers that are not taken for speech are left out: {tiers}; --tier chooses")


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _NAMED_TIERS:,} more" * (len(distinct) > _NAMED_TIERS)
    return ", ".join(repr(name[:40]) for name in distinct[:_NAMED_TIERS]) + more


def _patterns(chosen: Chosen) -> Sequence[str]:
    return [chosen] if isinstance(chosen, str) else chosen


def _is_chosen(tier: Tier, chosen: Chosen) -> bool:
    patterns = (".*".join(map(re.escape, pattern.split("*"))) for pattern in _patterns(chosen))
    return any(re.fullmatch(pattern, tier.name, re.IGNORECASE) for pattern in patterns)


def _role(tier: Tier) -> str:
    """Its name without a speaker at the end, as in `tx@anna`. `tx@anna - words` is a tier of words."""
    name = tier.name[-80:].strip()
    return name if " - " in name else name.partition("@")[0]


def _is_words(tier: Tier) -> bool:
    return bool(_WORDS.fullmatch(_role(tier)))


def _speech(tiers: Sequence[Tier]) -> list[Tier]:
    """By their names and types. A dependent tier counts only as the transcription under a tier of mere numbers."""
    named = [
        tier
        for tier in tiers
        if not (_ALIGNED.fullmatch(_role(tier)) or _NOT_SPEECH.fullmatch(_role(tier)))
        and not _NOT_SPEECH.fullmatch(tier.type[-80:])
    ]
    names = {tier.name for tier in named}
    return [
        tier
        for tier in named
        if not tier.parent or (tier.parent not in names and not _is_words(tier) and _is_transcription(tier))
    ]


def _is_transcription(tier: Tier) -> bool:
    return bool(_TRANSCRIPTION.fullmatch(_role(tier)))


def _without_rivals(tiers: Sequence[Tier]) -> tuple[list[Tier], dict[str, str]]:
    """A tier with the times of another, as a translation has, is its rival. Gives the rest, and each rival's tier."""
    kept, rivals = list[Tier](), dict[str, str]()
    for tier in sorted(tiers, key=lambda tier: not _is_transcription(tier)):
        if twin := next((other for other in kept if other.name != tier.name and _are_twins(tier, other)), None):
            rivals[tier.name] = twin.name
        else:
            kept.append(tier)
    return [tier for tier in tiers if tier.name not in rivals], rivals


def _are_twins(first: Tier, second: Tier) -> bool:
    people = {tier.participant or tier.name.partition("@")[2] for tier in (first, second)}
    if len(people - {""}) > 1:
        return False
    own, others = (list(_labelled(tier)) for tier in (first, second))
    # A translation may be unfinished, so its few intervals count if they have the very same ends.
    times = [{(round(span.start, 2), round(span.end, 2)) for span in spans} for spans in (own, others)]
    return len(times[0] & times[1]) >= _SAME_TIMES * min(map(len, times)) or shared_time(own, others) >= _SAME_TIMES


def shared_time(first: Sequence[Span], second: Sequence[Span]) -> float:
    """The time that both cover, as a share of what either does."""
    times = np.array([time for span in (*first, *second) for time in (span.start, span.end)])
    order = np.argsort(times, kind="stable")
    depths, lengths = np.cumsum(np.where(order % 2, -1, 1))[:-1], np.diff(times[order])
    return float(lengths[depths > 1].sum() / max(lengths[depths > 0].sum(), 1e-9))


def _speakers(tiers: Sequence[Tier]) -> dict[str, str]:
    """For each tier's name: its participant, unless that one has other tiers too."""
    counts = Counter(name for tier in tiers for name in {tier.participant, tier.name})
    return {
        tier.name: tier.participant if tier.participant and counts[tier.participant] == 1 else _speaker_of(tier)
        for tier in tiers
    }


def _speaker_of(tier: Tier) -> str:
    """By its name."""
    words = _WORDS.fullmatch(_role(tier))
    return (words[1] or tier.name.partition("@")[2]) if words else tier.name


def _turns(tier: Tier, speaker: str, line_of: Mapping[Span, int]) -> Iterator[Turn]:
    runs: list[list[Span]] = []
    for span in _labelled(tier):
        if not (runs and _is_words(tier) and span.start - runs[-1][-1].end < _TURN_PAUSE_SECONDS):
            runs.append([])
        runs[-1].append(span)
    return (
        Turn(" ".join(span.text for span in run), line_of[run[0]], speaker, run[0].start, run[-1].end) for run in runs
    )


def _labelled(tier: Tier) -> Iterator[Span]:
    return (span for span in tier.spans if span.text.strip().lower() not in _PAUSE_LABELS)
