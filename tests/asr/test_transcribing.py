"""`transcribe` as a command with its defaults, and with the published Whisper base."""

import doctest
import io
import json
import pickle
import subprocess
import sys
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from support import PARAKEET, ROOT, require_download

import syllavox
from syllavox.asr.transcription.drafting import BUNDLED_TAPS
from syllavox.asr.transcription.recognisers import letter_aligner
from syllavox.asr.transcription.whisper.encoding import encode
from syllavox.asr.transcription.written_words import TextWord, letters_of
from syllavox.audio.files import load_sound
from syllavox.audio.pauses import AudioSegment
from syllavox.models.made_up_music import made_up_music

HELLO = ROOT / "examples" / "hello.wav"
SAID = letters_of((ROOT / "examples" / "hello.txt").read_text())
TEXTS = {
    "ko": "오늘은 날씨가 아주 좋습니다.",
    "zh": "我们明天一起去学校看书。",
    "en": "The train leaves from the other station.",
}


@pytest.fixture(scope="module", autouse=True)
def transcriber():
    require_download("openai/whisper-base")
    require_download(PARAKEET)
    return syllavox.Transcriber("base")


@cache
def spoken(language):
    return syllavox.Voice(language).speak(TEXTS[language], sample_rate=16_000).samples


def test_the_command_needs_no_option_and_no_training_library():
    blocked = "import sys; sys.modules.update(torch=None, onnxruntime=None, transformers=None)"
    command = [sys.executable, "-c", f"{blocked}; from syllavox.cli import main; main()", "transcribe", HELLO]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert letters_of(done.stdout) == SAID and done.stdout.startswith("Hello") and done.stdout.endswith("?\n")
    assert done.stderr.endswith("hello.wav: language: en\n")


def test_the_docstrings_example(desk):
    (example,) = doctest.DocTestFinder(recurse=False).find(syllavox.Transcriber, globs={"syllavox": syllavox})
    assert doctest.DocTestRunner().run(example) == (0, 2)


def test_formats_folders_pipes_and_bad_files(cli, desk, monkeypatch):
    ours, decoded = (json.loads(cli(name, HELLO, "--format", "jsonl").out) for name in ("transcribe", "decode"))
    assert list(ours) == [*decoded, "language"] and ours["language"] == "en"
    for one, other in zip(ours["words"], decoded["words"], strict=True):
        assert abs(one["start"] - other["start"]) < 0.05 and 0.5 < one["confidence"] <= 1
    (desk / "recordings" / "bad.wav").write_text("no sound")
    soundfile.write(desk / "recordings" / "quiet.flac", np.zeros(9_000), 8_000)
    run = cli("transcribe", "recordings", "--format", "srt", "-o", "out")
    assert run.code == 1 and len(run.errors) == 1 and "quiet.flac: no speech was found" in run.err
    assert sorted(path.name for path in (desk / "out").iterdir()) == ["hello.srt", "quiet.srt"]
    assert "already exists" in cli("transcribe", "recordings", "--format", "srt", "-o", "out").errors[0]
    for kind in ("trn", "ctm", "vtt", "textgrid"):
        assert "morning?" in cli("transcribe", HELLO, "--format", kind).out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(HELLO.read_bytes())))
    assert cli("transcribe", "-").out == ours["text"] + "\n"
    for wrong in (["--language", "xx"], ["--language", "de", "--model", "ko"]):
        assert (run := cli("transcribe", HELLO, *wrong)).code == 2 and "--language" in run.errors[0]


@pytest.mark.parametrize("language", TEXTS)
def test_the_language_is_that_of_the_speech_and_not_of_the_first_sound(transcriber, language):
    music = made_up_music(np.random.default_rng(0), 45)
    result = transcriber.transcribe((np.concatenate([music, np.zeros(16_000), spoken(language)]), 16_000))
    assert (result.language, letters_of(result.text)) == (language, letters_of(TEXTS[language]))
    assert result.words[0].start > 45.9


