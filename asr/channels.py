"""Joining the results of a recording's channels: in turns, and with what two of them have heard written once."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar

from ..audio.channels import Channel
from ..audio.crosstalk import CLEAR_LEAD
from ..lang.sentence_ends import ends_sentence
from .results import Result
from .search.hypotheses import Hypothesis, Word, said_by, speaker_of
from .segments import Segment, main_language

Kind = TypeVar("Kind", bound=Result)

ECHO_SECONDS = 0.7  # at most, between a word and its copy on another channel

_PARTING_PAUSE = 0.7
_TELLING_WORDS, _SAME_SECONDS = 3, 0.03  # two people may well say fewer at once, but not with the same times
_MISHEARD_WORDS = 2  # at most, in a row inside a copy or at its edge
_FIRST_CHANNEL_DB = 1.0  # in its favour, so that a sound in the middle stays on one side


class Utterance(NamedTuple):
    """Words of one channel that stay together, so that people who talk at once are not jumbled word by word."""

    start: float
    end: float
    channel: int  # its place among those that are joined
    places: Sequence[int]  # among that channel's words


def in_turns(words: Sequence[Sequence[Word]], channels: Sequence[Channel] = ()) -> list[Utterance]:
    """From each channel's words. Given the `channels`, copies are left out, which may leave an utterance empty."""
    utterances = sorted(each for channel, own in enumerate(words) for each in _utterances(own, channel))
    copies = [set[int]() for _ in words]
    for utterance in utterances if channels else ():
        for other in range(len(words)):
            if other != utterance.channel:
                copies[utterance.channel].update(_copied(utterance, other, words, channels, copies[other]))
    return [each._replace(places=[at for at in each.places if at not in copies[each.channel]]) for each in utterances]


def without_copies(
    nbests: Sequence[Sequence[Hypothesis]], channels: Sequence[Channel]
) -> tuple[list[tuple[Hypothesis, ...]], list[list[int]]]:
    """Each channel's sentences, and the places of the words that its best has kept."""
    bests = [nbest[0].words for nbest in nbests]
    if len(bests) == 1:
        return [tuple(nbests[0])], [list(range(len(bests[0])))]

    def kept(channel: int, sentence: Hypothesis) -> list[int]:
        turns = in_turns([*bests[:channel], sentence.words, *bests[channel + 1 :]], channels)
        return sorted(at for each in turns if each.channel == channel for at in each.places)

    places = [[kept(channel, each) for each in nbest] for channel, nbest in enumerate(nbests)]
    sentences = [tuple(map(_with_only, nbest, own)) for nbest, own in zip(nbests, places, strict=True)]
    return sentences, [own[0] for own in places]


def _with_only(sentence: Hypothesis, places: Sequence[int]) -> Hypothesis:
    return replace(sentence, words=tuple(sentence.words[at] for at in places), intents=sentence.intents * bool(places))


def _utterances(words: Sequence[Word], channel: int) -> Iterator[Utterance]:
    ends = (
        place
        for place, (word, following) in enumerate(pairwise(words), 1)
        if following.start - word.end >= _PARTING_PAUSE or ends_sentence(word.word)
    )
    for first, end in pairwise([0, *ends, len(words)] if words else ()):
        yield Utterance(words[first].start, words[end - 1].end, channel, range(first, end))


