"""The kinds of sound that Python takes, parts of a recording, and segments that come lazily."""

import io
import json

import numpy as np
import pytest
import soundfile
from support import RATE, ROOT, require_download

import syllavox
from syllavox.audio.files import load_sound

FILE = ROOT / "examples" / "hello.wav"
HELLO = load_sound(FILE, RATE).samples
SAID = (ROOT / "examples" / "hello.txt").read_text().strip()
PAUSE = np.random.default_rng(0).normal(0, 1e-5, 4 * RATE - len(HELLO)).astype(np.float32)
EVERY_FOUR_SECONDS = np.append(HELLO, PAUSE)


@pytest.fixture(scope="module")
def english():
    return syllavox.Recognizer("en")


@pytest.fixture(scope="module")
def transcriber():
    require_download("openai/whisper-base")
    return syllavox.Transcriber("base", language="en")


class Response:
    """As from a network: it can be read once."""

    def __init__(self, content):
        self.read = io.BytesIO(content).read


def coded(samples, kind, subtype=None):
    soundfile.write(file := io.BytesIO(), samples, RATE, subtype, format=kind)
    return file


@pytest.mark.parametrize("kind", [("WAV", "IMA_ADPCM"), ("FLAC", None), ("MP3", None)])
@pytest.mark.parametrize("channels", [1, 2])
def test_bytes_and_file_objects_give_what_the_file_does(english, tmp_path, kind, channels):
    written = coded(np.column_stack([HELLO] * channels), *kind)  # and left at its end
    (path := tmp_path / "sound").write_bytes(content := written.getvalue())
    expected = english.decode(path)
    with path.open("rb") as file:
        assert all(english.decode(each) == expected for each in (content, written, file, Response(content)))
        assert not file.closed and expected.text == SAID


def test_an_array_alone_is_at_16_khz(english, transcriber):
    assert english.decode(HELLO) == english.decode((HELLO, 16_000))
    assert transcriber.transcribe(HELLO) == transcriber.transcribe(FILE.read_bytes())


def test_what_is_no_sound_is_refused(english):
    with FILE.open("rb") as closed, FILE.open() as text, pytest.raises(syllavox.SyllavoxError, match='mode "rb"'):
        english.decode(text)
    for audio, message in ((closed, "hello.wav: must be open"), (b"", "bytes: the file is empty"), (3, "not int")):
        with pytest.raises(syllavox.SyllavoxError, match=message):
            english.decode(audio)
    with pytest.raises(syllavox.SyllavoxError, match=r"^bytes: "):
        english.decode(b"not a sound at all")


@pytest.mark.parametrize("kind", ["path", "bytes", "array"])
def test_a_part_keeps_the_times_of_the_recording(english, transcriber, tmp_path, kind):
    samples = np.tile(EVERY_FOUR_SECONDS, 3)
    soundfile.write(path := tmp_path / "talk.flac", samples, RATE)
    audio = {"path": path, "bytes": path.read_bytes(), "array": samples}[kind]
    for result in (english.decode(audio, start=3.5, end=7.5), transcriber.transcribe(audio, start=3.5, end=7.5)):
        assert (len(result.words), result.duration) == (len(SAID.split()), 7.5)
        assert (result.segments[0].start, result.words[-1].start) == pytest.approx((4.125, 5.875), abs=0.06)
    with pytest.raises(syllavox.SyllavoxError, match="ends before 13 s"):
        english.decode(audio, start=13)


def test_a_channel_is_counted_from_one(english):
    stereo = np.column_stack([np.append(np.zeros(4 * RATE), HELLO), np.append(HELLO, np.zeros(4 * RATE))])
    assert [round(english.decode(stereo, channel=each).words[0].start) for each in (1, 2)] == [4, 0]
    late = english.decode(Response(coded(np.tile(stereo, (2, 1)), "WAV").getvalue()), start=3.5, end=9.5)
    assert [(each.channel, round(each.start)) for each in late.segments] == [(1, 4), (2, 7)]


@pytest.mark.parametrize(
    "wrong",
    [{"start": -1}, {"start": np.nan}, {"start": 2, "end": 2}, {"channel": 0}, {"channel": 2}, {"track": 2}],
    ids=str,
)
def test_a_part_that_is_not_there_is_refused(english, wrong):
    for audio in (HELLO, FILE):
        with pytest.raises(syllavox.SyllavoxError, match="|".join(wrong)):
            english.decode(audio, **wrong)


def test_start_and_end_on_the_command_line(cli):
    words = json.loads(cli("decode", FILE, "--start", "0:01.17", "--end", "9", "--format", "jsonl").out)["words"]
    assert " ".join(each["word"] for each in words) == "how are you this morning" and words[0]["start"] >= 1.17
    for wrong in (["--start", "soon"], ["--start", "2", "--end", "1"], ["--end", "0"]):
        assert cli("decode", FILE, *wrong).code == cli("transcribe", FILE, *wrong).code == 2


@pytest.mark.parametrize("punctuate", [False, True])
def test_segments_come_before_the_sound_is_read_to_its_end(english, tmp_path, punctuate):
    samples = np.tile(EVERY_FOUR_SECONDS, 25)
    segments = list(english.segments(samples, punctuate=punctuate))
    *_, whole = english.decode_in_parts(samples, punctuate=punctuate)
    assert tuple(segments) == whole.segments and len(segments) > 3
    assert punctuate or whole == english.decode(samples)
    samples[-1] = np.nan
    soundfile.write(path := tmp_path / "damaged.wav", samples, RATE, "FLOAT")
    lazy = english.segments(path, punctuate=punctuate)
    assert next(lazy).text == segments[0].text
    with pytest.raises(syllavox.SyllavoxError, match="NaN"):
        list(lazy)


def test_lazy_segments_of_two_channels_are_those_of_the_whole(english):
    first = np.tile(np.append(EVERY_FOUR_SECONDS, np.zeros(4 * RATE)), 7)
    stereo = np.column_stack([first, np.roll(first, 4 * RATE)])
    segments = tuple(english.segments(stereo))
    assert segments == english.decode(stereo).segments and [each.channel for each in segments] == [1, 2] * 7


def test_a_transcribers_segments(transcriber):
    assert tuple(transcriber.segments(FILE, start=1.17)) == transcriber.transcribe(FILE, start=1.17).segments != ()
    with pytest.raises(syllavox.SyllavoxError, match="language"):
        transcriber.segments(FILE, language="elvish")
