"""Long and live sound, output formats, and sound files as people have them."""

import io
import json
import os
import struct
import subprocess
import sys
import tracemalloc
import types
from html.parser import HTMLParser
from itertools import chain

import av
import numpy as np
import pytest
import soundfile
import soxr
from praatio import textgrid
from support import RATE, ROOT, WORDS, copy_kernels, tone_speech

from syllavox import Hypothesis, Recognizer, Result, SyllavoxError, Word
from syllavox.audio.files import load_sound
from syllavox.base import edit_paths
from syllavox.corpora import read_corpus
from syllavox.eval.edits import align_tokens
from syllavox.eval.recognition import Evaluation
from syllavox.eval.report import html_report
from syllavox.eval.scoring import Pair, score_pairs

HELLO = ROOT / "examples" / "hello.wav"
GREETING = (ROOT / "examples" / "hello.txt").read_text().strip()
SENTENCES = [["go", "left"], ["number", "seven", "stop"], ["yes", "no", "right", "go"]]
ODD_WORDS = ['say"so"', "<b>&amp;", "-->", "안녕"]


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


@pytest.fixture(scope="module")
def talk():
    """Sentences with pauses between them, and when each one's last word ends."""
    generator, parts, ends = np.random.default_rng(3), [], []
    for words in SENTENCES:
        samples, times = tone_speech(words, generator)
        ends.append(sum(map(len, parts)) / RATE + times[-1][1])
        parts += [samples, generator.normal(0, 0.005, RATE)]
    return np.concatenate(parts).astype(np.float32), ends


def result_of(words, step=0.3):
    timed = tuple(Word(word, round(step * n, 3), round(step * (n + 1), 3), 0.5) for n, word in enumerate(words))
    return Result(step * len(words) + 2, (Hypothesis(timed, 0),))


@pytest.mark.parametrize("size", [1, 157, 1_600, 10**6])
def test_chunk_size_does_not_change_the_final_words(tone_model, talk, size):
    samples, recognizer = soxr.resample(talk[0], RATE, 22_050), Recognizer(tone_model)
    whole = recognizer.stream(22_050, partials=False)
    wanted = whole.feed(samples) + whole.finish()
    stream, head = recognizer.stream(22_050), 3_000 if size == 1 else len(samples)
    updates = [each for start in range(0, head, size) for each in stream.feed(samples[start : min(start + size, head)])]
    updates += stream.feed(samples[head:]) + stream.finish()
    assert [each for each in updates if each.final] == wanted
    assert [each.text.split() for each in wanted] == SENTENCES and stream.result.duration == len(samples) / 22_050


def test_partials_come_first_and_finals_soon_after_the_pause(tone_model, talk):
    data, stream = (talk[0] * 30_000).astype("<i2").tobytes(), Recognizer(tone_model).stream()
    heard = [
        ((at + 641) / 2 / RATE, each) for at in range(0, len(data), 641) for each in stream.feed(data[at : at + 641])
    ]
    assert not heard[0][1].final and "number seven" in [each.text for _, each in heard]
    delays = np.array([time for time, each in heard if each.final]) - talk[1]
    assert (delays > 0.4).all() and (delays < 0.7).all()
    assert stream.finish() == []
    with pytest.raises(SyllavoxError, match="finished"):
        stream.feed(b"")


def wav_bytes(samples, length=None, subtype="PCM_16"):
    soundfile.write(buffer := io.BytesIO(), samples, RATE, subtype, format="WAV")
    data = buffer.getvalue()
    if length is None:
        return data
    at, packed = data.index(b"data") + 4, struct.pack("<I", length)
    return data[:4] + packed + data[8:at] + packed + data[at + 4 :]


@pytest.mark.parametrize("kind", ["wav", "endless", "float", "raw", "flac"])
def test_standard_input(cli, tone_model, talk, monkeypatch, kind):
    soundfile.write(flac := io.BytesIO(), talk[0], RATE, format="FLAC")
    data = {
        "wav": wav_bytes(talk[0]) + b"LIST\4\0\0\0abcd",
        "endless": wav_bytes(np.column_stack([0 * talk[0], talk[0]]), 0xFFFFFFFF, "PCM_24"),
        "float": wav_bytes(talk[0], 0, "FLOAT"),
        "raw": wav_bytes(talk[0])[44:],
        "flac": flac.getvalue(),
    }[kind]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert [line.split() for line in cli("decode", "-", "--model", tone_model).out.splitlines()] == SENTENCES


