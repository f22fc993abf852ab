"""Checking a writer against the HMMs. Speech that it has passed over, or is unsure of, is tried again alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from ...lang.sentence_ends import ends_sentence
from .cutting import deepest_cut, pauses, trimmed
from .digits import with_counted_digits
from .fragments import with_marked_fragments
from .listening import Heard
from .passages import Passage, PassageWord, Request, mean_confidence, mean_score, phrases, right_letters
from .regressions import voice_chance
from .repeats import with_counted_repeats
from .settings import SETTINGS
from .spelling import with_heard_letters

_SHORTEST_HALVED = 4.0  # seconds


class _Stretch(NamedTuple):
    start: float
    end: float
    is_suspect: bool
    is_skipped: bool


def checked(write: Callable[[Heard, Request], Passage], heard: Heard, request: Request, depth: int = 0) -> Passage:
    if heard.speech_seconds < SETTINGS.least_speech:
        return Passage()
    if request.expected and is_scrap(heard):
        request = replace(request, languages=(request.expected,))
    passage = write(heard, request)
    if depth == SETTINGS.depth or passage.foreign or passage.translated_phrases:
        return passage

    def try_alone(passage: Passage, start: float, end: float, expected: str | None) -> Passage:
        inner = replace(request, nbest=1, earlier=(), expected=expected)
        again = checked(write, part := trimmed(heard.between(start, end)).alone, inner, depth + 1)
        if again.foreign:
            return replace(passage, foreign=[*passage.foreign, *again.foreign])
        words = passage.within(start, end)
        if not _is_better(again, words) or (not words and _is_guess(again, part)):
            return passage
        return (
            passage.spliced(start, end, again)
            if len(words) < len(passage.words)
            else replace(again, draft=passage.draft)
        )

    expected = passage.language or request.expected
    utterances = _utterances(heard)
    for start, end in list(_suspect_stretches(heard, passage, is_open=len(request.languages) != 1)):
        if utterances and _is_mixed(passage):
            break
        passage = try_alone(passage, start, end, expected)
    # A writer bends all of a segment towards one language, so where there are two, every utterance is suspect.
    for start, end in utterances if _is_mixed(passage) else ():
        passage = try_alone(passage, start, end, Passage(passage.within(start, end)).language)
    if depth:
        return passage
    passage = _with_drafted_gaps(heard, passage)
    for settled in (with_counted_repeats, with_counted_digits, with_heard_letters, with_marked_fragments):
        passage = replace(passage, words=settled(heard, passage.words))
    return passage


def _with_drafted_gaps(heard: Heard, passage: Passage) -> Passage:
    """Where the writer will not write, the search's own words are better than none, if it is sure of them."""
    for start, end in _skipped(heard, passage):
        own = [word for word in passage.draft.timed if start <= word.start and word.end <= end]
        if len(own) >= SETTINGS.drafted_words and mean_confidence(own) > SETTINGS.drafted_confidence:
            texts = ["I" + word.word[1:] if word.word.partition("'")[0] == "i" else word.word for word in own]
            words = [
                PassageWord(text, word.start, word.end, word.confidence, passage.draft.language, 0.0)
                for text, word in zip(texts, own, strict=True)
            ]
            passage = passage.spliced(start, end, Passage(words))
    return passage


def _skipped(heard: Heard, passage: Passage) -> list[tuple[float, float]]:
    return [(each.start, each.end) for each in _stretches(heard, passage) if each.is_skipped]


def is_scrap(heard: Heard) -> bool:
    """Whether it is too short to show its language, and so takes that of the speech around it."""
    return heard.speech_seconds < SETTINGS.scrap_speech and not heard.language_priors(None)


def _is_mixed(passage: Passage) -> bool:
    return len({word.language for word in passage.words}) > 1


def _utterances(heard: Heard) -> list[tuple[float, float]]:
    """Its parts between long pauses, if it has several. A word or two stay with their neighbours."""
    least, cuts = heard.frames(SETTINGS.doubtful_speech), [0]
    for middle in pauses(heard, SETTINGS.utterance_pause).sum(axis=1) // 2:
        if min(heard.is_speech[cuts[-1] : middle].sum(), heard.is_speech[middle:].sum()) >= least:
            cuts.append(int(middle))
    times = [heard.start + frame * heard.frame_seconds for frame in cuts]
    return list(pairwise([*times, heard.end])) if times[1:] else []


