"""Cutting a long or doubtful recording into stretches, at words where recognition agrees with the text.

The method is that of Moreno, Joerg, Van Thong & Glickman (1998), in one round.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...base.edit_paths import pair_tokens
from ..search.second_pass import DecodedWord

_SHORTEST_RUN = 3  # words in a row; an LM made from the text hears its pairs everywhere
_LARGE_GAP = 3  # words on either side
_STRETCH_SECONDS = 15
_SHARED_PAUSE_SECONDS = 0.2  # half of a shorter one would be too little for the model of silence


class Stretch(NamedTuple):
    words: range
    frames: range


def find_stretches(
    text: Sequence[str], heard: Sequence[DecodedWord], whole: Stretch, frame_seconds: float
) -> list[Stretch]:
    """They cover all the words and frames of `whole`, in order. A disagreement gets one to itself."""
    words = text[whole.words.start : whole.words.stop]
    path, equal = pair_tokens(words, [each.word for each in heard])
    runs = [path[list(rows)] for same, rows in groupby(range(len(path)), equal.__getitem__) if same]
    runs = [run for run in runs if len(run) >= min(_SHORTEST_RUN, len(words))]
    borders = [
        np.array([-1, -1]),
        *(pair for run in runs for pair in (run[0], run[-1])),
        np.array([len(words), len(heard)]),
    ]
    is_large = [(after - before).max() > _LARGE_GAP for before, after in zip(borders[::2], borders[1::2], strict=True)]
    cuts, longest = [(whole.words.start, whole.frames.start)], round(_STRETCH_SECONDS / frame_seconds)
    for number, run in enumerate(runs):
        for place, ((_, before), (word, after)) in enumerate(pairwise(run.tolist()), 1):
            pause = heard[after].start - heard[before].end
            is_pause = pause * frame_seconds >= _SHARED_PAUSE_SECONDS
            frame = heard[before].end + pause // 2 * is_pause
            beside_gap = (place == 1 and is_large[number]) or (place == len(run) - 1 and is_large[number + 1])
            # A pause is the best place, since no context is lost there.
            due = longest // 3 if is_pause else longest
            if beside_gap or frame - cuts[-1][1] > due:
                cuts.append((whole.words.start + word, frame))
    cuts.append((whole.words.stop, whole.frames.stop))
    return [Stretch(range(first, end), range(start, stop)) for (first, start), (end, stop) in pairwise(cuts)]
