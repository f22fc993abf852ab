"""Live sound with knocks, music and no pauses, and long files under music, by the bundled English model."""

import numpy as np
import pytest
from support import DATA, RATE, ROOT, tone_speech

from syllavox import Recognizer, SyllavoxError, Voice
from syllavox.asr.model.folder import Model
from syllavox.asr.search import segmentation
from syllavox.audio.files import load_sound
from syllavox.audio.pauses import AudioSegment
from syllavox.models.made_up_music import made_up_music
from syllavox.neural import streaming

HELLO = load_sound(ROOT / "examples" / "hello.wav", RATE).samples
SAID = (ROOT / "examples" / "hello.txt").read_text().strip()


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


def quiet(seconds):
    return np.random.default_rng(0).normal(0, 1e-5, round(seconds * RATE))


def knock():
    clock = np.arange(RATE // 4) / RATE
    return np.sin(2 * np.pi * 150 * clock) * np.exp(-30 * clock)


def timed_updates(recognizer, samples, **options):
    stream = recognizer.stream(RATE, **options)
    starts = range(0, len(samples), 800)
    return [((at + 800) / RATE, each) for at in starts for each in stream.feed(samples[at : at + 800])], stream


def finals(updates):
    return [each.text for _, each in updates if each.final and each.text]


def test_quiet_speech_after_a_knock(english):
    samples = np.concatenate([quiet(1), knock(), quiet(0.7), 0.02 * HELLO, quiet(1)])
    assert finals(timed_updates(english, samples)[0]) == [SAID]


@pytest.mark.parametrize("grammar", [None, [SAID, "lights off"]])
def test_music_holds_no_result_back(english, grammar):
    samples = np.concatenate([quiet(2), HELLO, quiet(3), HELLO, quiet(2)])
    music = made_up_music(np.random.default_rng(1), len(samples) / RATE)
    updates, _ = timed_updates(Recognizer(english, grammar=grammar), samples + music * HELLO.std() / music.std() / 30)
    assert finals(updates) == [SAID] * 2
    assert all(0.5 <= time - each.words[-1].end <= (1 if grammar else 0.8) for time, each in updates if each.words)


def test_the_pause_is_an_option(english):
    samples = np.concatenate([HELLO, quiet(1), HELLO, quiet(2.5)])
    assert [finals(timed_updates(english, samples, pause=each)[0]) for each in (0.5, 2)] == [
        [SAID] * 2,
        [f"{SAID} {SAID}"],
    ]
    with pytest.raises(SyllavoxError, match="pause must be"):
        english.stream(pause=0)


def test_speech_with_no_pause_keeps_its_partials_and_its_words(english):
    updates, stream = timed_updates(english, np.tile(HELLO[2_000:-1_600], 16))
    stream.finish()
    assert np.diff([time for time, _ in updates]).max() <= 0.5 and updates[-1][0] > 36
    assert len(finals(updates)) >= 1 and stream.result.text == " ".join([SAID] * 16)


def test_noises_give_no_words(english):
    random = np.random.default_rng(0)
    noises = [np.concatenate([np.tile(knock(), 3), quiet(1)]), *(made_up_music(random, 5) for _ in range(8))]
    assert [english.decode((each, RATE)).text for each in noises] == [""] * 9
    assert not any(each.words for noise in noises for _, each in timed_updates(english, noise)[0])


def test_one_block_equals_the_whole_sound():
    network = Model.load(DATA / "formats" / "model-2-hybrid").front_end.bottleneck
    samples = tone_speech(["go", "left"], np.random.default_rng(0))[0].astype(np.float32)
    runtime, spectrogram = network.runtime(), streaming.log_mel(samples, 80, network.hop)
    rows, past = runtime.run_block(np.pad(spectrogram, ((2, 0), (0, 0))), 0, runtime.no_past())
    whole = network.runtime().run(spectrogram)
    assert np.abs(rows - whole)[8:].mean() < 0.05 * whole.std() and len(past.attended[0]) == len(whole)


def test_blocks_come_close_to_the_whole_sound():
    front_end = Model.load("en").front_end
    stream, whole = front_end.stream(np.empty(0, np.float32)), front_end.features(HELLO)
    rows = np.concatenate([stream.accept(each) for each in np.array_split(HELLO, 6)])
    assert len(whole) - len(rows) <= 7 and np.corrcoef(rows[5:].ravel(), whole[5 : len(rows)].ravel())[0, 1] > 0.85


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_long_file_is_cut_where_the_model_hears_a_pause(english, monkeypatch, jobs):
    speech = Voice("en").speak("The train leaves from the other station.")
    samples = np.tile(np.append(speech.samples, quiet(0.5)), 4).astype(np.float32)
    inside_a_word = len(samples) // 4 + round(RATE * (speech.words[6].start + speech.words[6].end) / 2)
    windows = [AudioSegment(0, samples[:inside_a_word]), AudioSegment(inside_a_word, samples[inside_a_word:])]
    monkeypatch.setattr(segmentation, "cut_at_pauses", lambda blocks, rate: [*blocks] and iter(windows))
    assert english.decode((samples, RATE), jobs=jobs).text == " ".join(
        [" ".join(word.text for word in speech.words)] * 4
    )
    first, second = english._decoder.segments([samples])
    cut = second.start % (len(samples) // 4) / RATE
    assert first.length == second.start and not speech.words[0].start < cut < speech.words[-1].end


def test_parts_grow_into_the_whole(english):
    sound = np.tile(np.append(HELLO, quiet(1)), 13), RATE
    *parts, last = english.decode_in_parts(sound)
    assert last == english.decode(sound) and len(parts) > 1
    assert all(0 < len(each.words) < len(last.words) and last.text.startswith(each.text) for each in parts)
