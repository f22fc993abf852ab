"""A recogniser's tying trees, recast to tie a voice's states."""

import numpy as np

from ...asr.model.phones import STATES_PER_PHONE
from ...asr.model.syllables import SyllableTying
from ...asr.model.tying import Tying
from ...hmm.trees import Forest, Questions
from ..contexts import Labeller

# The recogniser's state that each of a voice's five follows.
RECOGNISER_STATES = (0, 0, 1, 2, 2)


def borrow_trees(tying: Tying, labeller: Labeller) -> Forest:
    """A recogniser has a tree for each phone, so each of these first asks which phone it is."""
    # Syllable models are composed from cross-word trees.
    inside = "word-internal " if tying.context == "word-internal" and not isinstance(tying, SyllableTying) else ""
    names = (f"{inside}phone-1", f"{inside}phone+1", "word edges", "accent of phone")
    source_forest, phones = tying.forest, len(tying.phones.phones)
    factors = np.array([labeller.factors.index(name) for name in names], np.int32)
    identities = Questions.of([(labeller.factors.index("phone"), [phone]) for phone in range(phones)])
    questions = identities.joined(Questions(factors[source_forest.questions.factors], source_forest.questions.members))
    # Each node stands for a state and a phone yet to be asked about, or else for a node of the recogniser's trees.
    nodes = [(state, 0, -1) for state in RECOGNISER_STATES]
    asked, answers, leaves = [], [], 0
    for state, phone, source in nodes:
        root = phone * STATES_PER_PHONE + state
        source = root if source < 0 and phone == phones - 1 else source
        if source >= 0 and source_forest.asked[source] < 0:
            asked.append(-1)
            answers.append((leaves,) * 3)
            leaves += 1
            continue
        asked.append(phone if source < 0 else phones + source_forest.asked[source])
        answers.append((len(nodes), len(nodes) + 1, len(nodes)))
        if source < 0:
            nodes.extend([(state, phone + 1, -1), (state, phone, root)])
        else:
            nodes.extend((state, phone, child) for child in source_forest.answers[source, :2])
    return Forest(questions, np.array(asked, np.int32), np.array(answers, np.int32))
