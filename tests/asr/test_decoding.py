import json
import shutil

import numpy as np
import pytest
import soundfile
import soxr
from support import DATA, RATE, WORDS, tone_speech

from syllavox import Recognizer, SyllavoxError

SAID = ["number", "seven", "go", "left"]


@pytest.fixture(scope="module")
def speech():
    return tone_speech(SAID, np.random.default_rng(5))


@pytest.fixture
def wav(speech, tmp_path):
    soundfile.write(tmp_path / "my (talk).wav", speech[0], RATE)
    return tmp_path / "my (talk).wav"


@pytest.fixture
def decode(cli, tone_model):
    return lambda *arguments: cli("decode", "--model", tone_model, *arguments)


def test_formats(decode, wav, speech):
    assert decode(wav).out == "number seven go left\n"
    assert decode(wav, "--format", "trn").out == "number seven go left (my__talk_)\n"
    record = json.loads(decode(wav, "--format", "jsonl").out)
    assert list(record) == ["audio", "duration", "text", "words", "segments"]
    assert (record["audio"], record["duration"]) == (str(wav), len(speech[0]) / RATE)
    assert [list(word) for word in record["words"]] == [["word", "start", "end", "confidence"]] * 4
    np.testing.assert_allclose([(word["start"], word["end"]) for word in record["words"]], speech[1], atol=0.06)


def test_nbest(decode, wav):
    nbest = json.loads(decode(wav, "--format", "jsonl", "--nbest", 3, "--beam", 3_000).out)["nbest"]
    assert nbest[0]["text"] == " ".join(SAID) and len({each["text"] for each in nbest}) == 3
    assert nbest[0]["score"] > nbest[1]["score"] >= nbest[2]["score"]


def test_samples_at_another_rate_in_stereo_integers(tone_model, speech):
    stereo = np.tile(soxr.resample(speech[0], RATE, 44_100)[:, None] * 30_000, 2).astype(np.int16)
    result = Recognizer(tone_model).decode((stereo, 44_100))
    assert result.text == " ".join(SAID)
    assert result.words[-1].end == pytest.approx(speech[1][-1][1], abs=0.06)


def test_unreadable_files_are_named_and_the_rest_decoded(decode, wav, tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("this is no sound")
    (tmp_path / "bare").mkdir()
    run = decode(tmp_path / "gone.wav", wav, tmp_path / "empty.wav", tmp_path / "text.wav", tmp_path / "bare", wav)
    assert (run.code, run.out) == (1, "number seven go left\n" * 2)
    causes = [
        "gone.wav: no such file",
        "empty.wav: the file is empty",
        "text.wav: cannot be read as sound",
        "bare: holds no sound files",
    ]
    assert all(cause in line for cause, line in zip(causes, run.errors, strict=True))


def test_a_result_depends_on_neither_earlier_files_nor_jobs(decode, tone_test_corpus):
    files = sorted(tone_test_corpus.glob("*.wav"))
    forwards = decode(*files, "--format", "jsonl", "--nbest", 2, "--jobs", 1).out.splitlines()
    assert decode(*files[::-1], "--format", "jsonl", "--nbest", 2, "--jobs", 3).out.splitlines() == forwards[::-1]


def test_sound_cut_off_inside_a_word_still_gives_text(tone_model, speech):
    recognizer, (start, end) = Recognizer(tone_model), speech[1][-1]
    for share in (0.1, 0.3, 0.5, 0.7, 0.9):
        result = recognizer.decode((speech[0][: int(RATE * (start + share * (end - start)))], RATE))
        assert result.text.startswith("number seven go")
        assert result.words[-1].end <= result.duration


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(RATE), np.array([0, 0.5, 0])])
def test_no_speech_gives_no_text(tone_model, samples):
    assert Recognizer(tone_model).decode((samples, RATE)).text == ""


