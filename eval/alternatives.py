"""Alternatives in a reference, as sclite reads them: `the { grey / gray } cat { um / @ }`."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ..base.edit_paths import GAP_COST, SUBSTITUTION_COST

_INNERMOST = re.compile(r"\{([^{}]*/[^{}]*)\}")
_SLOT = re.compile("\0(\\d+)\0")
_MAX_OPTIONS = 1_000  # of one nested alternative

Normalize = Callable[[str], list[str]]


def closest_reading(text: str, other: Sequence[str], normalize: Normalize) -> list[str]:
    """The words of `text`, with each alternative chosen so that they are cheapest to edit into `other`."""
    slots = [[normalize(option) for option in options] for options in _slots(text)]
    if len(slots) == 1:
        return slots[0][0]
    words = np.array(other, object)
    ahead = [GAP_COST * np.arange(len(words) + 1)]  # the cost of the last slots against each ending of `other`
    for options in slots[:0:-1]:
        ahead.append(np.min([_after(ahead[-1], option[::-1], words[::-1]) for option in options], axis=0))
    costs, chosen = ahead[0], []
    for options, rest in zip(slots, reversed(ahead), strict=True):
        rows = [_after(costs, option, words) for option in options]
        # Of equal readings sclite takes one that is not empty.
        best = min(range(len(rows)), key=lambda number: ((rows[number] + rest[::-1]).min(), not options[number]))
        costs = rows[best]
        chosen += options[best]
    return chosen


def _slots(text: str) -> list[list[str]]:
    """Fixed texts and alternatives by turns."""
    found: list[list[str]] = []

    def readings(option: str) -> list[str]:
        texts = [""]
        for number, part in enumerate(_SLOT.split(option)):
            parts = found[int(part)] if number % 2 else [re.sub(r"(?<!\S)@(?!\S)", "", part)]
            texts = [f"{before} {after}" for before in texts for after in parts][:_MAX_OPTIONS]
        return texts

    def put_aside(braces: re.Match[str]) -> str:
        found.append([reading for option in braces[1].split("/") for reading in readings(option)])
        return f"\0{len(found) - 1}\0"

    text, count = text.replace("\0", ""), 1
    while count:
        text, count = _INNERMOST.subn(put_aside, text)
    return [found[int(part)] if number % 2 else [part] for number, part in enumerate(_SLOT.split(text))]


def _after(costs: np.ndarray, said: Sequence[str], heard: np.ndarray) -> np.ndarray:
    """From the edit costs against each beginning of `heard`, those once `said` has been added."""
    insertions = GAP_COST * np.arange(len(costs))
    for word in said:
        paired = np.append(costs[0] + GAP_COST, costs[:-1] + SUBSTITUTION_COST * (heard != word))
        costs = np.minimum.accumulate(np.minimum(paired, costs + GAP_COST) - insertions) + insertions
    return costs
