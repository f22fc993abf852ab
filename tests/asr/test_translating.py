"""`transcribe --translate`, with Whisper base in place of the larger default."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from support import RATE, ROOT, require_download

import syllavox
from syllavox.asr.transcription import writers

HELLO = ROOT / "examples" / "hello.wav"


@pytest.fixture(scope="module", autouse=True)
def base():
    require_download("openai/whisper-base")
    return syllavox.Transcriber("base")


@pytest.fixture(scope="module")
def mandarin():
    """Two sentences, and the second at which the last begins."""
    voice, texts = syllavox.Voice("zh"), ("我们明天一起去学校看书。", "今天的天气非常好，我很高兴。")
    first, second = (voice.speak(text, sample_rate=RATE).samples for text in texts)
    return np.concatenate([first, np.zeros(2 * RATE), second]), len(first) / RATE + 2


def test_each_phrase_is_english_with_its_own_times(base, mandarin):
    samples, later = mandarin
    result = base.transcribe(samples, translate=True)
    first, *_, last = result.segments
    assert result.text.isascii() and "tomorrow" in first.text.lower() and "happy" in last.text.lower()
    weather = next(each for each in result.segments if "weather" in each.text.lower())
    assert first.end < later - 1.5 and weather.start == pytest.approx(later, abs=0.4)
    assert result.language == "zh" and tuple(base.segments(samples, translate=True)) == result.segments
    assert "明天" in base.transcribe(samples).text


def test_english_is_transcribed(base):
    assert base.transcribe(HELLO, translate=True) == base.transcribe(HELLO)


def test_by_default_the_translator_alone_is_loaded(cli, mandarin, tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "TRANSLATOR", "base")
    monkeypatch.setattr(writers.Checkpoints, "_default", lambda *_: pytest.fail("a default writer was loaded"))
    soundfile.write(path := tmp_path / "talk.wav", mandarin[0], RATE)
    run = cli("transcribe", path, "--translate", "--format", "srt")
    assert run.out.count("-->") >= 2 and "tomorrow" in run.out.lower() and "language: zh" in run.err


def test_a_checkpoint_with_a_shallow_decoder_is_refused(monkeypatch):
    student = syllavox.Transcriber("base")
    network = SimpleNamespace(encoder_layers=32, decoder=[None] * 4)
    monkeypatch.setattr(student._checkpoints._loaded["whisper"], "network", network)
    with pytest.raises(syllavox.SyllavoxError, match="not trained to translate"):
        student.transcribe(HELLO, translate=True)


def test_loading_the_translator_holds_no_other_writer_up(made_up_parakeet, monkeypatch):
    checkpoints, found = writers.Checkpoints(made_up_parakeet, None), []

    def load(_):
        found.append(ThreadPoolExecutor().submit(checkpoints.parakeet).result(timeout=60))
        return "loaded"

    monkeypatch.setattr(writers.whisper, "Whisper", load)
    assert checkpoints.translator() == "loaded" and found[0].languages


def test_there_is_one_translation(cli):
    assert cli("transcribe", HELLO, "--translate", "--nbest", "2").code == 2
    with pytest.raises(syllavox.SyllavoxError, match="not for `translate`"):
        syllavox.Transcriber().transcribe(HELLO, translate=True, nbest=2)
