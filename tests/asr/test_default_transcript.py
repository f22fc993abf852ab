"""`transcribe` with the published Parakeet and large-v3-turbo."""

import json
from functools import cache

import numpy as np
import pytest
import soundfile
from support import PARAKEET, ROOT, TURBO, require_download

import syllavox
from syllavox.asr.transcription import writers
from syllavox.asr.transcription.written_words import letters_of
from syllavox.audio.files import load_sound
from syllavox.base.errors import DownloadError
from syllavox.models.made_up_music import made_up_music

HELLO = ROOT / "examples" / "hello.wav"
ENGLISH = "The train leaves from the other station. We should have told them before they went home."
MANDARIN = "我们明天一起去学校看书，然后去图书馆学习。"


@pytest.fixture(scope="module", autouse=True)
def transcriber():
    require_download(PARAKEET)
    return syllavox.Transcriber()


@cache
def spoken(text, voice="en"):
    return syllavox.Voice(voice).speak(text, sample_rate=16_000).samples


def mixed():
    return np.concatenate([spoken(ENGLISH), spoken(MANDARIN, "zh"), spoken(ENGLISH)]), 16_000


def unreachable(monkeypatch, owner, name, default):
    """The default checkpoint cannot be downloaded; others load as usual."""
    real = getattr(owner, name)

    def load(source=default):
        if source == default:
            raise DownloadError(f"{default}: cannot be downloaded, since Hugging Face cannot be reached; use decode")
        return real(source)

    monkeypatch.setattr(owner, name, load)


def test_each_part_is_written_in_its_own_language(transcriber):
    require_download(TURBO)
    result = transcriber.transcribe(mixed())
    found = [(each.language, letters_of(each.text)) for each in result.segments]
    assert found == [("en", letters_of(ENGLISH)), ("zh", letters_of(MANDARIN)), ("en", letters_of(ENGLISH))]
    record = json.loads(result.format("jsonl"))
    assert [set(each) for each in record["segments"]] == [{"start", "end", "text", "words", "language"}] * 3


def test_decode_names_the_part_in_another_language(caplog):
    pause = np.zeros(8_000)
    parts = spoken(ENGLISH), pause, spoken(MANDARIN, "zh"), pause, spoken(ENGLISH)
    syllavox.Recognizer().decode((np.concatenate(parts), 16_000))
    (message,) = caplog.messages
    start = float(message.partition("speech at 0:")[2].split()[0])
    assert start == pytest.approx(len(spoken(ENGLISH)) / 16_000 + 0.5, abs=0.6)


def test_english_and_noise_need_no_whisper(monkeypatch):
    monkeypatch.setattr(writers.whisper, "Whisper", lambda *_: pytest.fail("Whisper was loaded"))
    own, random = syllavox.Transcriber(), np.random.default_rng(1)
    knocks = random.normal(size=80_000) * np.exp(-(np.arange(80_000) % 9_000) / 400)
    for sound in (np.zeros(0), np.zeros(80_000), random.normal(size=80_000), knocks, made_up_music(random, 8)):
        assert (own.transcribe((sound, 16_000)).text, own.transcribe((sound, 16_000)).language) == ("", None)
    sound = np.concatenate([0.2 * made_up_music(random, 10), spoken(ENGLISH), np.zeros(80_000), spoken("Yes.")])
    assert letters_of(own.transcribe((sound, 16_000)).text) == letters_of(ENGLISH + "yes")


def test_mandarin_needs_no_parakeet_and_can_be_traditional(monkeypatch):
    require_download(TURBO)
    monkeypatch.setattr(writers.parakeet, "Parakeet", lambda *_: pytest.fail("Parakeet was loaded"))
    text = syllavox.Transcriber(language="zh-TW,en").transcribe((spoken(MANDARIN, "zh"), 16_000)).text
    assert letters_of(text) == "我們明天一起去學校看書然後去圖書館學習"


