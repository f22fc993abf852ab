"""Voices from little speech."""

import shutil

import numpy as np
import pytest
import soundfile

from syllavox import Recognizer, Voice, read_corpus, train_voice
from syllavox.audio.files import load_sound
from syllavox.eval.synthesis import evaluate_voice
from syllavox.synth.model import SPECTRUM
from syllavox.synth.training.adaptation import _regressed
from syllavox.synth.voice_file import find_voice, load_voice

RATE = 16_000


@pytest.fixture(scope="module")
def slt(corpora):
    return read_corpus(corpora / "slt-test")


def joined(utterances, path):
    soundfile.write(path, np.concatenate([load_sound(each.sound, RATE).samples for each in utterances]), RATE)
    return path


def test_a_man_s_voice_becomes_a_woman_s_without_transcripts(slt, cli, tmp_path):
    (tmp_path / "speech").mkdir()
    joined(slt[:8], tmp_path / "speech" / "all.flac")
    assert cli("train-voice", tmp_path / "speech", "--adapt", "en-male", "-o", tmp_path / "v").code == 0
    before, after = (evaluate_voice(Voice(each), slt[-2:]) for each in ("en-male", tmp_path / "v"))
    assert after.mcd_db < before.mcd_db - 1.5 and after.f0_cents < before.f0_cents / 2
    text = "she opened the window and looked at the garden"
    assert Recognizer("en").decode((Voice(tmp_path / "v").speak(text).samples, RATE)).text == text


def test_a_long_recording_is_cut_by_its_transcript_and_starts_from_the_nearest_voice(slt, tmp_path):
    (tmp_path / "all.txt").write_text("\n".join(each.text for each in slt[:8]))
    result = train_voice(joined(slt[:8], tmp_path / "all.wav"), None, tmp_path / "v", adapt="auto")
    assert result.utterances > 1 and result.minutes > 0.33 and not result.skipped
    assert load_voice(result).training["adapted_from"] == "en"


def test_the_speech_s_own_language_chooses_the_voice(corpora, cli, tmp_path):
    speech = joined(read_corpus(corpora / "ko-mini")[:4], tmp_path / "speech.wav")
    for options in (["en"], ["auto", "--lang", "en"]):
        run = cli("train-voice", speech, "-o", tmp_path / "v", "--adapt", *options)
        assert run.code == 1 and "the speech is Korean, not English" in run.errors[0]
    run = cli("train-voice", speech, "--adapt", "auto", "-o", tmp_path / "v")
    assert run.code == 0 and "--model" not in run.err and Voice(tmp_path / "v").language == "ko"


def test_a_recording_of_two_people_is_refused(slt, corpora, cli, tmp_path):
    others = read_corpus(corpora / "en-dev")
    speech = joined([*slt[:4], *[each for each in others if each.speaker == others[0].speaker][:2]], tmp_path / "a.wav")
    run = cli("train-voice", speech, "--adapt", "auto", "-o", tmp_path / "v")
    assert run.code == 1 and "more than one person speaks" in run.errors[0] and not (tmp_path / "v").exists()


def test_regression_moves_the_leaves_that_no_frame_reached():
    tied, generator = load_voice("en").phones.streams[SPECTRUM], np.random.default_rng(0)
    wanted = tied.means @ np.kron(np.eye(3), np.eye(35) + 0.03 * generator.standard_normal((35, 35)))
    counts = 40.0 * (generator.random((len(wanted), 1)) < 0.3)
    errors = _regressed(tied, np.hstack([counts, counts * wanted])) - wanted
    assert np.abs(errors[counts[:, 0] == 0]).mean() < 0.05 * np.abs(tied.means - wanted).mean()


def test_wrong_calls_and_bad_input_get_one_line_and_lose_nothing(cli, tmp_path):
    soundfile.write(silence := tmp_path / "silence.wav", np.zeros(RATE), RATE)
    Voice("en").speak("Good morning").save(short := tmp_path / "short.wav")
    shutil.copy(find_voice("en"), own := tmp_path / "own.voice")
    for sound, options, code, cause in (
        (silence, ["auto"], 1, "silence.wav: no utterance is left"),
        (short, ["en"], 1, "short.wav: has under 5 seconds"),
        (short, ["en", "--lang", "ko"], 1, "en: speaks en, not ko"),
        (short, ["auto", "--lang", "sw"], 1, "no voice for sw is bundled"),
        (short, ["en", "--order", 20], 2, "--order is not for --adapt"),
        (short, [short], 1, "short.wav: not a voice"),
    ):
        run = cli("train-voice", sound, "-o", tmp_path / "v", "--adapt", *options)
        assert (run.code, len(run.errors)) == (code, 1) and cause in run.errors[0]
    assert "one of the inputs" in cli("train-voice", short, "--adapt", own, "-o", own, "--force").errors[0]
    assert not (tmp_path / "v").exists()