def test_a_pipe_gets_its_answer_while_it_is_still_open(tone_model, talk):
    command = [sys.executable, "-m", "syllavox", "decode", "-", "--model", tone_model]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(wav_bytes(talk[0][: int((talk[1][0] + 1) * RATE)], 0))
        process.stdin.flush()
        assert process.stdout.readline() == b"go left\n"
        process.stdin.close()
    assert process.returncode == 0


def test_the_microphone_until_ctrl_c_or_until_it_stops(cli, tone_model, talk, monkeypatch):
    class Device:
        samplerate = 16_000.0

        def __init__(self, callback, **_):
            for block in np.array_split(talk[0][:, None], 40):
                callback(block, len(block), None, None)
            callback(types.SimpleNamespace(copy=lambda: Stop()))

        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

    class Stop:
        def __array__(self, *_, **__):
            raise KeyboardInterrupt

    monkeypatch.setitem(sys.modules, "sounddevice", types.SimpleNamespace(InputStream=Device, PortAudioError=OSError))
    updates = [
        json.loads(line) for line in cli("decode", "--mic", "--partials", "--model", tone_model).out.splitlines()
    ]
    assert [each["text"].split() for each in updates if each["final"]] == SENTENCES
    monkeypatch.setattr(Stop, "__array__", lambda *_, **__: np.zeros((1, 1), np.float32))
    monkeypatch.setattr("syllavox.audio.sources._STOPPED_SECONDS", 0.01)
    run = cli("decode", "--mic", "--format", "trn", "--model", tone_model)
    assert run.code == 1 and "has stopped" in run.errors[0] and run.out.split()[:-1] == [*chain(*SENTENCES)]
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert "syllavox[mic]" in cli("decode", "--mic", "--model", tone_model).errors[0]


def test_memory_does_not_grow_with_the_file(tone_model, talk, tmp_path):
    recognizer, peaks = Recognizer(tone_model), []
    for repeats in (12, 12, 60):
        soundfile.write(tmp_path / "long.wav", np.tile(talk[0], repeats), RATE)
        tracemalloc.start()
        result = recognizer.decode(tmp_path / "long.wav")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] and len(result.words) == 60 * 9
    assert recognizer.decode(tmp_path / "long.wav", jobs=2) == result


def test_cues_are_readable_and_keep_every_word():
    generator = np.random.default_rng(0)
    words, clock = [], 3_599.0
    for text in generator.choice([*WORDS, "extraordinarily", "안녕하세요"], 400).tolist():
        start, clock = clock, clock + generator.uniform(0.1, 0.5)
        words.append(Word(text, round(start, 3), round(clock, 3), 1))
        clock += generator.choice([0, 0, 0, 0, 0, 0, 0, 0, 0, 0.2, 1.5])
    result, shown, last = Result(clock, (Hypothesis(tuple(words), 0),)), [], ""
    cues = result.format("srt").strip().split("\n\n")
    for number, cue in enumerate(cues, 1):
        label, times, *lines = cue.split("\n")
        start, end = times.split(" --> ")
        assert label == str(number) and last <= start < end and len(lines) <= 2 and max(map(len, lines)) <= 42
        shown, last = shown + " ".join(lines).split(), end
    assert shown == result.text.split() and len(cues) < 90 and cues[0].startswith("1\n00:59:59,000 --> 01:00:")
    assert result.format("vtt").startswith("WEBVTT\n\n00:59:59.000 --> ")


def test_text_stays_text(tmp_path):
    result = result_of(ODD_WORDS)
    assert result.format("vtt").splitlines()[3] == 'say"so" &lt;b&gt;&amp;amp; --&gt; 안녕'
    assert result.format("srt").count("-->") == 1 and "<b>" not in result.format("srt")
    (tmp_path / "a.TextGrid").write_text(result.format("textgrid"), encoding="utf-8")
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), False)
    assert [
        entry.label for entry in grid.getTier("words").entries
    ] == ODD_WORDS and grid.maxTimestamp == result.duration
    assert result.format("ctm", "my talk.wav").splitlines()[1] == "my_talk 1 0.300 0.300 <b>&amp; 0.500"


