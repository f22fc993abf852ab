"""The results of a recording's channels, merged in time and labelled."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import groupby
from operator import itemgetter
from typing import TypeVar

from ..corpora.transcripts.turns import Tier
from ..corpora.utterance import recording_name
from ..lang.spacing import join_words
from ..lm.grammar.intents import Intent
from .formats import subtitles
from .formats import transcripts as formats
from .results import Result
from .search.hypotheses import Hypothesis, Word, said_by, speaker_of
from .segments import Segment

Kind = TypeVar("Kind", bound=Result)


def merged(results: Sequence[Result], kind: str, audio: str) -> str:
    """As `Result.format` gives one channel. Channels are counted from 1."""
    duration, numbered = max(each.duration for each in results), list(enumerate(results, 1))
    spans = [each._spans for each in results]
    words = sorted(((word, number) for number, each in numbered for word in each.words), key=lambda each: each[0].start)
    best = Hypothesis(tuple(_in_turns(results)), 0.0, _intents(results))
    whole = replace(max(results, key=lambda each: len(each.words)), nbest=(best,), segments=_segments(results))
    match kind:
        case "text":
            turns = groupby(_phrases(results), lambda each: each[1])
            texts = ((number, join_words(word.word for own, _ in run for word in own)) for number, run in turns)
            return "".join(f"channel {number}: {text}\n" for number, text in texts) or "\n"
        case "jsonl":
            labelled = [asdict(word) | {"channel": number} for word, number in words]
            segments = [own.as_dict() | {"channel": number} for number, each in numbered for own in each.segments]
            parts = {"words": labelled, "segments": sorted(segments, key=itemgetter("start"))}
            return json.dumps(json.loads(whole.format(kind, audio)) | parts, ensure_ascii=False) + "\n"
        case "ctm":
            name, confidences = recording_name(audio), [[word.confidence for word in each.words] for each in results]
            return "".join(formats.ctm(name, spans[at], confidences[at], at + 1) for at in range(len(results)))
        case "srt" | "vtt":
            cues = [
                replace(cue, text=f"[channel {number}] {cue.text}")
                for number, own in enumerate(spans, 1)
                for cue in subtitles.cues(own, duration)
            ]
            return subtitles.written(kind, sorted(cues, key=lambda cue: cue.start))
        case "textgrid":
            return formats.textgrid([Tier(f"channel {number}", own) for number, own in enumerate(spans, 1)], duration)
    return whole.format(kind, audio)


def as_speakers(results: Sequence[Kind]) -> Kind:
    """Each channel is a speaker. It keeps the name that its words have, if a sample gave them one."""
    names = [next(filter(None, map(speaker_of, each.words)), "") for each in results]
    names = [
        name if name and not name.startswith("Speaker ") and names.count(name) == 1 else f"Speaker {number}"
        for number, name in enumerate(names, 1)
    ]
    words = tuple(word for phrase, number in _phrases(results) for word in said_by(names[number - 1], phrase))
    labelled = [
        replace(each, segments=tuple(replace(own, words=tuple(said_by(name, own.words))) for own in each.segments))
        for name, each in zip(names, results, strict=True)
    ]
    best = Hypothesis(words, 0.0, _intents(results))
    return replace(max(results, key=lambda each: len(each.words)), nbest=(best,), segments=_segments(labelled))


def _segments(results: Sequence[Result]) -> tuple[Segment, ...]:
    return tuple(sorted((segment for each in results for segment in each.segments), key=lambda segment: segment.start))


def _intents(results: Sequence[Result]) -> tuple[Intent, ...]:
    return tuple(intent for each in results for intent in each.intents)


def _phrases(results: Sequence[Result]) -> list[tuple[Sequence[Word], int]]:
    """By their starts, so that people who talk at once are not jumbled word by word."""
    phrases = ((phrase, number) for number, result in enumerate(results, 1) for phrase in result.phrases)
    return sorted(phrases, key=lambda each: each[0][0].start)


def _in_turns(results: Sequence[Result]) -> Iterator[Word]:
    return (word for words, _ in _phrases(results) for word in words)
