"""Cutting scored sound into segments for a writer: at changes of language, at long pauses, and before 30 seconds."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ...audio.activity import loud_frames
from ...audio.pauses import AudioSegment, deepest_pause
from ..search.segmentation import MOST_COST, scored_segments
from .listening import KNOWN_LANGUAGES, Heard, Listener
from .settings import SETTINGS


def heard_segments(
    listener: Listener, blocks: Iterable[np.ndarray], jobs: int, one_language: bool, since: float = 0
) -> Iterator[Heard]:
    """Silence, hum and even noise are left out, and so is the sound before the second `since`."""
    held, follows_change = None, False
    for window in _windows(listener, blocks, jobs, since):
        if window is not None:
            held = window if held is None else held.then(window)
        while held is not None and (window is None or held.seconds > SETTINGS.whole):
            cut, is_change = _first_cut(held, one_language)
            segment = trimmed(held[:cut])
            yield segment.alone if is_change or follows_change else segment
            held, follows_change = held[cut:] if cut < len(held) else None, is_change


def _windows(listener: Listener, blocks: Iterable[np.ndarray], jobs: int, since: float) -> Iterator[Heard | None]:
    """Those of `decode`, with their samples. None stands for steady sound, and for the end."""
    waiting, first = deque[np.ndarray](), 0

    def recorded() -> Iterator[np.ndarray]:
        for block in blocks:
            waiting.append(block)
            yield block

    for start, length, scores, _ in scored_segments(listener.scorer, recorded(), listener.lm_weight, jobs, since):
        parts, end = [np.empty(0, np.float32)], first
        while waiting and end < start + length:
            parts.append((block := waiting.popleft())[: start + length - end])
            end += len(parts[-1])
            if len(parts[-1]) < len(block):
                waiting.appendleft(block[len(parts[-1]) :])
        samples, first = np.concatenate(parts)[start - first :], end
        yield listener.heard(AudioSegment(start, samples), scores) if scores else None
    yield None


def trimmed(heard: Heard) -> Heard:
    """Without its quiet ends. The HMMs may miss speech in loud noise, so whatever is loud stays."""
    if not heard.is_speech.any():
        return heard
    is_loud = loud_frames(heard.segment.samples, heard.listener.scorer.frame_samples)
    kept = np.flatnonzero(heard.is_speech | np.resize(is_loud, len(heard)))
    margin = heard.frames(SETTINGS.margin)
    return heard[max(kept[0] - margin, 0) : kept[-1] + 1 + margin]


def pauses(heard: Heard, seconds: float) -> np.ndarray:
    """Rows of a first frame and an end, for those at least so long, and for those at either end."""
    edges = np.flatnonzero(np.diff(heard.is_speech, prepend=True, append=True)).reshape(-1, 2)
    return edges[(np.diff(edges)[:, 0] >= heard.frames(seconds)) | (edges[:, 0] == 0) | (edges[:, 1] == len(heard))]


def deepest_cut(heard: Heard, first: int, end: int) -> int:
    return first + deepest_pause(np.minimum(heard.silence_costs[first:end], MOST_COST), heard.frame_seconds)


def _first_cut(heard: Heard, one_language: bool) -> tuple[int, bool]:
    """And whether the language changes there."""
    is_whole, longest = heard.seconds <= SETTINGS.whole, heard.frames(SETTINGS.longest)
    margin = heard.frames(SETTINGS.parting_pause / 3)
    cuts = [] if one_language else [(frame, True) for frame in _changes_of_language(heard)]
    for first, end in pauses(heard, SETTINGS.parting_pause).tolist():
        if end - first >= 3 * margin:
            cuts.append((first + margin if first else end - margin, False))
    if cuts and (is_whole or min(cuts)[0] <= longest):
        return min(cuts)
    return len(heard) if is_whole else deepest_cut(heard, heard.frames(SETTINGS.shortest), longest), False


def _changes_of_language(heard: Heard) -> list[int]:
    """Viterbi over the phrases, among the languages that the identifier knows well and all the others as one."""
    middles = [
        (first + end) // 2
        for first, end in pauses(heard, SETTINGS.phrase_pause).tolist()
        if 0 < first < end < len(heard)
    ]
    if (
        len(phrases := [each for own in pairwise([0, *middles, len(heard)]) for each in _short_phrases(heard, *own)])
        < 2
    ):
        return []
    totals, paths = np.zeros(len(KNOWN_LANGUAGES) + 1), [list[int]() for _ in range(len(KNOWN_LANGUAGES) + 1)]
    for first, end in phrases:
        best, phrase = int(totals.argmax()), heard[first:end]
        changed = totals[best] - SETTINGS.change_cost
        paths = [[*paths[best], first] if total < changed else path for total, path in zip(totals, paths, strict=True)]
        is_clear = max(phrase.cosines[code] for code in KNOWN_LANGUAGES) > SETTINGS.clear_cosine
        cosines = (phrase if is_clear or phrase.speech_seconds < SETTINGS.doubtful_speech else phrase.alone).cosines
        fits = np.array([*(cosines[code] for code in KNOWN_LANGUAGES), SETTINGS.known_cosine])
        totals = np.maximum(totals, changed) + _evidence_seconds(phrase.speech_seconds) * fits
    return paths[int(totals.argmax())]


def _short_phrases(heard: Heard, first: int, end: int) -> list[tuple[int, int]]:
    """The language may change with hardly a pause, so a long phrase is parted where it is quietest."""
    if heard.is_speech[first:end].sum() <= heard.frames(SETTINGS.longest_phrase):
        return [(first, end)]
    edge, speech = heard.frames(SETTINGS.doubtful_speech), first + np.flatnonzero(heard.is_speech[first:end])
    cut = int(deepest_cut(heard, speech[edge], speech[-edge]))
    return _short_phrases(heard, first, cut) + _short_phrases(heard, cut, end)


def _evidence_seconds(speech: float) -> float:
    """A word or two of any language have a low cosine with all of them, so they count for little."""
    return speech * min(speech / SETTINGS.telling_speech, 1) ** 2
