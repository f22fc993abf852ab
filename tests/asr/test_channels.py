"""Talkers on different channels are read apart, a leak is written once, and ordinary stereo is mixed."""

import io
import json
import re
import sys
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import soundfile
import soxr
from support import PARAKEET, RATE, ROOT, require_download

from syllavox import Recognizer, SyllavoxError, Transcriber, Voice, Word
from syllavox.asr.channels import in_turns
from syllavox.audio.augmentation import in_a_room, through_a_codec
from syllavox.audio.channels import Channel, channels_of
from syllavox.audio.files import Piped, load_sound
from syllavox.corpora.transcripts import read_transcript

FIRST, SECOND = "hello there my friend how are you this morning", "the weather is very cold today"


@cache
def voices():
    second = Voice("en-male").speak(SECOND, sample_rate=RATE).samples
    return [0.05 * each / each.std() for each in (load_sound(ROOT / "examples" / "hello.wav", RATE).samples, second)]


def talk(second_starts, seconds=7):
    """Each talker's sound."""
    return [at(start, own, seconds) for start, own in zip((0.3, second_starts), voices(), strict=True)]


def at(start, samples, seconds):
    return np.pad(samples, (round(start * RATE), seconds * RATE))[: seconds * RATE]


def hiss(level, seconds=7, seed=0):
    return np.random.default_rng(seed).normal(0, level, seconds * RATE)


def room(samples, seed):
    return in_a_room(samples, RATE, 0.5, 0, np.random.default_rng(seed)) / 1.4


def call(second_starts, leak=lambda other: 0.1 * other, seconds=7):
    first, second = talk(second_starts, seconds)
    return np.column_stack([first + leak(second), second + leak(first)])


def by_channel(result):
    return [" ".join(each.text for each in result.segments if each.channel == own) for own in (1, 2)]


def numbers(columns):
    with channels_of((np.column_stack(columns), RATE)) as channels:
        return [each.number for each in channels]


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer()


LEAKS = {
    "none": lambda other: 0 * other,
    "faint": lambda other: 0.03 * other,
    "loud and inverted": lambda other: -0.3 * at(0.01, other, 7),
    "a line's echo": lambda other: 0.1 * at(0.4, other, 7),
    "a room": lambda other: 0.15 * room(other, 0) + hiss(0.001, seed=int(other.argmax())),
}


@pytest.mark.parametrize("second_starts", [0.6, 3.6])
@pytest.mark.parametrize("leak", LEAKS)
def test_each_talker_is_written_once_and_whole(recognizer, leak, second_starts):
    result = recognizer.decode((call(second_starts, LEAKS[leak]), RATE))
    assert by_channel(result) == [FIRST, SECOND] and result.text == f"{FIRST} {SECOND}"


def test_ordinary_stereo_is_read_once():
    first, second = talk(3.6)
    both = first + second
    for columns in (
        (both, both),
        (both, -both),
        (both, 0.2 * both),
        (both, at(0.05, both, 7)),
        (first + 0.6 * second, second + 0.6 * first),
        (room(both, 1) + hiss(0.003), room(both, 2) + hiss(0.003, seed=1)),
        (through_a_codec(both, RATE, RATE, "VORBIS"), through_a_codec(at(0.001, both, 7), RATE, 8_000, "GSM610")),
        (both, 0 * both),
        (0 * both, 0 * both),
        (both[:5], both[:5]),
        (0.3 * second, 0.3 * second, first, 0 * both, 0.1 * second, 0.1 * second),
    ):
        assert numbers(columns) == [None]


def test_a_channel_of_noise_is_left_out(recognizer):
    assert recognizer.decode((np.column_stack([hiss(1), talk(0)[0]]), RATE)).text == FIRST


def test_a_second_talker_is_found_after_minutes_and_among_more_channels():
    first, second = talk(3.6)
    long, late = np.tile(first, 33), at(225, second, 231)
    assert numbers([long + 0.1 * late, late + 0.1 * long]) == [1, 2]
    assert numbers([long, 0.1 * long]) == [None]
    assert numbers([0 * first, first + 0.1 * second, hiss(0.001), second + 0.1 * first]) == [2, 4]


