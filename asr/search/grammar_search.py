"""Recognition within a grammar, with a filler model that competes for the sound.

`rejection.py` judges the best sentence by the filler's lead. One wrong sound is too little to tell from an accent,
so it mostly just lowers the confidence of its word.
"""

import math
from dataclasses import replace

import numpy as np

from ...base.ranges import spread
from ...hmm.scores import ScoreTable, fixed_table, scores_of
from ...hmm.trellis import Trellis, viterbi
from ...lm.grammar.intents import Intent
from ...lm.grammar.network import UNKNOWN, Grammar, check_junctions
from ..model.acoustic import StateScores, Topology
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from ..model.search_settings import SearchSettings
from .endpointing import Heard
from .goodness_of_pronunciation import gop_cost, silence_cost, with_filler
from .rejection import SHORTEST_WORD_SECONDS, Evidence, Match, chance_of, worst_phone_cost
from .second_pass import NOTHING, DecodedWord, Decoding, SecondPass, Sentence
from .voice_activity import best_and_silence_costs, speech_frames
from .word_graph import Expansion, WordGraph

DEFAULT_STRICTNESS = 0.5

_MOST_STRICTNESS = 0.99  # no sentence is certain
_STEEPNESS = 5  # of a word's confidence against the filler's lead
_CLEAR_SPEECH = 2  # times the usual evidence, which faint music does not give, keeps a live utterance open
_LEAST_FIT_AMONG_SPEECH = 0.85  # some stretch of long speech fits any phrase fairly well


