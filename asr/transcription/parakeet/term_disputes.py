"""Where the draft has one of the user's terms and Parakeet has other words, the HMMs choose.

The transducer can hardly spell a name that it has never met, however large the bonus. The HMMs go by its sound.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..comparison import compare
from ..drafting import Drafter
from ..listening import Heard
from ..terms import LEAST_ADVANTAGE
from ..written_words import TextWord


def with_heard_terms(words: Sequence[TextWord], heard: Heard, drafter: Drafter) -> list[TextWord]:
    drafted, settled = drafter.draft(heard).words, list(words)
    if not any(word.term for word in drafted):
        return settled
    stretches, choices, disputed = compare([word.spoken for word in words], [word.spoken for word in drafted]), [], []
    for places, others, agrees in stretches:
        own, rival = words[places.start : places.stop], drafted[others.start : others.stop]
        choices.append([[each for word in own for each in word.spoken]])
        has_term = any(word.term for word, _ in drafter.terms.respelled(own))
        if own and not (agrees or has_term) and len(rival) == 1 and rival[0].term:
            choices[-1].append(list(rival[0].spoken))
            disputed.append((places, rival[0]))
    advantages = drafter.aligner.advantages(drafter.scorer.sound(heard), choices)
    for (places, term), advantage in reversed(list(zip(disputed, advantages, strict=True))):
        if advantage > LEAST_ADVANTAGE:
            first, last = words[places[0]], words[places[-1]]
            tokens, score = range(first.tokens.start, last.tokens.stop), sum(words[place].score for place in places)
            settled[places.start : places.stop] = [
                replace(term, text=term.text + last.marks, tokens=tokens, score=score)
            ]
    return settled
