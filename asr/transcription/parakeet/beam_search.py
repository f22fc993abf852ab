"""Frame-synchronous beam search over a token-and-duration transducer (TDT), with shallow fusion.

A hypothesis is a text at a frame. It takes a token or the blank, and moves on by a duration. The networks run for
eight hypotheses at the price of one, so those that wait at later frames are scored along with those that are due.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ....base.integer_simd import TILE_ROWS
from ....neural.parakeet.network import Network, Prediction, Transducer

_MOST_AT_A_FRAME = 10  # tokens, as in training


class Beam(NamedTuple):
    margin: float  # in log probability
    width: int  # hypotheses at a frame
    merged_tokens: int | None  # texts that end in so many of the same tokens are recombined; None keeps all apart


class Fusion(Protocol):
    """Another model's say in the text. Its states are immutable."""

    @property
    def start(self) -> Hashable: ...

    def advance(self, state: Any, token: int) -> tuple[float, Hashable]:
        """Gives the bonus, which may be negative, and the next state."""

    def finish(self, state: Any) -> float: ...

    def proposals(self, state: Any, scores: np.ndarray) -> Iterable[int]:
        """Tokens to try, though the transducer gives them low `scores`."""


class Emission(NamedTuple):
    token: int
    frame: int
    duration: int
    score: float  # the token's log probability


class Sentence(NamedTuple):
    emissions: list[Emission]
    score: float


@dataclass(eq=False)
class _Text:
    tokens: tuple[int, ...]
    fusion_states: tuple[Hashable, ...]
    earlier_state: np.ndarray  # of the prediction network, before the last token
    prediction: Prediction | None = None
    longer: dict[int, tuple[float, "_Text"]] = field(default_factory=dict)  # by the next token, with its bonus


@dataclass(eq=False)
class _Hypothesis:
    text: _Text
    frame: int
    score: float
    trace: tuple[Emission, Any] | None = None  # the last emission, and the trace before it
    at_this_frame: int = 0
    choices: tuple[np.ndarray, np.ndarray] | None = None  # the log probabilities of the tokens and the durations


class BeamSearch:
    """For one segment. `barred` tokens are never written, and a blank pays the `skip_costs` of the frames it passes."""

    def __init__(
        self,
        network: Network,
        frames: np.ndarray,
        skip_costs: np.ndarray,
        beam: Beam,
        barred: np.ndarray,
        fusions: Sequence[Fusion] = (),
    ) -> None:
        self._network, self._transducer, self._frames = network, Transducer(network), frames
        self._beam, self._barred, self._fusions = beam, barred, fusions
        self._skipped = np.cumsum([0, *skip_costs]).tolist()
        self._waiting: dict[int, dict[Hashable, _Hypothesis]] = defaultdict(dict)

    def run(self) -> list[Sentence]:
        """Best first."""
        start = self._transducer.start()
        self._add(_Hypothesis(_Text((), tuple(each.start for each in self._fusions), start.state, start), 0, 0.0))
        while (frame := min(self._waiting)) < len(self._frames):
            due = _best_first(self._waiting.pop(frame).values())[: self._beam.width]
            later = _best_first(each for own in self._waiting.values() for each in own.values())
            floor = max(each.score for each in (due[0], *later[:1])) - self._beam.margin
            due = [each for each in due if each.score > floor]
            self._score(due, [each for each in later if each.score > floor and each.frame < len(self._frames)])
            for hypothesis in due:
                self._extend(hypothesis, floor)
        return sorted(map(self._sentence, self._waiting[frame].values()), key=lambda each: -each.score)

    def _score(self, due: Sequence[_Hypothesis], later: Sequence[_Hypothesis]) -> None:
        if not (batch := [each for each in due if each.choices is None]):
            return
        batch += [each for each in later if each.choices is None][: -len(batch) % TILE_ROWS]
        texts = list(dict.fromkeys(each.text for each in batch if each.text.prediction is None))
        for own in (texts[first : first + TILE_ROWS] for first in range(0, len(texts), TILE_ROWS)):
            states, tokens = [text.earlier_state for text in own], [text.tokens[-1] for text in own]
            for text, prediction in zip(own, self._transducer.predict(states, tokens), strict=True):
                text.prediction = prediction
        sums = self._frames[[each.frame for each in batch]] + [_predicted(each.text).output for each in batch]
        scores, durations = self._transducer.join(sums)
        scores[:, self._barred] = -np.inf
        for row, hypothesis in enumerate(batch):
            hypothesis.choices = scores[row], durations[row]

    def _extend(self, hypothesis: _Hypothesis, floor: float) -> None:
        assert hypothesis.choices
        (scores, durations), text, margin = hypothesis.choices, hypothesis.text, self._beam.margin
        likely = np.flatnonzero(scores > scores.max() - margin)
        tokens = likely[np.argsort(-scores[likely], kind="stable")[: self._beam.width]].tolist()
        for fusion, state in zip(self._fusions, text.fusion_states, strict=True):
            tokens += fusion.proposals(state, scores)
        steps = list(zip(self._network.durations, durations.tolist(), strict=True))
        # Each way to go on is judged beside the best, so that one always survives.
        floor += float(scores.max() + durations.max())
        for token in dict.fromkeys(tokens):
            is_blank, own = token == self._network.blank, float(scores[token])
            bonus, following = (0.0, text) if is_blank else self._longer(text, token)
            for duration, chance in steps:
                if (score := hypothesis.score + own + chance) + max(bonus, 0) <= floor:
                    continue
                emission = Emission(token, hypothesis.frame, duration, own)
                stays = duration == 0 and not is_blank and hypothesis.at_this_frame < _MOST_AT_A_FRAME
                frame = min(hypothesis.frame + max(duration, not stays), len(self._frames))
                trace = hypothesis.trace if is_blank else (emission, hypothesis.trace)
                score -= (self._skipped[frame] - self._skipped[hypothesis.frame]) * is_blank
                self._add(_Hypothesis(following, frame, score + bonus, trace, stays * (hypothesis.at_this_frame + 1)))

    def _longer(self, text: _Text, token: int) -> tuple[float, _Text]:
        if token not in text.longer:
            steps = [each.advance(state, token) for each, state in zip(self._fusions, text.fusion_states, strict=True)]
            following = _Text((*text.tokens, token), tuple(state for _, state in steps), _predicted(text).state)
            text.longer[token] = sum(bonus for bonus, _ in steps), following
        return text.longer[token]

    def _add(self, new: _Hypothesis) -> None:
        """The alignments of one text add up. Of texts that end alike, the better goes on."""
        count, waiting = self._beam.merged_tokens, self._waiting[new.frame]
        key = (new.text.tokens[-count:], new.text.fusion_states) if count else new.text
        if (old := waiting.setdefault(key, new)) is new:
            return
        better = waiting[key] = new if new.score > old.score else old
        if old.text is new.text:
            better.score, better.choices = float(np.logaddexp(old.score, new.score)), old.choices

    def _sentence(self, hypothesis: _Hypothesis) -> Sentence:
        emissions, trace = [], hypothesis.trace
        while trace:
            emissions.append(trace[0])
            trace = trace[1]
        states = zip(self._fusions, hypothesis.text.fusion_states, strict=True)
        return Sentence(emissions[::-1], hypothesis.score + sum(each.finish(state) for each, state in states))


def _best_first(hypotheses: Iterable[_Hypothesis]) -> list[_Hypothesis]:
    return sorted(hypotheses, key=lambda each: -each.score)


def _predicted(text: _Text) -> Prediction:
    assert text.prediction
    return text.prediction
