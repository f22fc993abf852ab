from itertools import pairwise

import numpy as np

from syllavox.asr.labelling.cutting import LONGEST_SECONDS, sentences_of, stretches
from syllavox.asr.search.hypotheses import Word


def doubts(words):
    return min(word.confidence for word in words) < 0.3


def spoken(text, pauses, unsure=()):
    """Words of 0.3 s, each after its pause."""
    ends = np.cumsum(np.add(pauses, 0.3))
    return [Word(word, end - 0.3, end, float(word not in unsure)) for word, end in zip(text.split(), ends, strict=True)]


def test_stretches_end_at_long_pauses_and_stay_short():
    starts = np.cumsum([1.0 if place == 3 else 0.6 if place == 30 else 0.5 for place in range(60)])
    words = [Word("a", start, start + 0.3, 1) for start in starts]
    assert list(stretches(words, doubts)) == [(0, 3), (3, 30), (30, 60)]
    assert not list(stretches([], doubts))


def test_a_sentence_ends_at_its_full_stop_even_with_no_pause():
    words = spoken("One. Two. Three and four.", [0, 0.2, 0, 0.2, 0])
    assert list(stretches(words, doubts)) == [(0, 1), (1, 2), (2, 5)]


def test_a_doubtful_word_costs_only_its_phrase():
    words = spoken("we met in Ouagadougou last spring", [0, 0, 0.2, 0, 0.3, 0], unsure=["Ouagadougou"])
    found = [(len(each.words), each.is_doubtful) for each in sentences_of(words, 9, doubts)]
    assert found == [(2, False), (2, True), (2, False)]


def test_talk_with_no_pause_is_cut_into_even_parts():
    assert list(stretches(spoken("a " * 200, [0] * 200), doubts)) == list(pairwise(range(0, 201, 50)))


def test_sentences_hold_every_word_and_never_overlap():
    random = np.random.default_rng(0)
    for _ in range(50):
        text = " ".join(random.choice(["a", "b.", "c"], 150, p=[0.85, 0.1, 0.05]))
        words = spoken(text, random.exponential(random.uniform(0.01, 0.4), 150), unsure=["c"])
        found = list(sentences_of(words, words[-1].end + random.uniform(-1, 1), doubts))
        assert [word for each in found for word in each.words] == words
        assert all(one.end <= two.start for one, two in pairwise(found))
        for own, start, end, _ in found:
            assert 0 <= start <= own[0].start + 1e-9 and own[-1].end <= end + 1e-9 < start + LONGEST_SECONDS + 0.6
