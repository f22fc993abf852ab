"""Pronouncing unknown words with an n-gram over graphones (Bisani & Ney, 2008).

A graphone is one letter with the zero to two phones that it stands for. Words are read from the
end, because endings decide stress and vowel quality. `lm.graphones` trains the model.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.kernels import allocating_kernel, inline_kernel
from ..base.storage import loading_arrays, pack_strings, save_arrays, unpack_strings
from .language import Pronunciation

_BEAM_SIZE = 24


class Automaton(NamedTuple):
    """A graphone without an arc is looked up again in the fallback state. State 0 has every arc."""

    arc_starts: np.ndarray  # per state; the arcs of a state are sorted by graphone
    arc_graphones: np.ndarray
    arc_scores: np.ndarray
    arc_targets: np.ndarray
    fallback_states: np.ndarray
    fallback_scores: np.ndarray


@dataclass(frozen=True)
class LetterToSound:
    graphones: list[str]  # a letter and its phones, separated by spaces; the first is the word's edge
    automaton: Automaton
    start_state: int

    def pronounce(self, word: str) -> Pronunciation:
        """The likeliest phones; none if the word holds a letter that training never saw."""
        if not word or not set(word) <= self._letter_ranges.keys():
            return ()
        ranges = np.array([self._letter_ranges[letter] for letter in reversed(word)], np.int32)
        path = _best_path(self.automaton, self.start_state, ranges, self._stresses)
        return tuple(phone for graphone in path[::-1] for phone in self.graphones[graphone].split()[1:])

    @cached_property
    def _letter_ranges(self) -> dict[str, tuple[int, int]]:
        ranges: dict[str, tuple[int, int]] = {}
        for index, graphone in enumerate(self.graphones[1:], 1):
            ranges[graphone[0]] = (ranges.get(graphone[0], (index,))[0], index + 1)
        return ranges

    @cached_property
    def _stresses(self) -> np.ndarray:
        return np.array([graphone[1:].count("1") for graphone in self.graphones], np.int32)

    def save(self, path: Path) -> None:
        arrays = self.automaton._asdict()
        arrays["arc_scores"] = arrays["arc_scores"].round(1)
        arrays["fallback_scores"] = arrays["fallback_scores"].round(1)
        arrays["arc_starts"] = np.diff(arrays["arc_starts"], prepend=0)
        arrays["arc_targets"] = np.diff(arrays["arc_targets"], prepend=0)
        save_arrays(path, {**arrays, "graphones": pack_strings(self.graphones), "start": np.array([self.start_state])})

    @classmethod
    def load(cls, path: Path) -> "LetterToSound":
        with loading_arrays(path) as stored:
            arrays = {name: stored[name] for name in Automaton._fields}
            for name in ("arc_starts", "arc_targets"):
                arrays[name] = np.cumsum(arrays[name], dtype=np.int32)
            return cls(unpack_strings(stored["graphones"]), Automaton(**arrays), int(stored["start"][0]))


# An n-gram cannot count, so a reading without exactly one main stress pays this, in nats.
_STRESS_PENALTY = 5.0


@allocating_kernel
def _best_path(automaton: Automaton, start: int, ranges: np.ndarray, stresses: np.ndarray) -> np.ndarray:
    shape = (len(ranges) + 1, _BEAM_SIZE)
    scores = np.full(shape, -np.inf)
    states = np.full(shape, start, np.int32)
    stress_counts, sources, labels = np.zeros(shape, np.int32), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    scores[0, 0] = 0
    for letter in range(len(ranges)):
        following = letter + 1
        for source in range(_BEAM_SIZE):
            if scores[letter, source] == -np.inf:
                continue
            for graphone in range(ranges[letter, 0], ranges[letter, 1]):
                score, state = _follow(automaton, states[letter, source], graphone)
                stressed = stress_counts[letter, source] + stresses[graphone]
                score += scores[letter, source] - _STRESS_PENALTY * (stressed > 1) * stresses[graphone]
                rival = 0
                for other in range(_BEAM_SIZE):
                    same = states[following, other] == state and stress_counts[following, other] == stressed
                    if same and scores[following, other] > -np.inf:
                        rival = other
                        break
                    if scores[following, other] < scores[following, rival]:
                        rival = other
                if score > scores[following, rival]:
                    scores[following, rival], states[following, rival] = score, state
                    stress_counts[following, rival] = stressed
                    sources[following, rival], labels[following, rival] = source, graphone
    best, best_score = 0, -np.inf
    for last in range(_BEAM_SIZE):
        score = scores[-1, last] + _follow(automaton, states[-1, last], 0)[0]
        score -= _STRESS_PENALTY * (stress_counts[-1, last] == 0)
        if score > best_score:
            best, best_score = last, score
    path = np.empty(len(ranges), np.int32)
    for letter in range(len(ranges), 0, -1):
        path[letter - 1] = labels[letter, best]
        best = sources[letter, best]
    return path


@inline_kernel
def _follow(automaton: Automaton, state: int, graphone: int) -> tuple[float, int]:
    score = 0.0
    while True:
        low, high = automaton.arc_starts[state], automaton.arc_starts[state + 1]
        while low < high:
            middle = (low + high) // 2
            if automaton.arc_graphones[middle] == graphone:
                return score + automaton.arc_scores[middle], automaton.arc_targets[middle]
            if automaton.arc_graphones[middle] < graphone:
                low = middle + 1
            else:
                high = middle
        score += automaton.fallback_scores[state]
        state = automaton.fallback_states[state]
