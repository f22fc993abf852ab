"""Recognition within a grammar, with a filler model that competes for the sound.

The filler may take any state in any frame. A sentence is rejected if the filler fits much better:
over all of its words, over one of them, or over any half second. One wrong sound is too little to
tell from an accent, so it only lowers the confidence of its word.
"""

import math
from dataclasses import replace

import numpy as np

from ...base.ranges import spread
from ...hmm.scores import ScoreTable, fixed_table, scores_of
from ...hmm.trellis import viterbi
from ...lm.grammar.intents import Intent
from ...lm.grammar.network import UNKNOWN, Grammar, check_junctions
from ..model.acoustic import StateScores, Topology
from ..model.lexicon import Lexicon
from ..model.search_settings import SearchSettings
from .endpointing import Heard
from .goodness_of_pronunciation import gop_cost, running_mean, with_filler
from .second_pass import NOTHING, DecodedWord, Decoding, SecondPass, Sentence
from .voice_activity import best_and_silence_costs, speech_frames
from .word_graph import Expansion, WordGraph

DEFAULT_STRICTNESS = 0.5

_WINDOW_SECONDS, _SHORTEST_WORD_SECONDS = 0.5, 0.25
_PHONE_SECONDS = 0.15  # a wrong phone spoils the edges of its neighbours too
_MAX_SHARE_OF_SILENCE = 0.5  # the words' GOP cost, against that of silence in their place
_STEEPNESS = 5  # of confidence against the lead
_CLEAR_SPEECH = 2  # times the usual evidence, which faint music does not give, keeps a live utterance open
_FILLER_SHARE = 0.6  # of the greatest lead over all words, which the filler pays for a frame of other speech
_LEAST_FIT_AMONG_SPEECH = 0.85  # some stretch of long speech fits any phrase fairly well


def _fit(lead: float) -> float:
    return 1 / (1 + lead**_STEEPNESS)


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
    ) -> None:
        self._second_pass, self.settings = SecondPass(topology, lexicon, settings), settings
        self._frame_seconds, self._silence_states = frame_seconds, range(topology.tying.states_per_phone)
        self._max_leads = settings.gop_scale * np.array(topology.traits.filler_leads)
        self._phone_lead = settings.gop_scale * topology.traits.phone_lead
        self._topology, self._parser = topology, grammar.parser
        self._tolerance = (1 / min(strictness, 0.99) - 1) ** 0.4 if strictness else math.inf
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

    def _accepted(self, expansion: Expansion, table: ScoreTable, nbest: int) -> list[Sentence]:
        trellis = self._second_pass.search(expansion, table, self.settings.beam)
        if not trellis.complete and self._tolerance > 1:
            trellis = self._second_pass.search(expansion, table, math.inf)
        if not trellis.complete:
            return []
        sentences = self._second_pass.sentences(expansion, trellis, nbest)
        states = expansion.graph.states[trellis.best_path()]
        lead = self._filler_lead(costs := gop_cost(table, states), sentences[0])
        lead = max(lead, self._silence_lead(table, states, costs, sentences[0]))
        sentences[0] = replace(sentences[0], words=[self._with_fit(word, costs) for word in sentences[0].words])
        return [] if lead > self._tolerance else [replace(each, fit=_fit(lead)) for each in sentences]

    def _with_fit(self, word: DecodedWord, costs: np.ndarray) -> DecodedWord:
        """By its worst stretch of about one phone."""
        width = round(_PHONE_SECONDS / self._frame_seconds)
        worst = np.convolve(costs[word.start : word.end], np.ones(width)).max() / width
        return replace(word, fit=_fit(float(worst) / self._phone_lead))

    def _beside_other_speech(self, expansion: Expansion, table: ScoreTable) -> list[Sentence]:
        """The filler takes the other speech, which is shown as unknown. The phrase is then judged on its own frames."""
        scores = scores_of(table, np.arange(len(table.emissions.state_codebooks), dtype=np.int32))
        filler = scores.max(axis=1) - _FILLER_SHARE * self._max_leads[0]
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
        is_word = len(frames) * self._frame_seconds >= _SHORTEST_WORD_SECONDS / 2
        return [DecodedWord(UNKNOWN, frames[0], frames[-1] + 1, 1.0)] if is_word else []

    def _silence_lead(self, table: ScoreTable, states: np.ndarray, costs: np.ndarray, sentence: Sentence) -> float:
        """Above 1 if silence fits the words' frames nearly as well. In noise, the filler too fits badly."""
        spoken = np.zeros(len(states), bool)
        for word in sentence.words:
            spoken[word.start : word.end] = True
        silent = np.min([gop_cost(table, np.full_like(states, state)) for state in self._silence_states], axis=0)
        return float(costs[spoken].sum() / max(_MAX_SHARE_OF_SILENCE * silent[spoken].sum(), 1e-3))

    def _filler_lead(self, costs: np.ndarray, sentence: Sentence) -> float:
        """As a share of the most that the default strictness allows."""
        totals = np.array([costs[word.start : word.end].sum() for word in sentence.words])
        lengths = np.array([word.end - word.start for word in sentence.words])
        worst_word = (totals / np.maximum(lengths, _SHORTEST_WORD_SECONDS / self._frame_seconds)).max(initial=0)
        worst_window = running_mean(costs, round(_WINDOW_SECONDS / self._frame_seconds)).max()
        return float(max([totals.sum() / max(lengths.sum(), 1), max(worst_word, worst_window)] / self._max_leads))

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