def test_the_report_shows_text_as_text():
    pairs = [Pair("<script>", ["a", "<img>", "b", "c"], ["a", "&lt;", "c", "d"])]
    score, tags, texts = score_pairs(pairs), set(), []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(html_report(Evaluation(1, 0, score, score, 0, 0, ["<a>.wav"], pairs), "</title><iframe>"))
    assert tags.isdisjoint({"script", "img", "iframe", "a", "link"}) and {"<img>", "&lt;", "<script>", "75.0%"} <= set(
        texts
    )


def test_evaluate_writes_a_report(cli, tone_model, tone_test_corpus, tmp_path):
    assert cli("evaluate", tone_test_corpus, "--model", tone_model, "--report", tmp_path / "r.html").code == 0
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<article>") == 10


def test_a_banded_pairing_equals_the_full_one_near_the_diagonal(monkeypatch):
    generator = np.random.default_rng(0)
    first = list(map(str, generator.integers(0, 50, 400)))
    second = [word if generator.random() < 0.9 else "x" for word in first if generator.random() < 0.9]
    full = edit_paths.pair_tokens(first, second)[0]
    monkeypatch.setattr(edit_paths, "_MAX_CELLS", 400 * 40)
    assert np.array_equal(edit_paths.pair_tokens(first, second)[0], full)
    monkeypatch.setattr(edit_paths, "_MAX_CELLS", 1)
    for a, b in ((first, second[:3]), (first[:3], second), ([], second), (first, [])):
        path = edit_paths.pair_tokens(a, b)[0]
        assert [column[column >= 0].tolist() for column in path.T] == [list(range(len(a))), list(range(len(b)))]


def test_folders_go_to_a_file_each(cli, tone_model, talk, tmp_path):
    for name in ("my talks/하나.wav", "my talks/old/하나.FLAC", "my talks/._하나.wav"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, talk[0], RATE)
    call = ["decode", tmp_path / "my talks", "--model", tone_model]
    assert len(cli(*call).out.splitlines()) == 2 and cli(*call, "--format", "srt").code == 2
    assert cli(*call, "--format", "srt", "-o", tmp_path / "out").code == 0
    assert all("go left" in (tmp_path / "out" / name).read_text() for name in ("하나.srt", "old/하나.srt"))
    assert "--force" in cli(*call, "--format", "srt", "-o", tmp_path / "out").errors[0]
    assert len(cli("decode", tmp_path / "out", "--model", tone_model).errors) == 1


def write_container(path, samples, codec, video=False):
    with av.open(str(path), "w") as container:
        picture = container.add_stream("mpeg4", rate=1, width=16, height=16) if video else None
        track = container.add_stream(codec, rate=48_000, layout="mono", bit_rate=128_000)
        frame = av.AudioFrame.from_ndarray(soxr.resample(samples, RATE, 48_000)[None].astype("f4"), "flt", "mono")
        frame.rate, frame.pts = 48_000, 0
        container.mux(track.encode(frame) + track.encode())
        if picture:
            container.mux(picture.encode(av.VideoFrame(16, 16, "yuv420p")) + picture.encode())


SAVED = {
    "192 kHz, 32 bits": lambda path, x: soundfile.write(path, soxr.resample(x, RATE, 192_000), 192_000, "PCM_32"),
    "8 bits": lambda path, x: soundfile.write(path, x / np.abs(x).max(), RATE, "PCM_U8"),
    "mu-law": lambda path, x: soundfile.write(path, x, RATE, "ULAW"),
    "one channel": lambda path, x: soundfile.write(path, np.column_stack([0 * x, x]), RATE),
    "opposite phase": lambda path, x: soundfile.write(path, np.column_stack([x, -x]), RATE),
    "offset": lambda path, x: soundfile.write(path, x / 2 + 0.4, RATE),
    "very quiet": lambda path, x: soundfile.write(path, x * 1e-6, RATE, "FLOAT"),
    "SPHERE": lambda path, x: soundfile.write(path, x, RATE, format="NIST"),
    "length 0": lambda path, x: path.write_bytes(wav_bytes(x, 0)),
    "length unknown": lambda path, x: path.write_bytes(wav_bytes(x, 0xFFFFFFFF)),
    "M4A": lambda path, x: (write_container(path.with_suffix(".m4a"), x, "aac"), path.with_suffix(".m4a").rename(path)),
    "video": lambda path, x: (
        write_container(path.with_suffix(".mkv"), x, "pcm_s16le", True),
        path.with_suffix(".mkv").rename(path),
    ),
}


