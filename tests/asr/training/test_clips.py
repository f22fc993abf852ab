"""Cut words and hurried sentences, as the network hears them and as it is taught to label them."""

import numpy as np
import pytest
import soundfile

from syllavox.asr.model.lexicon import Lexicon
from syllavox.asr.model.phones import SILENCE, PhoneSet
from syllavox.asr.training.alignment import Alignment
from syllavox.asr.training.data import Example
from syllavox.asr.training.hybrid.clips import ClipMaker, plan_clips, with_cut_clips
from syllavox.asr.training.hybrid.cut_words import cut_words
from syllavox.asr.training.hybrid.targets import PAUSE, Targets
from syllavox.audio.augmenter import Augmenter
from syllavox.corpora import Utterance
from syllavox.lang import get_language
from syllavox.neural.spectrogram import decibels

SHIFT, HOP = 0.01, 200
WORDS = {"go": [("G", "OW1")], "a": [("AH0",)], "left": [("L", "EH1", "F", "T")]}
GO, A, LEFT = [1, 2], [3], [4, 5, 6, 7]
LEXICON = Lexicon.build(
    WORDS, PhoneSet(("<sil>", *sorted(phone for (own,) in WORDS.values() for phone in own))), get_language("en")
)
# "go a left", a pause, and "go". The first word starts with the recording.
SEGMENTS = np.array([*GO, *A, *LEFT, SILENCE, *GO])
WHOLE = Alignment(SEGMENTS, np.tile([8, 8], (len(SEGMENTS), 1)))


def cuts_of(utterance=None):
    return cut_words({Example(utterance, None, None, 0, WHOLE.durations.sum()): WHOLE}, LEXICON, 200, SHIFT)


def test_cuts_are_whole_words_between_silences_and_keep_their_times():
    found = set()
    for cut in cuts_of().values():
        inner, ends = cut.segments[1:-1].tolist(), cut.durations.sum(axis=1).cumsum()
        assert cut.segments[0] == cut.segments[-1] == SILENCE and ends[0] > 0 and cut.durations[1:-1].min() >= 2
        second = ends[1] // 16  # the place of its second phone in the sentence
        assert ends[1] % 16 == 0 and SEGMENTS[second - 1 :][: len(inner)].tolist() == inner
        assert -5 <= ends[-2] - 16 * (second - 1 + len(inner)) <= 2
        found.add(tuple(inner))
    assert found == set(map(tuple, [GO, LEFT, GO + A, A + LEFT, GO + A + LEFT]))


def test_a_cut_is_labelled_as_speech_just_where_it_is_loud(tmp_path):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 32_000), 16_000)
    cuts = cuts_of(Utterance(tmp_path / "hiss.wav", "", ""))
    states = {
        example: np.repeat(np.where(cut.segments == SILENCE, PAUSE, PAUSE + cut.segments), cut.durations.sum(axis=1))
        for example, cut in cuts.items()
    }
    targets, maker = Targets(None, states, SHIFT, 0.0075), ClipMaker(Augmenter(), [], 80)
    clean = [clip for clip in with_cut_clips([], targets, HOP) if not clip.augmented]
    assert len(clean) > 30
    for clip in clean:
        levels = decibels(maker.spectrogram(clip))
        loud = np.flatnonzero(levels > levels.max() - 10)
        spoken = np.flatnonzero(targets.between(clip.example, clip.edges) > PAUSE)
        assert len(levels) == clip.frames and spoken[0] == clip.margin
        assert loud[[0, -1]] == pytest.approx(spoken[[0, -1]], abs=1)


@pytest.mark.parametrize(("state_frames", "least", "most"), [(8, 1.2, 1.4), (3, 1, 1)])
def test_a_slow_reader_is_hurried_and_the_labels_keep_up(tmp_path, state_frames, least, most):
    states = np.pad(np.repeat(PAUSE + 1 + np.arange(40), state_frames), 50, constant_values=PAUSE)
    is_spoken = np.repeat(states != PAUSE, 160)
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, len(is_spoken)) * is_spoken, 16_000)
    example = Example(Utterance(tmp_path / "hiss.wav", "", ""), None, None, 0, len(states))
    targets, maker = Targets(None, {example: states}, SHIFT, 0), ClipMaker(Augmenter(), [], 80)
    clips = plan_clips(targets, {example.utterance: 40}, HOP, 0, hurried_share=1)
    clean = [clip for clip in clips if clip.example and not clip.augmented]
    assert len(clean) > 5
    for clip in clean:
        levels, spoken = decibels(maker.spectrogram(clip)), targets.between(example, clip.edges) > PAUSE
        assert least <= clip.hop / HOP <= most
        assert np.count_nonzero((levels > levels.max() - 10) != spoken) <= 2
