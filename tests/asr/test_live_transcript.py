"""`Transcriber.stream` and `transcribe --live`, with the published Parakeet."""

import io
import json
import signal
import sys
from functools import cache

import numpy as np
import pytest
from support import PARAKEET, RATE, ROOT, require_download

import syllavox
from syllavox.asr.transcription import recognisers
from syllavox.asr.transcription.cutting import heard_segments
from syllavox.asr.transcription.listening import Heard
from syllavox.asr.transcription.lone_words import with_lone_word
from syllavox.asr.transcription.parakeet import writer
from syllavox.asr.transcription.parakeet.writer import ParakeetWriter
from syllavox.asr.transcription.passages import Passage, PassageWord
from syllavox.asr.transcription.seams import overlapped
from syllavox.asr.transcription.vocabulary import OwnVocabulary
from syllavox.asr.transcription.writers import Writers
from syllavox.audio.files import load_sound
from syllavox.audio.source import Source
from syllavox.cli.live import until_interrupted
from syllavox.lang import get_language

HELLO_FILE = ROOT / "examples" / "hello.wav"
HELLO = load_sound(HELLO_FILE, RATE).samples
SAID = (ROOT / "examples" / "hello.txt").read_text().split()

plain = get_language("other").normalize


@pytest.fixture(scope="module")
def transcriber():
    require_download(PARAKEET)
    return syllavox.Transcriber()


@pytest.fixture
def written(monkeypatch):
    """The seconds of each sound that Parakeet is given."""
    seconds, write = [], ParakeetWriter.write

    def counted(self, heard, request):
        seconds.append(heard.seconds)
        return write(self, heard, request)

    monkeypatch.setattr(ParakeetWriter, "write", counted)
    return seconds


@cache
def spoken(text, voice="en"):
    return syllavox.Voice(voice).speak(text, sample_rate=RATE).samples


def quiet(seconds):
    return np.random.default_rng(0).normal(0, 1e-5, round(seconds * RATE))


def trimmed(samples):
    return samples[slice(*np.flatnonzero(np.abs(samples) > 0.01)[[0, -1]])]


def fed(stream, samples, size=800):
    return [each for at in range(0, len(samples), size) for each in stream.feed(samples[at : at + size])]


def finals(updates):
    return [each for each in updates if each.final and each.text]


def test_a_final_is_written_in_the_pause_before_it_is_due(transcriber, written):
    stream, samples, updates = transcriber.stream(), np.concatenate([HELLO, quiet(1.5)] * 2), []
    for at in range(0, len(samples), 800):
        before, new = len(written), stream.feed(samples[at : at + 800])
        for final in finals(new):
            assert len(written) == before and 0.5 < (at + 800) / RATE - final.words[-1].end < 0.8
        updates += new
    assert [(plain(each.text), each.text[0], each.language) for each in finals(updates)] == [(SAID, "H", "en")] * 2
    assert "hello there my friend" in [each.text for each in updates if not each.final]
    assert stream.finish() == [] and isinstance(stream.result, syllavox.Transcription)
    assert [each.words for each in stream.result.segments] == [each.words for each in finals(updates)]


def test_chunks_and_being_behind_change_no_final(transcriber, written):
    samples = np.concatenate([HELLO, quiet(0.1), HELLO, quiet(0.7), HELLO, quiet(1)])
    (behind := transcriber.stream()).is_behind = True
    updates = fed(behind, samples)
    assert len(updates) == len(written) == 2 and [plain(each.text) for each in updates] == [SAID * 2, SAID]
    assert finals(fed(transcriber.stream(), samples, 331)) == finals(transcriber.stream().feed(samples)) == updates


def test_someone_who_never_pauses_gets_finals_and_loses_no_word(transcriber, written):
    stream = transcriber.stream(language="en")
    assert finals(fed(stream, np.tile(HELLO[2_000:-1_600], 16)))
    stream.finish()
    assert plain(stream.result.text) == SAID * 16 and max(written) < 11
    times = [time for word in stream.result.words for time in (word.start, word.end)]
    assert times == sorted(times)


@pytest.mark.parametrize("kind", ["transcriber", "recognizer"])
def test_a_flush_gives_the_final_at_once_and_the_stream_goes_on(request, kind):
    stream = (request.getfixturevalue(kind) if kind == "transcriber" else syllavox.Recognizer("en")).stream(pause=10)
    for turn in range(2):
        assert not finals(fed(stream, HELLO))
        (final,) = finals(stream.flush())
        assert plain(final.text) == SAID and final.words[0].start == pytest.approx(0.12 + turn * 2.5, abs=0.1)
        assert stream.flush() == []
    assert stream.finish() == stream.flush() == [] and plain(stream.result.text) == SAID * 2


def test_the_writer_gives_the_partial_text_where_the_search_lacks_the_language(transcriber):
    *partials, final = fed(transcriber.stream(language="de"), np.append(HELLO, quiet(1)))
    assert partials and all(each.text.startswith("Hello") and not each.final for each in partials)
    assert (final.final, final.language, plain(final.text)) == (True, "de", SAID)


def test_the_search_of_the_language_that_is_heard_takes_over():
    require_download("openai/whisper-base")
    sound = np.append(spoken("我们明天一起去学校看书。", "zh"), quiet(1))
    stream = syllavox.Transcriber("base").stream(partials=False)
    assert [each.language for each in fed(stream, sound)] == ["zh"]
    stream.partials = True
    texts = [each.text for each in fed(stream, sound) if not each.final]
    assert len(texts) > 5 and "明天" in texts[-1]


