"""One sentence in many containers, codecs and oddities gives the clean file's length and word times."""

import io
import json
import sys
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile
import soxr
from support import RATE, ROOT

import syllavox
from syllavox.audio.files import load_sound

HELLO = soundfile.read(ROOT / "examples" / "hello.wav", dtype="float32")[0]
OTHER = "the train leaves from the other station"
LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1"}
KINDS = [
    ("mp3", "libmp3lame"), ("adts", "aac"), ("mp4", "aac"), ("mp4", "alac"), ("matroska", "flac"), ("webm", "libopus"),
    ("ogg", "libopus"), ("ogg", "flac"), ("ac3", "ac3"), ("mpegts", "mp2"), ("asf", "wmav2"), ("avi", "pcm_s16le"),
]  # fmt: skip


class Pipe:
    def __init__(self, target):
        self.write = target.write


def encoded(kind, codec, *tracks, rate=48_000, piped=False, default=0):
    """A track is a list of sounds, each with the second at which it starts."""
    target = io.BytesIO()
    with av.open(Pipe(target) if piped else target, "w", format=kind) as container:
        layouts = [LAYOUTS[np.atleast_2d(parts[0][1].T).shape[0]] for parts in tracks]
        streams = [container.add_stream(codec, rate, layout=layout) for layout in layouts]
        for number, stream in enumerate(streams):
            stream.bit_rate, stream.disposition = 128_000, av.stream.Disposition(number == default)
        for stream, parts, layout in zip(streams, tracks, layouts, strict=True):
            for start, samples in parts:
                rows = np.ascontiguousarray(np.atleast_2d(soxr.resample(samples, RATE, rate).T), np.float32)
                for first in range(0, rows.shape[1], 1_024):
                    frame = av.AudioFrame.from_ndarray(rows[:, first : first + 1_024].copy(), "fltp", layout)
                    frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), round(start * rate) + first
                    container.mux(stream.encode(frame))
            container.mux(stream.encode())
    return target.getvalue()


@pytest.fixture(scope="module")
def recognizer():
    return syllavox.Recognizer()


@pytest.fixture
def check(recognizer, tmp_path):
    """That the sentence is heard at each of these times."""

    def checked(content, *starts):
        (tmp_path / "sound").write_bytes(content)
        result, clean = recognizer.decode(tmp_path / "sound"), recognizer.decode((HELLO, RATE))
        assert result.text.split() == clean.text.split() * len(starts)
        wanted = [start + word.start for start in starts for word in clean.words]
        assert [word.start for word in result.words] == pytest.approx(wanted, abs=0.2)
        assert result.duration == pytest.approx(starts[-1] + clean.duration, abs=0.2)

    return checked


@pytest.fixture(scope="module")
def other():
    return np.resize(np.pad(syllavox.Voice("en").speak(OTHER, sample_rate=RATE).samples, (0, RATE)), len(HELLO))


@pytest.mark.parametrize(("kind", "codec"), KINDS)
def test_every_kind_whole_and_joined(check, kind, codec, caplog):
    random = np.random.default_rng(KINDS.index((kind, codec)))

    def one(rates):
        samples = np.column_stack([HELLO] * random.integers(1, 3))
        piped = kind not in ("mp4", "avi") and random.random() < 0.5
        return encoded(kind, codec, [(0, samples)], rate=int(random.choice(rates)), piped=piped)

    rates = [48_000] if codec == "libopus" else [32_000, 44_100, 48_000]
    check(one(rates), 0)
    if kind in ("mp3", "adts", "ac3", "mpegts"):
        check(one(rates) + one(rates), 0, 2.55)
    assert not caplog.records


def test_chained_ogg(check):
    def ogg():
        soundfile.write(target := io.BytesIO(), HELLO, RATE, format="OGG")
        return target.getvalue()

    check(ogg() + ogg(), 0, 2.5)


def test_a_gap_keeps_its_time_and_gives_no_word(check, caplog):
    check(encoded("matroska", "pcm_s16le", [(0, HELLO), (9, HELLO)]), 0, 9)
    assert not caplog.records


def test_digital_silence_gives_no_word(recognizer):
    for samples in (np.append(np.zeros(7 * RATE), HELLO), np.concatenate([HELLO, np.zeros(60 * RATE), HELLO])):
        assert set(recognizer.decode((samples, RATE)).text.split()) == set(
            recognizer.decode((HELLO, RATE)).text.split()
        )