def _copied(
    utterance: Utterance, other: int, words: Sequence[Sequence[Word]], channels: Sequence[Channel], gone: set[int]
) -> Iterator[int]:
    """Its words that stand on the `other` channel too, are louder there, and have no sound of their own."""
    own, theirs = words[utterance.channel], words[other]
    places, (near, far) = utterance.places, (channels[utterance.channel], channels[other])
    faint = {at for at in places if near.lead(own[at].start, own[at].end) < CLEAR_LEAD}
    if not faint:
        return
    times = (utterance.start - ECHO_SECONDS, utterance.end + ECHO_SECONDS)
    nearby = [theirs[at] for at in range(*(bisect_left(theirs, each, key=_start) for each in times)) if at not in gone]
    matcher = SequenceMatcher(None, [_letters(own[at]) for at in places], [*map(_letters, nearby)], autojunk=False)
    runs: list[list[tuple[int, Word]]] = []
    for first, start, size in matcher.get_matching_blocks():
        for at, twin in zip(places[first : first + size], nearby[start : start + size], strict=True):
            if at in faint and abs(own[at].start - twin.start) < ECHO_SECONDS:
                if not runs or at - runs[-1][-1][0] > _MISHEARD_WORDS + 1:
                    runs.append([])
                runs[-1].append((at, twin))
    for run in runs:
        (first, first_twin), (last, last_twin) = run[0], run[-1]
        is_whole = len(run) == len(places) and all(_coincide(own[at], twin) for at, twin in run)
        if len(run) < _TELLING_WORDS and not is_whole:
            continue
        gain = far.lead(first_twin.start, last_twin.end) - near.lead(own[first].start, own[last].end)
        if gain > (_FIRST_CHANNEL_DB if utterance.channel < other else -_FIRST_CHANNEL_DB):
            yield from faint.intersection(range(first, last + 1))
            for edge in (range(places[0], first), range(last + 1, places[-1] + 1)):
                if len(edge) <= _MISHEARD_WORDS:
                    yield from (at for at in edge if at in faint and any(_overlap(own[at], each) for each in nearby))


def _overlap(word: Word, other: Word) -> bool:
    return word.start < other.end and other.start < word.end


def _coincide(word: Word, twin: Word) -> bool:
    return max(abs(word.start - twin.start), abs(word.end - twin.end)) < _SAME_SECONDS


def _start(word: Word) -> float:
    return word.start


def _letters(word: Word) -> str:
    return "".join(filter(str.isalnum, word.word.casefold()))


def joined(results: Sequence[Kind], numbers: Sequence[int | None], turns: Sequence[Utterance]) -> Kind:
    """The best words of each result, in the order of `turns`. The segments get the channels' `numbers`."""
    homes = [[at for at, segment in enumerate(each.segments) for _ in segment.words] for each in results]
    said = ((channel, homes[channel][at], results[channel].words[at]) for *_, channel, own in turns for at in own)
    segments = tuple(
        Segment(tuple(word for *_, word in run), results[channel].segments[home].language, numbers[channel])
        for (channel, home), run in groupby(said, lambda each: each[:2])
    )
    best = _sentence_of([each.nbest[0] for each in results], turns)
    language = main_language(segments) or results[0].language
    return type(results[0])(max(each.duration for each in results), (best,), language, segments)


def _sentence_of(parts: Sequence[Hypothesis], turns: Sequence[Utterance]) -> Hypothesis:
    """From one of each channel."""
    words = tuple(parts[channel].words[at] for *_, channel, places in turns for at in places)
    heard = [parts[channel] for channel in dict.fromkeys(each.channel for each in turns if each.places)]
    return Hypothesis(words, sum(each.score for each in parts), tuple(own for each in heard for own in each.intents))


def best_sentences(nbests: Sequence[Sequence[Hypothesis]], count: int) -> tuple[Hypothesis, ...]:
    """From each channel's, best first. They all differ in their text."""
    choices: list[tuple[Hypothesis, ...]] = [()]
    for nbest in nbests:
        longer = [(*parts, each) for rank, parts in enumerate(choices, 1) for each in nbest[: count // rank]]
        choices = sorted(longer, key=lambda parts: -sum(each.score for each in parts))[:count]
    distinct: dict[str, Hypothesis] = {}
    for parts in choices:
        sentence = _sentence_of(parts, in_turns([each.words for each in parts]))
        distinct.setdefault(sentence.text, sentence)
    return tuple(distinct.values())


def as_speakers(results: Sequence[Kind]) -> Kind:
    """Each channel is a speaker. It keeps the name that its words have, if a sample gave them one."""
    names = [next(filter(None, map(speaker_of, each.words)), "") for each in results]
    names = [
        name if name and not name.startswith("Speaker ") and names.count(name) == 1 else f"Speaker {number}"
        for number, name in enumerate(names, 1)
    ]
    labelled = [
        replace(each, nbest=(replace(each.nbest[0], words=tuple(said_by(name, each.words))),))
        for name, each in zip(names, results, strict=True)
    ]
    return joined(labelled, range(1, len(results) + 1), in_turns([each.words for each in results]))