@pytest.mark.parametrize("kind", SAVED)
def test_sound_as_people_save_it(english, tmp_path, caplog, kind):
    SAVED[kind](tmp_path / "a.wav", soundfile.read(HELLO)[0])
    errors = align_tokens(GREETING.split(), english.decode(tmp_path / "a.wav").text.split()).errors
    assert errors <= {"8 bits": 2, "mu-law": 1, "M4A": 1}.get(kind, 0)  # those three add noise
    assert "telephone" not in caplog.text


def test_containers_that_cannot_be_read(tmp_path):
    write_container(path := tmp_path / "a.m4a", soundfile.read(HELLO)[0], "aac")
    (tmp_path / "cut.m4a").write_bytes(path.read_bytes()[:300])
    with pytest.raises(SyllavoxError, match=r"cut\.m4a: cannot be read"):
        load_sound(tmp_path / "cut.m4a", RATE)


@pytest.mark.parametrize("rate", [8_000, 44_100])
def test_the_telephone_band_gets_a_warning(cli, tmp_path, rate):
    soundfile.write(
        tmp_path / "call.wav", soxr.resample(soxr.resample(soundfile.read(HELLO)[0], RATE, 8_000), 8_000, rate), rate
    )
    run = cli("decode", tmp_path / "call.wav")
    assert run.code == 0 and run.err.count("the telephone's band") == 1


@pytest.mark.parametrize("kind", ["none", "zeros", "white", "brown", "hum", "dither"])
@pytest.mark.parametrize("seconds", [1, 100])
def test_no_speech_gives_empty_text(english, kind, seconds):
    noise = np.random.default_rng(0).normal(size=seconds * RATE)
    hum = np.sign(np.sin(np.arange(len(noise)) * 2 * np.pi * 50 / RATE)) + 0.01 * noise
    samples = {
        "none": noise[:0],
        "zeros": 0 * noise,
        "white": noise,
        "brown": noise.cumsum(),
        "hum": hum,
        "dither": noise.round(),
    }
    stream = english.stream()
    assert english.decode((samples[kind], RATE)).text == "" and stream.feed(samples[kind]) + stream.finish() == []


def test_speech_in_loud_noise_is_not_taken_for_steady(english):
    samples = soundfile.read(HELLO)[0]
    assert english.decode((samples + np.random.default_rng(0).normal(0, samples.std() / 2, len(samples)), RATE)).text


def test_confidence_is_near_the_share_of_right_words(english, corpora):
    confidences, right = [], []
    for utterance in read_corpus(corpora / "en-dev")[::8]:
        words = english.decode(utterance.audio).words
        path, equal = edit_paths.pair_tokens(utterance.text.lower().split(), [word.word for word in words])
        confidences += [word.confidence for word in words]
        right += equal[path[:, 1] >= 0].tolist()
    confidences, right = np.array(confidences), np.array(right)
    assert confidences.mean() == pytest.approx(right.mean(), abs=0.05)
    assert (confidences[right][:, None] > confidences[~right]).mean() > 0.75


def test_decoding_with_no_home_and_no_cache_setting(tmp_path):
    """The kernels then go to the temporary folder, where the ones at hand are put to spare the wait."""
    copy_kernels(tmp_path / f"syllavox-{os.getuid()}")
    environment = {"HOME": "/proc/none", "TMPDIR": str(tmp_path), "PYTHONPATH": os.environ.get("PYTHONPATH", "")}
    done = subprocess.run(
        [sys.executable, "-m", "syllavox", "decode", HELLO], env=environment, capture_output=True, check=True
    )
    assert done.stdout.decode().strip() == GREETING