def test_with_no_network_a_cached_whisper_writes(monkeypatch, caplog):
    require_download("openai/whisper-base")
    unreachable(monkeypatch, writers.parakeet, "Parakeet", PARAKEET)
    monkeypatch.setattr(writers.whisper, "is_cached", lambda repository: repository.name.endswith(("base", "tiny")))
    assert syllavox.Transcriber().transcribe(HELLO).text.startswith("Hello there")
    assert "Whisper base is in the cache" in caplog.text


def test_with_no_whisper_the_rest_is_written_and_the_part_is_named(monkeypatch, cli, tmp_path):
    unreachable(monkeypatch, writers.whisper, "Whisper", "large-v3-turbo")
    monkeypatch.setattr(writers.whisper, "is_cached", lambda _: False)
    soundfile.write(tmp_path / "mixed.wav", *mixed())
    run = cli("transcribe", tmp_path / "mixed.wav")
    assert run.code == 1 and letters_of(run.out).count(letters_of(ENGLISH)) == 2 and "needs Whisper" in run.err


def test_a_given_language_keeps_to_its_script(transcriber):
    assert not any("a" <= letter <= "z" for letter in transcriber.transcribe(HELLO, language="ru").text.lower())
    assert transcriber.transcribe(HELLO, language=["ru", "English"]).text.startswith("Hello there")


def test_repeats_and_digits_stay_and_stammers_go(transcriber):
    sound = spoken("No, no, no. The code is seven zero zero zero zero two. And we we saw the train."), 16_000
    assert letters_of(transcriber.transcribe(sound).text) == "nononothecodeis700002andwesawthetrain"
    assert "we we saw" in syllavox.Transcriber(transcriber, fillers=True).transcribe(sound).text


def test_own_words(transcriber):
    sound = spoken("Tell Zorblatt whether silla vox is ready."), 16_000
    assert "Zorblatt" not in transcriber.transcribe(sound).text
    terms = ["Zorblatt", "SyllaVox", "Kubernetes", "한글"]
    assert transcriber.transcribe(sound, words=terms).text == "Tell Zorblatt whether SyllaVox is ready."
    assert transcriber.transcribe(HELLO, words=terms).text == transcriber.transcribe(HELLO).text


def test_nbest_and_an_lm_from_the_command_line(cli, tmp_path):
    record = json.loads(cli("transcribe", HELLO, "--nbest", 4, "--format", "jsonl").out)
    texts, scores = zip(*((each["text"], each["score"]) for each in record["nbest"]), strict=True)
    assert len(set(texts)) == 4 and texts[0] + "\n" == cli("transcribe", HELLO).out
    assert list(scores) == sorted(scores, reverse=True)
    syllavox.build_lm(ROOT / "examples" / "hello.txt", "en", lm := tmp_path / "lm.arpa")
    assert cli("transcribe", HELLO, "--lm", lm).out.startswith("Hello there")
    for wrong in (["--nbest", 2, "--format", "srt"], ["--nbest", 2, "--speakers"], ["--model", "small"]):
        assert (run := cli("transcribe", HELLO, *wrong)).code == 2
    assert "--whisper" in run.errors[0]


def test_everyday_speech_apart_and_joined_on_any_number_of_cores(transcriber, corpora):
    clips = syllavox.read_corpus(corpora / "en-everyday-dev")[:40:4]
    assert syllavox.evaluate(clips, transcriber, jobs=2).wer < 0.08
    sound = np.concatenate([load_sound(each.sound, 16_000).samples for each in clips]), 16_000
    result = transcriber.transcribe(sound)
    assert transcriber.transcribe(sound, jobs=2) == result and {each.language for each in result.segments} == {"en"}


def test_readers_who_cut_each_other_off_are_all_written(transcriber, corpora, caplog):
    """Parakeet by itself writes next to nothing for the second half of this."""
    readers = {}
    for each in syllavox.read_corpus(corpora / "en-dev"):
        readers.setdefault(each.speaker, []).append(each.sound)
    turns = [load_sound([*readers.values()][turn % 3][turn], 16_000).samples[:96_000] for turn in range(9)]
    words = transcriber.transcribe((np.concatenate(turns), 16_000)).words
    assert min(np.bincount([int(word.start // 6) for word in words], minlength=9)) >= 6 and not caplog.text