def unwritten(heard: Heard, passage: Passage) -> Iterator[tuple[float, float]]:
    """The times of clear speech that has no text."""
    for start, end in _skipped(heard, passage):
        gap = heard.between(start, end)
        if gap.speech_seconds >= SETTINGS.reported_speech and voice_chance(gap) > SETTINGS.reported_chance:
            frames = gap.is_speech.nonzero()[0]
            yield gap.start + frames[0] * gap.frame_seconds, gap.start + (frames[-1] + 1) * gap.frame_seconds


def _suspect_stretches(heard: Heard, passage: Passage, is_open: bool) -> Iterator[tuple[float, float]]:
    """With one language given, only skipped or garbled speech counts, and the doubtful phrases beside it."""
    for is_suspect, run in groupby(_stretches(heard, passage), lambda each: each.is_suspect):
        stretches = list(run)
        start, end = stretches[0].start, stretches[-1].end
        if not is_suspect:
            continue
        part, words = heard.between(start, end), passage.within(start, end)
        is_garbled = len(words) >= SETTINGS.garbled_words and mean_score(words) < SETTINGS.garbled_score
        if is_garbled or any(each.is_skipped for each in stretches):
            if len(words) < len(passage.words):
                yield start, end
            elif heard.seconds > _SHORTEST_HALVED:  # it was alone already
                cut = heard.start + heard.frame_seconds * deepest_cut(heard, len(heard) // 4, 3 * len(heard) // 4)
                yield from ((heard.start, cut), (cut, heard.end))
        elif is_open and len(words) < len(passage.words) and _may_be_foreign(part, words):
            yield start, end


def _may_be_foreign(part: Heard, words: Sequence[PassageWord]) -> bool:
    """The identifier knows English well, and hard English gains nothing from being alone."""
    is_english = part.cosines["en"] > SETTINGS.known_cosine and all(word.language == "en" for word in words)
    return part.speech_seconds >= SETTINGS.doubtful_speech and not is_english


def _stretches(heard: Heard, passage: Passage) -> Iterator[_Stretch]:
    """Phrases and the gaps around them, in turns. A gap beside a doubtful phrase is suspect too."""
    parts = phrases(passage.words)
    doubts = [mean_score(phrase) < SETTINGS.doubtful_score for phrase in parts]
    starts, ends = [heard.start, *(own[-1].end for own in parts)], [*(own[0].start for own in parts), heard.end]
    for place, (start, end) in enumerate(zip(starts, ends, strict=True)):
        gap = heard.between(start, end)
        is_in_sentence = 0 < place < len(parts) and not ends_sentence(parts[place - 1][-1].word)
        least = SETTINGS.skipped_in_sentence if is_in_sentence and passage.is_roughly_timed else SETTINGS.skipped_speech
        is_skipped = gap.speech_seconds >= least and voice_chance(gap) > 0.5
        yield _Stretch(start, end, is_skipped or any(doubts[max(place - 1, 0) : place + 1]), is_skipped)
        if place < len(parts):
            yield _Stretch(end, starts[place + 1], doubts[place], False)


def _is_guess(again: Passage, heard: Heard) -> bool:
    """Asked about an "uh" or a breath between two phrases, a writer makes up a word or two."""
    return heard.speech_seconds < SETTINGS.scrap_speech and mean_confidence(again.words) < SETTINGS.guess_confidence


def _is_better(again: Passage, words: Sequence[PassageWord]) -> bool:
    """What a writer makes of a scrap of noisy speech is mostly wrong, so it has to be sure of it."""
    least = min(SETTINGS.sure_score, mean_score(words)) if words else SETTINGS.sure_score
    if not again.words or mean_score(again.words) < least:
        return False
    is_other = again.language != Passage(words).language and again.language_chance > SETTINGS.sure_language
    return is_other or right_letters(again.words) > right_letters(words)