def test_mixing_keeps_the_speech(check, other):
    hum = 0.1 * np.sin(np.arange(len(HELLO)) * 2 * np.pi * 50 / RATE)
    spiked = np.where(np.arange(len(HELLO)) == 9_000, 30_000, HELLO)
    surround = np.column_stack([0.3 * other, 0.3 * other, HELLO, hum, 0.1 * other, 0.1 * other])
    for samples in (np.column_stack([hum + HELLO, hum - HELLO]), spiked, surround):
        soundfile.write(target := io.BytesIO(), samples, RATE, "FLOAT", format="WAV")
        check(target.getvalue(), 0)


def test_tracks_and_channels(cli, tmp_path, other):
    (path := tmp_path / "a.mkv").write_bytes(encoded("matroska", "flac", [(0, other)], [(0, HELLO)], default=1))
    assert (run := cli("decode", path)).out.startswith("hello") and "track 2 of the sound tracks 1, 2" in run.err
    assert cli("decode", path, "--track", 1).out == f"{OTHER}\n"
    assert "has no sound track 3" in cli("decode", path, "--track", 3).errors[0]
    soundfile.write(path := tmp_path / "b.flac", np.column_stack([np.roll(other, RATE // 8), HELLO]), RATE)
    assert cli("decode", path, "--channel", 1).out == f"{OTHER}\n"
    each = ["decode", path, "--channel", "each", "--format"]
    assert cli(*each, "text").out == f"channel 2: hello there my friend how are you this morning\nchannel 1: {OTHER}\n"
    words = json.loads(cli(*each, "jsonl").out)["words"]
    assert [word["word"] for word in words if word["channel"] == 1] == OTHER.split()
    assert words == sorted(words, key=lambda word: word["start"])
    assert "b 2 0." in cli(*each, "ctm").out and "[channel 1] the" in cli(*each, "srt").out
    assert 'name = "channel 2"' in cli(*each, "textgrid").out
    assert "has no channel 3" in cli("decode", path, "--channel", 3).errors[0]
    assert cli("decode", path, "--channel", "left").code == 2


@pytest.mark.parametrize(
    ("kind", "codec", "harm"),
    [("wav", "pcm_s16le", "cut"), ("flac", "flac", "cut"), ("mp3", "libmp3lame", "cut"), ("matroska", "flac", "cut"),
     ("adts", "aac", "hole"), ("mp3", "libmp3lame", "hole"), ("ogg", "libopus", "hole")],
)  # fmt: skip
def test_damage_gives_the_rest_a_warning_and_exit_code_1(cli, tmp_path, kind, codec, harm):
    content = encoded(kind, codec, [(0, np.tile(HELLO, 6))])
    first, end = len(content) // 2, len(content) * 2 // 3
    (path := tmp_path / "a").write_bytes(content[:first] + (bytes(end - first) + content[end:]) * (harm == "hole"))
    run = cli("decode", path)
    start, stop = map(float, run.err.partition("the sound is lost from ")[2].split()[:3:2])
    assert run.code == 1 and run.out.startswith("hello there my friend") and not run.errors
    assert (start, stop) == pytest.approx((7.5, 10 if harm == "hole" else 15), abs=1.1)
    if harm == "hole":
        assert load_sound(path, RATE).duration == pytest.approx(15, abs=0.3)


def test_a_bare_stream_in_a_pipe_is_not_taken_for_samples(cli, monkeypatch):
    for content in (encoded("adts", "aac", [(0, HELLO)]), encoded("mp3", "libmp3lame", [(0, HELLO)], piped=True)):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content[content.index(b"\xff") :])))
        assert cli("decode", "-").out.startswith("hello there my friend")


def test_a_folders_unread_files_are_named(cli, tmp_path):
    (tmp_path / "book.m4b").write_bytes(encoded("mp4", "aac", [(0, HELLO)]))
    for name in ("talk.xyz", "book.txt"):
        (tmp_path / name).touch()
    run = cli("decode", tmp_path)
    assert run.out.startswith("hello") and run.err.endswith("not those of sound: talk.xyz\n")


def test_an_outputs_bytes_match_its_extension(cli, tmp_path):
    assert "cannot be written in that format" in cli("speak", "Hello", "-o", tmp_path / "x.m4a").errors[0]
    cli("speak", "Hello", "-o", tmp_path / "x.aif")
    assert [soundfile.info(path).format for path in tmp_path.iterdir()] == ["AIFF"]