def test_a_long_recording_keeps_its_words_and_times(tone_model):
    generator = np.random.default_rng(0)
    said = generator.choice(WORDS, 250).tolist()
    samples, times = tone_speech(said, generator)
    result = Recognizer(tone_model).decode((samples, RATE), nbest=2)
    assert result.duration > 80 and result.text.split() == said
    np.testing.assert_allclose([word.start for word in result.words], [start for start, _ in times], atol=0.1)


def test_another_lm_brings_its_own_words(cli, decode, tmp_path):
    (tmp_path / "text.txt").write_text("know write\nwrite heaven\n")
    cli("lm", "build", tmp_path / "text.txt", "--lang", "en", "-o", tmp_path / "lm.arpa.gz")
    soundfile.write(tmp_path / "new.wav", tone_speech(["right", "no"], np.random.default_rng(0))[0], RATE)
    assert decode(tmp_path / "new.wav", "--lm", tmp_path / "lm.arpa.gz").out == "write know\n"


def test_another_lexicon_needs_no_stress_marks_or_capitals(decode, wav, tmp_path):
    (tmp_path / "lexicon").write_text("NUMBER n ah m b er\nSEVEN s eh v ah n\nSTOP g ow\nLEFT l eh f t\n")
    assert decode(wav, "--lexicon", tmp_path / "lexicon").out == "number seven stop left\n"


@pytest.mark.parametrize(
    ("lexicon", "code", "message"),
    [
        ("go G OW\nleft L QQ F T\n", 1, "lexicon:2: 'left' has the phone 'QQ', which the model lacks"),
        ("hello HH AH L OW\n", 1, "share no words"),
        ("go G OW\n", 0, "share only 1"),
    ],
)
def test_lexicons_that_do_not_fit(decode, wav, tmp_path, lexicon, code, message):
    (tmp_path / "lexicon").write_text(lexicon)
    run = decode(wav, "--lexicon", tmp_path / "lexicon")
    assert run.code == code and message in run.err


def test_a_kenlm_binary_of_other_words_says_so(kenlm, decode, wav):
    assert "small.kenlm share no words" in decode(wav, "--lm", DATA / "small.kenlm").errors[0]


@pytest.mark.parametrize(
    "options", ["--beam 0", "--beam nan", "--format doc", "--jobs 0", "--format trn --nbest 2", "--lm-weight inf"]
)
def test_a_wrong_call_exits_with_2(decode, wav, options):
    assert decode(wav, *options.split()).code == 2


@pytest.mark.parametrize("name", ["acoustic.npz", "lexicon.npz", "lm.npz"])
def test_a_damaged_model_is_refused_or_harmless(tone_model, speech, tmp_path, name):
    folder, generator = shutil.copytree(tone_model, tmp_path / "model"), np.random.default_rng(0)
    arrays, refused = dict(np.load(tone_model / name)), 0
    for key, array in arrays.items():
        changed = array.copy()
        changed.flat[generator.integers(max(1, array.size), size=min(1, array.size))] = 127
        for damaged in (array[:-1], changed, array.astype(np.int64) - 99_999):
            np.savez(folder / name, **arrays | {key: damaged})
            try:
                assert Recognizer(folder).decode((speech[0], RATE)).duration > 0
            except SyllavoxError as error:
                assert name in str(error)
                refused += 1
    assert refused >= len(arrays)
    (folder / name).write_bytes((tone_model / name).read_bytes()[:-40])
    with pytest.raises(SyllavoxError, match=f"{name}: damaged"):
        Recognizer(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "needs a newer Syllavox"),
        ({"symbols": 3}, "damaged"),
        ({"front_end": {"shift_seconds": 0}}, "damaged"),
        ({"search": {"beam": -1}}, "damaged"),
    ],
)
def test_a_bad_description_is_refused(tone_model, tmp_path, change, message):
    folder = shutil.copytree(tone_model, tmp_path / "model")
    (folder / "model.json").write_text(json.dumps(json.loads((folder / "model.json").read_text()) | change))
    with pytest.raises(SyllavoxError, match=f"model.json: .*{message}"):
        Recognizer(folder)
