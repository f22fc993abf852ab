"""Aligning readings of a segment with its sound: to time the words, and to see which reading fits better."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.ranges import spread
from ...hmm.scores import fixed_table, score_table, scores_of
from ...hmm.trellis import Trellis, viterbi, widening
from ...lang.language import Pronunciation
from ...lang.units import units_of
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from ..model.pronouncer import Pronouncer
from ..search.goodness_of_pronunciation import with_filler
from ..search.word_graph import SILENCE_SCORE, Expansion, WordGraph, expand
from .listening import Sound

# In units of the LM weight.
MOST_ADVANTAGE = 12.0
_BEAMS = (25.0, 100.0, 1_000.0)
_FILLER_COST = 0.6  # a frame; silence may take the best state's score less this, and so stands for unknown speech

_VARIANTS = 6

Reading = Sequence[str]  # spoken words


class Timing(NamedTuple):
    """In frames. A word that cannot be pronounced has -1 for both."""

    starts: np.ndarray
    ends: np.ndarray
    costs: np.ndarray  # by how much the best states beat its own, in units of the LM weight a frame


class Way(NamedTuple):
    """One of the readings of a place."""

    words: Reading
    cost: float = 0.0  # in units of the LM weight
    repeats: bool = False  # it may also follow any of the place's readings, again and again


class Said(NamedTuple):
    """A reading on the best path."""

    place: int
    words: Reading
    start: int  # frame
    end: int
    cost: float  # by how much the best states beat its own, in units of the LM weight a frame


class BestPath(NamedTuple):
    said: list[Said]
    costs: np.ndarray  # of each frame, as for a reading

    @property
    def total(self) -> float:
        return float(self.costs.sum()) if self.said else np.inf


class _Arc(NamedTuple):
    source: int
    target: int
    word: str
    place: int
    opens: Way | None  # if it is the reading's first word


class _Search(NamedTuple):
    trellis: Trellis
    expansion: Expansion
    owners: np.ndarray  # per unit, the number of its word among those of all readings; -1 for silence
    scores: np.ndarray
    opens_word: np.ndarray  # per unit


class WordAligner:
    def __init__(self, model: Model, pronouncer: Pronouncer) -> None:
        self._model, self.pronouncer, self.language = model, pronouncer, pronouncer.language
        self.pronounce = lru_cache(1 << 14)(self._pronounce)

    def _pronounce(self, word: str) -> list[Pronunciation]:
        language = self.language
        if language.code == "zh":  # any other word would need its extra
            listed = self._model.lexicon.pronunciations(word, self.pronouncer.phones)
            return self.pronouncer.usable(self.pronouncer.given.get(word) or listed)[:_VARIANTS]
        if len(word) == 1 and word.isupper():  # a letter's name, which is not the article "a"
            return [each for each in self.pronouncer.pronounce(word.lower()) if each != ("AH0",)]
        # As one subword, a Korean word needs no morphological analyser, which takes seconds to load.
        is_subword = language.subword_units and language.can_say(word)
        return self.pronouncer.pronounce(units_of([word], language)[0] if is_subword else word)[:_VARIANTS]

    def advantages(self, sound: Sound, choices: Sequence[Sequence[Reading]]) -> list[float]:
        """For each choice of two readings, how much better the second fits. Others have one reading."""
        wanted = [number for number, readings in enumerate(choices) if len(readings) > 1]
        places = [list(map(Way, readings)) for readings in choices]
        if not wanted or (search := self._search(sound, places)) is None:
            return [0.0] * len(wanted)
        trellis, expansion = search.trellis, search.expansion
        best = np.full(len(search.owners), -np.inf)
        units = trellis.tokens.nodes // expansion.states_per_phone
        np.maximum.at(best, units, trellis.tokens.forward + trellis.backward[0] - trellis.log_likelihood)
        lengths = [max(len(reading), 1) for readings in choices for reading in readings]
        readings = np.repeat(np.arange(len(lengths)), lengths)
        fits = np.full(len(lengths), -MOST_ADVANTAGE * self._model.search.lm_weight)
        np.maximum.at(fits, readings[search.owners[search.owners >= 0]], best[search.owners >= 0])
        firsts = np.cumsum([0, *map(len, choices)])[wanted]
        return ((fits[firsts + 1] - fits[firsts]) / self._model.search.lm_weight).tolist()

    def timing(self, sound: Sound, words: Reading) -> Timing | None:
        """None if the frames are too few."""
        starts, ends, costs = np.full(len(words), -1), np.full(len(words), -1), np.zeros(len(words))
        if not (sayable := [place for place, word in enumerate(words) if self.pronounce(word)]):
            return Timing(starts, ends, costs)
        if (search := self._search(sound, [[Way([words[place] for place in sayable])]])) is None:
            return None
        path = search.trellis.best_path()
        owners = search.owners[path // search.expansion.states_per_phone]
        frames = np.flatnonzero(owners >= 0)
        own = search.scores[frames, search.trellis.graph.states[path[frames]]]
        firsts, counts = np.unique(owners[frames], return_index=True, return_counts=True)[1:]
        starts[sayable], ends[sayable] = frames[firsts], frames[firsts] + counts
        costs[sayable] = np.add.reduceat(sound.best_scores[frames] - own, firsts) / counts
        return Timing(starts, ends, np.maximum(costs, 0) / self._model.search.lm_weight)

    def best_path(self, sound: Sound, places: Sequence[Sequence[Way]], has_filler: bool = True) -> BestPath:
        """Without a filler, the words have to account for all the speech. Empty if the frames are too few."""
        search = self._search(sound, places, has_filler)
        if search is None or not search.trellis.complete:
            return BestPath([], np.zeros(0))
        arcs, path = _arcs(places), search.trellis.best_path()
        own = search.scores[np.arange(len(path)), search.trellis.graph.states[path]]
        costs = np.maximum(sound.best_scores - own, 0) / self._model.search.lm_weight
        units, frames = search.expansion.visits(path)
        owners, starts = search.owners[units[search.opens_word[units]]], frames[search.opens_word[units]].tolist()
        readings = list[tuple[int, Reading, list[int]]]()
        for owner, (start, end) in zip(owners, pairwise([*starts, len(path)]), strict=True):
            if owner >= 0:
                if way := arcs[owner].opens:
                    readings.append((arcs[owner].place, way.words, []))
                readings[-1][2].extend(range(start, end))
        said = [Said(place, words, own[0], own[-1] + 1, float(costs[own].mean())) for place, words, own in readings]
        return BestPath(said, costs)

    def _search(self, sound: Sound, places: Sequence[Sequence[Way]], has_filler: bool = True) -> _Search | None:
        acoustic, weight = self._model.acoustic, self._model.search.lm_weight
        arcs = _arcs(places)
        node = max(arc.target for arc in arcs)
        variants = {arc.word: self.pronounce(arc.word) for arc in arcs if arc.word}
        lexicon = Lexicon.build(variants, self.pronouncer.phones, self.pronouncer.language)
        # No words, and a word that cannot be pronounced, are both silence.
        words = np.array([lexicon.word_ids.get(arc.word, SILENCE) for arc in arcs])
        owners, entries = spread(lexicon.word_starts[words], lexicon.word_starts[words + 1])
        sources, targets = np.array([arc[:2] for arc in arcs])[owners].T
        arc_scores = -weight * np.array([arc.opens.cost if arc.opens else 0 for arc in arcs])[owners]
        graph = WordGraph(sources, targets, entries, arc_scores, 0, np.append(np.full(node, -np.inf), 0))
        expansion = expand(graph, acoustic.tying.segments(lexicon), acoustic.stay, SILENCE_SCORE)
        states, columns = np.unique(expansion.graph.states, return_inverse=True)
        scores = scores_of(score_table(acoustic.emissions, sound.features), states)
        if has_filler:
            silent = np.unique(columns[np.repeat(expansion.unit_entries == SILENCE, expansion.states_per_phone)])
            scores = with_filler(scores, silent, sound.best_scores - _FILLER_COST * weight)
        beams = [beam * weight for beam in _BEAMS]
        trellis = widening(
            viterbi, expansion.graph._replace(states=columns.astype(np.int32)), fixed_table(scores), beams
        )
        unit_owners = np.append(owners, np.full(node + 1, -1))[expansion.unit_arcs]
        opens_word = expansion.unit_segments == lexicon.entry_starts[expansion.unit_entries]
        return _Search(trellis, expansion, unit_owners, scores, opens_word) if trellis else None


def _arcs(places: Sequence[Sequence[Way]]) -> list[_Arc]:
    """One for each word of each reading, and one more for a reading that repeats. The last node is the highest."""
    arcs, node = list[_Arc](), 0
    for place, ways in enumerate(places):
        start, end = node, node + 1 + sum(max(len(way.words) - 1, 0) for way in ways)
        for way in ways:
            nodes = [start, *range(node + 1, node + len(way.words)), end]
            first, *rest = (
                _Arc(source, target, word, place, None)
                for (source, target), word in zip(pairwise(nodes), way.words or [""], strict=True)
            )
            arcs += [first._replace(opens=way), *rest]
            if way.repeats:
                arcs.append(first._replace(source=end, opens=way))
            node += len(nodes) - 2
        node = end
    return arcs
