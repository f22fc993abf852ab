"""The kinds of spliced conversation that `diarization.py` measures. Each gives the turns of one."""

from itertools import pairwise

import numpy as np

from syllavox.eval.conversations import Turn

TURNS_OF_EACH = 5
LONGEST_PAUSE = 0.8
REPLIES = 3
SHORTEST_REPLY = 0.25
SAMPLE_SECONDS = 10


def readers(talkers, seed, random):
    """2 to 6 people, in turns of 1 to 15 s."""
    return _taking_turns(talkers, 2 + seed % 5, TURNS_OF_EACH, 15, random)


def telephone(talkers, seed, random):
    """Two people, in turns of 1 to 6 s."""
    return _taking_turns(talkers, 2, 3 * TURNS_OF_EACH, 6, random)


def _taking_turns(talkers, count, turns_of_each, longest, random):
    order = random.choice(len(talkers), count, replace=False).tolist()
    places = {each: int(random.integers(len(talkers[each].words))) for each in order}
    while len(order) < turns_of_each * count:
        order.append(random.choice([each for each in places if each != order[-1]]))
    for each in order:
        words = talkers[each].stretch(places[each], random.uniform(1, longest))
        places[each] = words.stop
        yield Turn(talkers[each], words, random.uniform(0, LONGEST_PAUSE))


def crowd(talkers, seed, random):
    """6 to 10 people with 5 to 20 s each, in one to three turns. Nobody's first seconds are used: see `sample_of`."""
    turns = []
    for each in random.choice(len(talkers), 6 + seed % 5, replace=False):
        talker, seconds = talkers[each], random.uniform(5, 20)
        starts = np.array([word.start for word in talker.words])
        first = sample_of(talker).stop
        first = random.integers(first, max(np.searchsorted(starts, starts[-1] - seconds), first + 1))
        cuts = np.searchsorted(starts, starts[first] + np.linspace(0, seconds, random.integers(2, 5)))
        parts = [range(start, stop) for start, stop in pairwise(cuts) if stop > start]
        turns += [Turn(talker, words, random.uniform(0, LONGEST_PAUSE)) for words in parts]
    return [turns[at] for at in random.permutation(len(turns))]


def sample_of(talker):
    return talker.stretch(0, SAMPLE_SECONDS)


def replies(talkers, seed, random):
    """One person has turns of 3 to 10 s, and another says one word after each; every other time, also 3 s of words."""
    second = random.choice([at for at, each in enumerate(talkers) if each.lone_words])
    first = random.choice([at for at in range(len(talkers)) if at != second and not talkers[at].lone_words])
    asker, replier = talkers[first], talkers[second]
    others = [at for at, word in enumerate(replier.words) if word.end - word.start >= SHORTEST_REPLY]
    answers = [range(at, at + 1) for at in dict.fromkeys([*replier.lone_words, *random.permutation(others)])][:REPLIES]
    answers += [replier.stretch(random.integers(len(replier.words)), 3)] * (seed % 2)
    place = random.integers(len(asker.words))
    for at in [*random.permutation(len(answers)), None]:
        words = asker.stretch(place, random.uniform(3, 10))
        place = words.stop
        yield Turn(asker, words, random.uniform(0.2, LONGEST_PAUSE))
        if at is not None:
            yield Turn(replier, answers[at], random.uniform(0.2, LONGEST_PAUSE))


KINDS = {kind.__name__: kind for kind in (readers, telephone, crowd, replies)}