class GrammarDecoder:
    """May be used from several threads at once."""

    def __init__(
        self,
        topology: Topology,
        lexicon: Lexicon,
        grammar: Grammar,
        settings: SearchSettings,
        frame_seconds: float,
        name: str,
        strictness: float,
        weights: Evidence,
    ) -> None:
        self._second_pass, self.settings = SecondPass(topology, lexicon, settings), settings
        self._frame_seconds, self._silence_states = frame_seconds, range(topology.tying.states_per_phone)
        self._topology, self._lexicon, self._parser = topology, lexicon, grammar.parser
        self._least_chance, self._weights = min(strictness, _MOST_STRICTNESS), weights
        self._expansion = self._expanded(grammar, lexicon, name)
        self._among_unknown = grammar.among_unknown and self._expanded(grammar.among_unknown, lexicon, name)

    def _expanded(self, grammar: Grammar, lexicon: Lexicon, name: str) -> Expansion:
        words = np.array([lexicon.word_ids[word] for word in grammar.words])
        arcs, entries = spread(lexicon.word_starts[words], lexicon.word_starts[words + 1])
        sources, targets = grammar.sources[arcs], grammar.targets[arcs]
        check_junctions(sources, targets, name)
        scores = self.settings.lm_weight * grammar.scores[arcs] - self.settings.word_penalty
        return self._second_pass.expand(
            WordGraph(sources, targets, entries, scores, 0, np.where(grammar.final, 0, -np.inf))
        )

    def decode(self, scores: StateScores, nbest: int = 1) -> Decoding:
        table = self._second_pass.table(scores)
        sentences = self._accepted(self._expansion, table, nbest)
        if not sentences and self._among_unknown:
            sentences = self._beside_other_speech(self._among_unknown, table)
        return Decoding(sentences, [each.word for each in sentences[0].words], 0.0) if sentences else NOTHING

    def intents_of(self, sentence: Sentence) -> tuple[Intent, ...]:
        words = [each.word for each in sentence.words]
        return (intent,) if self._parser and words and (intent := self._parser.intent_of(words)) else ()

    def match(self, scores: StateScores) -> Match | None:
        """What `decode` judges, for fitting the weights."""
        found = self._searched(self._expansion, self._second_pass.table(scores), 1)
        return found[1] if found else None

    def _accepted(self, expansion: Expansion, table: ScoreTable, nbest: int) -> list[Sentence]:
        if not (found := self._searched(expansion, table, nbest)):
            return []
        sentences, match = found
        if (chance := chance_of(match, self._weights)) < self._least_chance:
            return []
        sentences[0] = replace(sentences[0], words=[self._with_fit(word, match.costs) for word in match.words])
        return [replace(each, fit=chance) for each in sentences]

    def _searched(self, expansion: Expansion, table: ScoreTable, nbest: int) -> tuple[list[Sentence], Match] | None:
        trellis = self._second_pass.search(expansion, table, self.settings.beam)
        if not trellis.complete and self._least_chance < DEFAULT_STRICTNESS:
            trellis = self._second_pass.search(expansion, table, math.inf)
        if not (trellis.complete and (sentences := self._second_pass.sentences(expansion, trellis, nbest))[0].words):
            return None
        return sentences, self._match(expansion, table, trellis, sentences[0].words)

    def _match(self, expansion: Expansion, table: ScoreTable, trellis: Trellis, words: list[DecodedWord]) -> Match:
        path, scale, states_per_phone = trellis.best_path(), self.settings.gop_scale, expansion.states_per_phone
        units, starts = expansion.visits(path)
        spans = np.column_stack([starts, np.append(starts[1:], len(path))])
        return Match(
            words,
            spans[expansion.unit_entries[units] != SILENCE],
            gop_cost(table, expansion.graph.states[path]) / scale,
            silence_cost(table, states_per_phone) / scale,
            self._frame_seconds,
            states_per_phone,
            len(self._lexicon.words) - 1,
        )

    def _with_fit(self, word: DecodedWord, costs: np.ndarray) -> DecodedWord:
        lead = worst_phone_cost(costs[word.start : word.end], self._frame_seconds) / self._topology.traits.phone_lead
        return replace(word, fit=1 / (1 + lead**_STEEPNESS))

    def _beside_other_speech(self, expansion: Expansion, table: ScoreTable) -> list[Sentence]:
        """The filler takes the other speech, which is shown as unknown. The phrase is then judged on its own frames."""
        scores = scores_of(table, np.arange(len(table.emissions.state_codebooks), dtype=np.int32))
        filler = scores.max(axis=1) - self.settings.gop_scale * self._topology.traits.filler_cost
        is_speech = scores[:, self._silence_states].max(axis=1) < filler
        filled = fixed_table(with_filler(scores.copy(), np.array(self._silence_states), filler))
        trellis = self._second_pass.search(expansion, filled, self.settings.beam)
        if not (trellis.complete and (words := self._second_pass.sentences(expansion, trellis, 1)[0].words)):
            return []
        start, end = words[0].start, words[-1].end
        for sentence in self._accepted(expansion, fixed_table(scores[start:end]), 1):
            own = [replace(word, start=start + word.start, end=start + word.end) for word in sentence.words]
            before, after = self._unknown(is_speech, 0, start), self._unknown(is_speech, end, len(scores))
            return [replace(sentence, words=before + own + after)] * (sentence.fit >= _LEAST_FIT_AMONG_SPEECH)
        return []

    def _unknown(self, is_speech: np.ndarray, start: int, end: int) -> list[DecodedWord]:
        frames = (start + np.flatnonzero(is_speech[start:end])).tolist()
        is_word = len(frames) * self._frame_seconds >= SHORTEST_WORD_SECONDS / 2
        return [DecodedWord(UNKNOWN, frames[0], frames[-1] + 1, 1.0)] if is_word else []

    def online(self) -> "OnlineGrammarSearch":
        return OnlineGrammarSearch(self)

    def speech_frames(self, scores: StateScores) -> np.ndarray:
        costs = best_and_silence_costs(scores, self._topology)[1]
        return speech_frames(costs / _CLEAR_SPEECH, self.settings.lm_weight, self._frame_seconds)

    def guess(self, scores: StateScores) -> list[str]:
        """The words so far, though the sentence may be unfinished."""
        graph = self._expansion.graph
        unfinished = graph._replace(exit_scores=np.zeros(len(graph.states)))
        trellis = viterbi(unfinished, self._second_pass.table(scores), self.settings.beam)
        return [each.word for each in self._second_pass.sentences(self._expansion, trellis, 1)[0].words]


class OnlineGrammarSearch:
    """The best path through a grammar may take other speech for silence, so the filler tells where speech is."""

    def __init__(self, decoder: GrammarDecoder) -> None:
        self._decoder, self._chunks, self._is_speech, self._words = (
            decoder,
            list[StateScores](),
            np.zeros(0, bool),
            list[str](),
        )

    def advance(self, scores: StateScores) -> Heard:
        self._chunks.append(scores)
        self._is_speech = np.append(self._is_speech, own := self._decoder.speech_frames(scores))
        if own.any():
            self._words = self._decoder.guess(StateScores.joined(self._chunks))
        spans = np.flatnonzero(np.diff(self._is_speech, prepend=False, append=False)).reshape(-1, 2)
        return Heard(self._words, spans, bool(own[-1]))

    def close(self) -> None:
        pass
