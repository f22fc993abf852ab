"""Beam search with Whisper's decoder, and speculative decoding (Leviathan et al., 2023).

A step waits for the weights to come from memory, so eight tokens cost little more than one. The beam is narrow and
mostly holds one text. The rest of each step goes to guesses from the draft, and a right guess saves a step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....base.integer_simd import TILE_ROWS
from ....neural.whisper.network import MAX_TOKENS, ROOT, TokenTree
from .speculation import Guesser, Tokens
from .token_rules import Choice, TokenRules

LOOP_COPIES = 3

_BEAM, _MOST_TEXTS = 1.5, 4
_MERGED_TOKENS = 2  # texts that end in so many of the same tokens are recombined
_TOKEN_COST = 0.5  # what a text is taken to lose with each token that is not yet known
_GUESS_CHANCES = (0.5, 0.7)  # that the next guess is needed, for other texts and for the best
_WORST_MEAN = -3.0
_MARKS = tuple(",.?!，。？！")
_LONGEST_PERIOD = 60
_LOOP_TOKENS = 16  # a loop has at least so many, in at least `LOOP_COPIES` copies


def loop_start(tokens: Sequence[int]) -> int | None:
    """If the tokens end in a loop, where its second copy starts."""
    for period in range(1, min(len(tokens) // LOOP_COPIES, _LONGEST_PERIOD) + 1):
        start = len(tokens)
        while start > period and tokens[start - 1] == tokens[start - 1 - period]:
            start -= 1
        if len(tokens) - start + period >= max(LOOP_COPIES * period, _LOOP_TOKENS):
            return start
    return None


@dataclass(frozen=True)
class Path:
    """A text, with the log probability of each token."""

    tokens: Tokens = ()
    scores: tuple[float, ...] = ()
    total: float = field(default=0.0, compare=False)

    @property
    def mean_score(self) -> float:
        return max(self.total / len(self.scores), _WORST_MEAN) if self.scores else _WORST_MEAN

    def then(self, token: int, score: float) -> "Path":
        return Path((*self.tokens, token), (*self.scores, score), self.total + score)

    def cut(self, length: int) -> "Path":
        return Path(self.tokens[:length], self.scores[:length], sum(self.scores[:length]))


class TokenSearch:
    def __init__(self, tree: TokenTree, opening: Sequence[int], rules: TokenRules, guesser: Guesser) -> None:
        self._tree, self._opening, self._rules, self._guesser = tree, opening, rules, guesser
        self._end, self.room = rules.vocabulary.end, MAX_TOKENS - len(opening)
        self._slots: dict[Tokens, int] = {}  # of each text's last token
        self._choices: dict[Tokens, list[Choice]] = {}
        self.steps = 0
        tree.clear()

    def loop_start(self, path: Path) -> int | None:
        """If the text ends in a loop, the token at which its second copy starts."""
        places = [place for place, token in enumerate(path.tokens) if token < self._end]
        if (start := loop_start([path.tokens[place] for place in places])) is None:
            return None
        is_mark = self._rules.vocabulary.decode([path.tokens[places[start]]]) in _MARKS  # that closes the first copy
        return places[start + is_mark]

    def run(self, start: Path, limit: int, stops_loops: bool = True) -> Path:
        """The best text that begins with `start`. It breaks off at `limit` tokens, or in a loop."""
        beam, ended = [start], list[Path]()
        while beam and len(beam[0].tokens) < min(limit, self.room):
            if any(path.tokens not in self._choices for path in beam):
                self._step(self._due(beam))
                if stops_loops and self.loop_start(beam[0]) is not None:
                    break
            longer = self._extended(beam, max((path.total for path in ended), default=-np.inf))
            ended += (path for path in longer if path.tokens[-1] == self._end)
            beam = [path for path in longer if path.tokens[-1] != self._end]
        if not ended:
            return beam[0]
        return (whole := max(ended, key=lambda path: path.total / len(path.tokens))).cut(len(whole.tokens) - 1)

    def forced(self, start: Path, tokens: Sequence[int]) -> Path:
        for token, score in zip(tokens, self.scores([(start.tokens, tokens)])[0], strict=False):
            start = start.then(token, score)
        return start

    def other_than(self, start: Path, banned: int) -> Path:
        """With the likeliest token of text but one."""
        (row,) = self._rows([start.tokens])
        row[banned] = -np.inf
        return start.then(token := int(row[: self._end].argmax()), float(row[token]))

    def scores(self, branches: Sequence[tuple[Tokens, Sequence[int]]]) -> list[list[float]]:
        """The log probabilities of some tokens, each run after a text that the search has been through."""
        wanted = [
            [((*text, *tokens[:count]), token) for count, token in enumerate(tokens[: self.room - len(text)])]
            for text, tokens in branches
        ]
        texts, found = dict[Tokens, list[int]](), dict[tuple[Tokens, int], float]()
        for text, token in (each for own in wanted for each in own):
            known = dict(self._choices.get(text, ()))
            if token in known:
                found[text, token] = known[token]
            else:
                texts.setdefault(text, []).append(token)
        for (text, tokens), row in zip(texts.items(), self._rows(list(texts)), strict=True):
            found |= {(text, token): float(row[token]) for token in tokens}
        return [[found[each] for each in own] for own in wanted]

    def _extended(self, beam: Sequence[Path], rival: float) -> list[Path]:
        """By one token, best first. `rival` is the score of a text outside the beam."""
        longer = [path.then(*choice) for path in beam for choice in self._choices[path.tokens]]
        longer.sort(key=lambda path: -path.total)
        kept: dict[Tokens, Path] = {}
        for path in longer[:_MOST_TEXTS]:
            if path.total > max(longer[0].total, rival) - _BEAM:
                kept.setdefault(path.tokens[-_MERGED_TOKENS:], path)
        return list(kept.values())

    def _due(self, beam: Sequence[Path]) -> list[tuple[Tokens, bool]]:
        """The texts that the search will need, and whether each leads. Those that were guessed need not wait."""
        due, rival = list[tuple[Tokens, bool]](), -np.inf
        while beam and len(due) < TILE_ROWS:
            best = max(beam[0].total, rival)
            waiting = [path for path in beam if path.tokens not in self._choices]
            due += ((path.tokens, path.total >= best) for path in waiting)
            rival = max([rival, *(path.total for path in waiting)]) - _TOKEN_COST
            beam = self._extended([path for path in beam if path.tokens in self._choices], rival)
            beam = [path for path in beam if path.tokens[-1] != self._end and len(path.tokens) < self.room]
        return due[:TILE_ROWS]

    def _step(self, due: Sequence[tuple[Tokens, bool]]) -> None:
        """The spare rows go to the guesses that are likeliest to be needed."""
        texts, tips = [text for text, _ in due], [(-_GUESS_CHANCES[leads], text, leads) for text, leads in due]
        while tips and len(texts) < TILE_ROWS:
            tips.sort()
            chance, text, leads = tips.pop(0)
            if len(text) + 1 < self.room and (token := self._guesser.guess(text)) is not None:
                texts += [text := (*text, token)] * (text not in self._choices)
                tips.append((chance * _GUESS_CHANCES[leads], text, leads))
        for text, row in zip(texts, self._rows(texts), strict=True):
            self._choices[text] = self._rules.choices(row, text, _BEAM)
            self._guesser.learn(text, self._choices[text][0][0])

    def _rows(self, texts: Sequence[Tokens]) -> Iterator[np.ndarray]:
        """The log probabilities of what follows each text, from one step of the decoder."""
        tree, tokens, parents, rows = self._tree, list[int](), list[int](), list[int]()
        if not texts:
            return
        if not len(tree):
            tokens += self._opening[:-1]
            parents += range(ROOT, len(tokens) - 1)
        for text in texts:
            known = next((length for length in range(len(text), 0, -1) if text[: length - 1] in self._slots), 0)
            for length in range(known, len(text) + 1):
                parents.append(self._slots[text[: length - 1]] if length else len(self._opening) - 2)
                self._slots.setdefault(text[:length], len(tree) + len(tokens))
                tokens.append(text[length - 1] if length else self._opening[-1])
            rows.append(len(tokens) - 1)
        hidden, self.steps = tree.add(tokens, parents)[rows], self.steps + 1
        for first in range(0, len(rows), 2 * TILE_ROWS):  # a row of scores is large
            yield from tree.log_probabilities(hidden[first : first + 2 * TILE_ROWS], self._rules.biases)