def test_what_both_channels_hold_alike_is_written_once(recognizer):
    sound = np.vstack([call(3.6), np.column_stack([talk(0)[0]] * 2)])
    assert by_channel(recognizer.decode((sound, RATE))) == [f"{FIRST} {FIRST}", SECOND]
    assert by_channel(recognizer.decode((sound[7 * RATE :], RATE), channels="each")) == [FIRST, ""]


def test_two_people_may_say_the_same_word_at_once():
    def kept(texts, lead):
        words = [[Word(text, at + late, at + late + 0.9, 1) for at, text in enumerate(texts)] for late in (0, 0.1)]
        channels = [Channel(None, number, np.full(200, own)) for number, own in ((1, 20.0), (2, lead))]
        return [len(each.places) for each in in_turns(words, channels)]

    assert kept(["bye", "now"], -10.0) == [2, 2]
    assert kept(["see", "you", "soon"], -10.0) == [3, 0]
    assert kept(["see", "you", "soon"], 10.0) == [3, 3]


def test_parts_only_grow_and_end_as_the_whole(recognizer):
    sound = (np.tile(call(1.5), (6, 1)), RATE)
    parts = [each.words for each in recognizer.decode_in_parts(sound)]
    assert all(later[: len(earlier)] == earlier for earlier, later in pairwise(parts))
    assert len(set(map(len, parts))) > 2 and parts[-1] == recognizer.decode(sound).words
    assert [word.word for word in parts[-1] if word.word in ("friend", "today")] == ["friend", "today"] * 6


def test_every_format_holds_both_talkers(cli, tmp_path):
    soundfile.write(path := tmp_path / "a.flac", soxr.resample(call(0.6), RATE, 44_100), 44_100)
    assert cli("decode", path, "--speakers").out == f"Speaker 1: {FIRST}\nSpeaker 2: {SECOND}\n"
    assert cli("decode", path, "--channel", "each").out == f"channel 1: {FIRST}\nchannel 2: {SECOND}\n"
    assert {word["channel"] for word in json.loads(cli("decode", path, "--format", "jsonl").out)["words"]} == {1, 2}
    assert "channel" not in cli("decode", path, "--channel", "mix", "--format", "jsonl").out.partition("duration")[2]
    for name in ("a.TextGrid", "a.srt"):
        assert cli("decode", path, "-o", tmp_path / name).code == 0
        written = " ".join(turn.text for turn in read_transcript(tmp_path / name, "a").turns)
        assert sorted(written.split()) == sorted(f"{FIRST} {SECOND}".split())
    assert len(cli("diarize", path).out.splitlines()) == 2
    assert cli("decode", path, "--speaker-count", 1).out == f"Speaker 1: {FIRST} {SECOND}\n"
    texts = [line.split("\t")[2] for line in cli("decode", path, "--nbest", 3).out.splitlines()]
    assert texts[0] == f"{FIRST} {SECOND}" and len(set(texts)) == len(texts) > 1
    assert len(cli("spot", path, "-k", "weather", "--channel", "each").out.splitlines()) == 1


def test_a_pipe_is_read_apart_too(recognizer, monkeypatch):
    soundfile.write(content := io.BytesIO(), call(0.6), RATE, format="WAV")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.getvalue())))
    assert by_channel(recognizer.decode(Piped(RATE))) == [FIRST, SECOND]


def test_damage_is_named_once_and_bad_samples_are_refused(cli, recognizer, tmp_path):
    soundfile.write(path := tmp_path / "a.wav", sound := call(0.6), RATE)
    path.write_bytes(path.read_bytes()[: 4 * 5 * RATE])
    assert (run := cli("decode", path)).out == f"{FIRST} {SECOND}\n" and run.err.count("damaged") == run.code == 1
    sound[100, 1] = np.nan
    with pytest.raises(SyllavoxError, match="NaN"):
        recognizer.decode((sound, RATE))


@pytest.mark.parametrize(("whisper", "download"), [(None, PARAKEET), ("base", "openai/whisper-base")])
def test_both_writers_keep_both_talkers(whisper, download):
    require_download(download)
    result = Transcriber(whisper, language="en").transcribe((call(0.6), RATE))
    assert [re.sub("[,.?!]", "", text.lower()) for text in by_channel(result)] == [FIRST, SECOND]
