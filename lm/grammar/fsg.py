"""Reading Sphinx's finite-state grammars."""

import math
from collections.abc import Iterator, Sequence

from ...base.errors import SyllavoxError
from .rules import Phrase

_FIRST_STATE = 2  # after the network's own start and end


def fsg_arcs(lines: Sequence[str], name: str) -> Iterator[tuple[int, int, Phrase, float]]:
    for number, line in enumerate(lines, 1):
        place, (keyword, *fields) = f"{name}:{number}", line.partition("#")[0].split() or [""]
        try:
            match keyword.upper(), fields:
                case "START_STATE" | "S", [state]:
                    yield 0, _node(state), Phrase("", place), 0
                case "FINAL_STATE" | "F", [state]:
                    yield _node(state), 1, Phrase("", place), 0
                case "TRANSITION" | "T", [source, target, chance, *word] if float(chance) >= 0:
                    if float(chance):
                        score = math.log(min(float(chance), 1))
                        yield _node(source), _node(target), Phrase(" ".join(word), place), score
                case "" | "FSG_BEGIN" | "FSG_END" | "NUM_STATES" | "N", _:
                    pass
                case _:
                    raise ValueError
        except ValueError:
            raise SyllavoxError(f"{place}: expected a start state, a final state or a transition") from None


def _node(state: str) -> int:
    return _FIRST_STATE + abs(int(state))
