"""Simulating conversations, and fitting the decisions on them."""

import numpy as np

from syllavox.asr.search.hypotheses import Word
from syllavox.asr.speakers.clustering import speaker_labels
from syllavox.asr.speakers.decisions import stored_decisions
from syllavox.asr.speakers.spoken_words import unit_rows
from syllavox.audio.augmentation import through_a_codec
from syllavox.eval.conversations import RATE, Talker, Turn, spliced
from syllavox.models.diarization_recipe import fitted_decisions, labelled

VOICES = dict(zip("abcdef", unit_rows(np.random.default_rng(0).normal(size=(6, 128))), strict=True))


def talker(name):
    """The sound of each word is its number."""
    words = [Word("Word" + "." * (at % 5 == 4), at / 2, at / 2 + 0.5, 1) for at in range(40)]
    return Talker(name, np.repeat(np.arange(40.0), RATE // 2), words, [])


def test_spliced_words_keep_their_sound():
    samples, turns, words = spliced([Turn(talker("a"), range(3, 5), 0.25), Turn(talker("b"), range(9, 10), 0.5, 2)])
    assert [(turn.text, turn.start, turn.end) for turn in turns] == [("a", 0.25, 1.25), ("b", 1.75, 2.25)]
    assert [(word.speaker, samples[round(word.start * RATE)]) for word in words] == [("a", 3), ("a", 4), ("b", 18)]


def heard(seed):
    random = np.random.default_rng(seed)
    names = random.choice([*VOICES], 3, replace=False).tolist() * 2
    words = spliced(Turn(talker(name), range(random.integers(8, 16)), random.uniform(0, 0.6)) for name in names).words
    return words, np.array([VOICES[word.speaker] + random.normal(0, 0.2, 128) for word in words], np.float32)


def test_the_recipe_fits_decisions_that_work():
    decisions, (words, truth, _) = fitted_decisions(map(heard, range(12))), labelled(*heard(12), 0)
    assert [*map(len, decisions)] == [*map(len, stored_decisions())]
    labels = speaker_labels(words, 3, decisions)
    assert ((labels[:, None] == labels) == (truth[:, None] == truth)).mean() > 0.95


def test_a_whole_conversation_goes_through_vorbis():
    tone = np.sin(np.arange(200 * RATE) / 10, dtype=np.float32)
    assert np.corrcoef(tone, through_a_codec(tone, RATE, RATE, "VORBIS"))[0, 1] > 0.99