def test_a_number_is_neither_lost_nor_doubled_at_a_pause_or_a_seam(transcriber):
    groups = ["nine seven one nine", "three eight two six", "five one nine four", "two six eight three"] * 2
    parts = [trimmed(spoken(each)) for each in ("The number is", *groups)]
    pauses = (0.2, 0.3, 0.3, 0.3, 0.3, 0.3, 0.8, 0.8, 1)
    updates = fed(
        transcriber.stream(), np.concatenate([np.append(*each) for each in zip(parts, map(quiet, pauses), strict=True)])
    )
    assert "".join(filter(str.isdigit, " ".join(each.text for each in finals(updates)))) == "9719382651942683" * 2


def test_a_few_doubtful_words_bring_in_no_second_writer(transcriber, monkeypatch):
    asked, real = [], writer.chance
    monkeypatch.setattr(Writers, "_second_opinion", lambda _, heard, request: asked.append(heard.speech_seconds))
    stream = transcriber.stream(partials=False)
    stream.feed(np.append(HELLO, quiet(2)))
    lost = writer.stored_weights("parakeet", "lost")
    monkeypatch.setattr(writer, "chance", lambda weights, signs: 0.97 if weights == lost else real(weights, signs))
    monkeypatch.setattr(Heard, "is_english", False)
    (short,) = stream.feed(np.append(spoken("Refrigerator maintenance."), quiet(2)))
    assert plain(short.text) == ["refrigerator", "maintenance"] and not asked
    stream.feed(np.append(spoken("我们明天一起去学校看书，然后去图书馆学习。", "zh"), quiet(2)))
    assert asked


def test_noise_and_silence_give_nothing(transcriber):
    clock = np.arange(RATE // 4) / RATE
    stream = transcriber.stream()
    updates = fed(stream, np.concatenate([quiet(1), np.sin(2 * np.pi * 150 * clock) * np.exp(-30 * clock), quiet(2)]))
    assert not any(each.text for each in updates + stream.finish()) and stream.result.language is None


def test_the_search_settles_a_word_that_is_said_alone():
    english = recognisers.drafter("en", None, OwnVocabulary())
    (heard,) = heard_segments(
        recognisers.listener(False), [np.concatenate([quiet(0.5), spoken("Yes."), quiet(0.5)])], 1, True
    )

    def settled(text, confidence):
        words = [PassageWord(text, 0.5, 1.0, confidence, "en", -0.5)] if text else []
        passage = with_lone_word(heard, Passage(words, is_lost=True), english)
        return [word.word for word in passage.words], passage.is_lost

    assert settled("Les.", 0.05) == settled("", 0) == (["Yes."], False)
    assert settled("Yes!", 0.5) == (["Yes!"], False)
    assert settled("Jess.", 0.8) == (["Jess."], True)


@pytest.mark.parametrize(
    ("first", "second", "start", "whole"),
    [
        ("We went to the old mar.", "To the old market today.", 2, "We went to the old market today."),
        ("no no no no", "no no no no", 2, "no no no no no no"),
        ("It is 4111", "1122 now.", 2, ""),
    ],
)
def test_overlapping_pieces_meet_at_a_word_that_both_have(first, second, start, whole):
    def timed(text, since):
        return [syllavox.Word(word, at, at + 1, 1.0) for at, word in enumerate(text.split(), since)]

    assert " ".join(word.word for word in overlapped(timed(first, 0), timed(second, start)) or ()) == whole


def test_the_command_prints_each_utterance_or_writes_a_file(transcriber, cli, monkeypatch, tmp_path):
    def piped(*arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(HELLO_FILE.read_bytes())))
        return cli("transcribe", "--live", "-", *arguments)

    assert [plain(line) for line in piped().out.splitlines()] == [SAID]
    *partials, final = map(json.loads, piped("--partials", "-o", tmp_path / "talk.srt").out.splitlines())
    assert partials and not any(each["final"] for each in partials)
    assert (final["final"], final["language"], len(final["words"])) == (True, "en", len(SAID))
    assert "Hello there" in (tmp_path / "talk.srt").read_text()


def test_ctrl_c_spares_the_utterance_that_is_being_written(transcriber, monkeypatch):
    write, sound = ParakeetWriter.write, np.append(HELLO, quiet(1))[:, None]

    def interrupted(*arguments):
        monkeypatch.setattr(ParakeetWriter, "write", write)
        signal.raise_signal(signal.SIGINT)
        return write(*arguments)

    monkeypatch.setattr(ParakeetWriter, "write", interrupted)
    usual, blocks = signal.signal(signal.SIGINT, signal.default_int_handler), iter([sound] * 2)
    try:
        given = list(until_interrupted(transcriber.stream(partials=False), Source("microphone", RATE, blocks)))
    finally:
        signal.signal(signal.SIGINT, usual)
    assert [plain(each.text) for updates in given for each in updates] == [SAID] and len(list(blocks)) == 1


@pytest.mark.parametrize(
    "call",
    [
        "--live talk.wav",
        "--mic talk.wav",
        "- --partials",
        "--live - --translate",
        "--mic --speakers",
        "--mic --end 3",
        "",
    ],
)
def test_wrong_calls(cli, call):
    assert cli("transcribe", *call.split()).code == 2