def test_korean_and_mandarin_on_a_plain_install(tmp_path):
    blocked = "import sys; sys.modules.update(kiwipiepy=None, opencc=None, rjieba=None, pypinyin=None)"
    for language in ("ko", "zh"):
        soundfile.write(tmp_path / f"{language}.wav", spoken(language), 16_000)
    command = [sys.executable, "-c", f"{blocked}; from syllavox.cli import main; main()", "transcribe", tmp_path]
    command += ["--whisper", "base"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert list(map(letters_of, done.stdout.splitlines())) == [letters_of(TEXTS[each]) for each in ("ko", "zh")]
    assert "warning" not in done.stderr


def test_a_sentence_said_over_and_over_is_all_there(transcriber):
    samples = np.tile(load_sound(HELLO, 16_000).samples, 20)
    assert letters_of(transcriber.transcribe((samples, 16_000)).text) == SAID * 20


def test_another_language_gets_the_decoder_alone(transcriber):
    result = transcriber.transcribe(HELLO, language="de-DE")
    assert result.language == "de" and 0 < result.words[0].start < result.words[-1].end <= 2.5


def test_a_users_model_drafts(tone_model):
    for model in ("en", tone_model):
        assert letters_of(syllavox.Transcriber(model=model).transcribe(HELLO).text) == SAID


def test_a_copy_for_a_cluster(transcriber):
    result = transcriber.transcribe(HELLO)
    assert len(sent := pickle.dumps(transcriber)) < 10_000 and pickle.loads(sent).transcribe(HELLO) == result


def test_a_long_recording(transcriber, corpora):
    utterances = syllavox.read_corpus(corpora / "en-dev")[:20]
    sound = np.concatenate([load_sound(each.sound, 16_000).samples for each in utterances]), 16_000
    result = transcriber.transcribe(sound)
    assert transcriber.transcribe(sound, jobs=2) == result and len(result.paragraphs) > 2
    assert all(one.start < one.end <= two.start for one, two in pairwise(result.words))
    whole = syllavox.Utterance(sound, "reader", " ".join(each.text for each in utterances))
    assert syllavox.evaluate([whole], transcriber).wer < 0.07


@pytest.mark.parametrize(("name", "most"), [("en-everyday-dev", 0.08), ("ko-dev", 0.14), ("zh-dev", 0.21)])
def test_the_third_pass_beats_the_second(transcriber, corpora, name, most):
    outcome = syllavox.evaluate(syllavox.read_corpus(corpora / name)[::4], transcriber, jobs=2)
    assert outcome.cer < min(most, outcome.second_pass.characters.error_rate)


def test_evaluate(cli, tmp_path):
    (tmp_path / "corpus.tsv").write_text(f"audio\tspeaker\ttext\n{HELLO}\ta\thello there my friend how are you today\n")
    found = json.loads(cli("evaluate", tmp_path, "--whisper", "base", "--json", "--report", tmp_path / "r.html").out)
    assert found["pass3"]["wer"] == 0.25 and found["pass1"]["xrt"] < found["pass2"]["xrt"] < found["pass3"]["xrt"]
    assert "pass 3" in cli("evaluate", tmp_path, "--whisper", "base", "--language", "en").out
    assert cli("evaluate", tmp_path, "--whisper", "base", "--beam", "9").code == 2


def test_the_model_any_times_the_words_and_drops_those_that_are_not_said(transcriber):
    samples, text = load_sound(HELLO, 16_000).samples, "Hello there, my friend. How are you this morning?"
    encoded = encode(transcriber._checkpoints.whisper(), BUNDLED_TAPS, AudioSegment(0, samples))
    aligner, invented = letter_aligner(True), "Untertitel im Auftrag des Senders."
    words, times = aligner.borne_out(list(map(TextWord, f"{text} {invented}".split())), encoded)
    assert [word.text for word in words] == text.split()
    wanted = [word.start for word in syllavox.Recognizer("en").align(HELLO, text).words]
    assert times[:, 0] + encoded.segment.start / 16_000 == pytest.approx(wanted, abs=0.08)
    assert aligner.borne_out(list(map(TextWord, "東京")), encoded) is None


def test_words_that_fit_badly_stay_if_there_is_speech_for_them(transcriber):
    samples = load_sound(HELLO, 16_000).samples
    encoded = encode(transcriber._checkpoints.whisper(), BUNDLED_TAPS, AudioSegment(0, samples))
    for text in ("Hello there, my friend. Qu'est-ce qu'ils veulent?", "Beaucoup d'eaux, how are you this morning?"):
        words, _ = letter_aligner(True).borne_out(list(map(TextWord, text.split())), encoded)
        assert [word.text for word in words] == text.split()


def test_a_mandarin_sentence_among_english_ones(transcriber):
    result = transcriber.transcribe((np.concatenate([spoken(each) for each in ("en", "en", "zh", "en")]), 16_000))
    assert letters_of(result.text) == letters_of(2 * TEXTS["en"] + TEXTS["zh"] + TEXTS["en"])
    assert [each.language for each in result.segments] == ["en", "zh", "en"]
