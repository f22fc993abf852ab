import json

import numpy as np
import pytest
import soundfile
from support import RATE, ROOT, require_download

import syllavox
from syllavox import SyllavoxError, Utterance, Voice, read_corpus
from syllavox.asr.labelling.labeller import Labeller
from syllavox.asr.labelling.teacher import Teacher
from syllavox.asr.model.folder import Model
from syllavox.asr.training.data import Skipped
from syllavox.audio.files import load_sound
from syllavox.base.workspace import NO_CHECKPOINTS, Workspace
from syllavox.corpora.copies import in_plain_files
from syllavox.corpora.model_labels import Label, check_labels_target, save_labels
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language
from syllavox.synth.voice_file import load_voice

HELLO = ROOT / "examples" / "hello.wav"
PARAKEET = "nvidia/parakeet-tdt-0.6b-v3"


@pytest.fixture(scope="module")
def slt(corpora):
    return read_corpus(corpora / "slt-mini")[:12]


def joined(utterances, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.concatenate([load_sound(each.sound, RATE).samples for each in utterances]), RATE)
    return path


def errors(found, true):
    texts = (" ".join(each.text for each in own) for own in (true, found))
    return score_pairs([Pair("", *map(get_language("en").normalize, texts))]).wer


def test_a_recogniser_is_trained_from_sound_alone_and_again_from_corrected_labels(slt, cli, tmp_path):
    require_download(PARAKEET)
    joined(slt[:10], tmp_path / "talks" / "long.flac")
    joined(slt[10:11], tmp_path / "talks" / "typed.wav").with_suffix(".txt").write_text(slt[10].text.upper())
    command = "train", tmp_path / "talks", "--lang", "en", "--type", "mono", "--transcribe", "-o", tmp_path / "m"
    assert cli(*command).code == 0
    *labels, typed = read_corpus(tmp_path / "m.labels")
    assert len(labels) >= 9 and errors(labels, slt[:10]) < 0.12
    assert (typed.text, typed.span) == (slt[10].text.upper(), None)
    assert json.loads((tmp_path / "m" / "model.json").read_text())["training"]["model_labelled_by"] == "transcribe"
    assert "model-labelled" in (tmp_path / "m.labels" / "README.txt").read_text().lower()

    table = tmp_path / "m.labels" / "corpus.tsv"
    table.write_text(corrected := table.read_text().replace(labels[0].text, f"Zebra {labels[0].text}"))
    run = cli(*command, "--force")
    assert (run.code, len(run.errors)) == (1, 1) and "corpus.tsv: has been edited" in run.errors[0]
    again = syllavox.train(tmp_path / "m.labels", "en", tmp_path / "m", type="mono", force=True)
    assert "zebra" in Model.load(again).lexicon.words and table.read_text() == corrected


def test_a_voice_is_trained_from_one_recording(slt, tmp_path):
    require_download(PARAKEET)
    voice = syllavox.train_voice(joined(slt, tmp_path / "all.wav"), "en", tmp_path / "v.voice", transcribe=True)
    assert voice.labels == tmp_path / "v.voice.labels" and voice.utterances >= 10
    assert load_voice(voice).training["model_labelled_by"] == "transcribe"


@pytest.mark.parametrize(("whisper", "download"), [(None, PARAKEET), ("base", "openai/whisper-base")])
def test_numbers_are_labelled_as_they_were_said(whisper, download):
    require_download(download)
    teacher = Teacher.of_checkpoints("en", whisper)
    for year in ("nineteen ninety five", "one thousand nine hundred and ninety five"):
        speech = Voice("en").speak(text := f"the price rose by twelve percent in {year}")
        words = teacher.words(Utterance((speech.samples, speech.sample_rate), "", ""), NO_CHECKPOINTS, 1)
        written = " ".join(word.word for word in words)
        assert not any(map(str.isdigit, written)) and get_language("en").normalize(written) == text.split()


def test_only_speech_is_labelled_and_only_once(tmp_path):
    require_download("openai/whisper-base")
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.01, RATE), RATE)
    (tmp_path / "damaged.wav").write_bytes(b"RIFF")
    clips = [Utterance(path, "", "") for path in (tmp_path / "hiss.wav", HELLO, tmp_path / "damaged.wav")]
    teacher, heard = Teacher.of_checkpoints("en", "base"), []

    def hear(sound, jobs):
        heard.append(sound.name)
        return teacher.hear(sound, jobs)

    labeller = Labeller(Teacher(teacher.name, "en", hear, 0.3), Model.load("en"), 20, Workspace(tmp_path))
    labels = labeller.labels(clips, skipped := Skipped(), 1)
    assert {each.utterance.audio for each in labels} == {HELLO} and labels[0].utterance.text.startswith("Hello there")
    assert list(skipped.causes) == clips[::2] and skipped.unreadable
    heard.clear()
    assert labeller.labels(clips, Skipped(), 2) == labels and heard == ["damaged.wav"]


@pytest.mark.parametrize("model", ["en", "any"])
def test_a_long_transcript_keeps_its_own_spelling_and_loses_what_is_not_said(slt, model, tmp_path):
    lines = [each.text for each in slt[:8]]
    lines[4] = "Purple elephants juggle seventeen refrigerators."
    sound = joined(slt[10:] + slt[:8], tmp_path / "all.wav")
    start = round(sum(load_sound(each.sound, RATE).duration for each in slt[10:]), 3)
    whole = Utterance(sound, "slt", "\n".join(lines), span=(start, None))
    labeller = Labeller(Teacher("none", "en", None, 0.3), Model.load(model), 20, NO_CHECKPOINTS)
    labels = labeller.labels([whole], Skipped(), 1)
    assert [each.utterance.text for each in labels] == lines
    # The first ends in "etc.", which a model of letters does not hear.
    assert [each.is_doubtful for each in labels] == [model == "any", False, False, False, True, False, False, False]
    assert start <= labels[0].utterance.span[0] < start + 0.5


def test_without_the_option_one_line_names_it(cli, tmp_path):
    (folder := tmp_path / "talks").mkdir()
    (folder / "a.wav").write_bytes(HELLO.read_bytes())
    (tmp_path / "empty.tsv").write_text("audio\ttext\ntalks/a.wav\t\n")
    for command in ("train", "train-voice"):
        for corpus in (folder, folder / "a.wav", tmp_path / "empty.tsv"):
            run = cli(command, corpus, "--lang", "de", "-o", tmp_path / "out")
            assert len(run.err.splitlines()) == 1 and f"{corpus}: " in run.err and "give --transcribe" in run.err
    for options, cause in (
        (["--lang", "de", "--whisper", "base"], "are for --transcribe"),
        (["--lang", "kab", "--transcribe"], "no checkpoint that writes kab"),
    ):
        run = cli("train", folder, "-o", tmp_path / "out", *options)
        assert (run.code, len(run.errors)) == (2, 1) and cause in run.errors[0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["empty.tsv", "talks"]


def test_a_table_of_an_unknown_name_is_not_passed_over(cli, tmp_path):
    (tmp_path / "a.wav").write_bytes(HELLO.read_bytes())
    (tmp_path / "my text.csv").write_text("audio,text\na.wav,hello\n")
    run = cli("train", tmp_path, "--lang", "en", "--transcribe", "-o", tmp_path / "out")
    assert run.code == 1 and "holds no corpus.tsv" in run.errors[0]


def test_saved_labels_read_back_whatever_their_sound_and_text(tmp_path):
    stereo = np.random.default_rng(0).integers(-9_000, 9_000, (RATE, 2)) / np.float32(1 << 15)
    soundfile.write(path := tmp_path / "two\tways.wav", stereo, RATE, "FLOAT")
    utterances = [
        Utterance(path, "Zoë", '"Quoted," she said', span=(0.25, 0.5)),
        Utterance(path, "b", '=1+1 "open', span=(0.5, None), channel=1),
        Utterance((stereo[:, 0], 8_000), "c", "in\tmemory\n"),
    ]
    for _ in range(2):  # labels that nobody has edited may be replaced
        save_labels([*map(Label, utterances), Label(utterances[0], "transcribe", 0.1, True)], folder := tmp_path / "l")
    for given, read in zip(utterances, read_corpus(folder), strict=True):
        assert (read.speaker, read.text) == (given.speaker, " ".join(given.text.split()))
        assert np.array_equal(*(load_sound(each.sound, RATE).samples for each in (given, read)))
    assert len(read_corpus(folder / "doubtful.tsv")) == 1
    with pytest.raises(SyllavoxError, match="exists and is not a folder of labels"):
        check_labels_target(tmp_path)


def test_the_sentences_of_a_long_compressed_recording_lie_in_one_copy(tmp_path, capfd):
    tone = np.sin(np.arange(40 * 8_000) ** 1.2 / 30) / 2
    for name in ("a.mp3", "a.flac"):
        soundfile.write(tmp_path / name, tone, 8_000)
    spans = (1, 2), (35, 36)
    given = [Utterance(tmp_path / name, "", "a", span=span) for name in ("a.mp3", "a.flac") for span in spans]
    first, second, *others = in_plain_files(given, tmp_path / "copies")
    assert others == given[2:] and [first.audio, second.audio] == 2 * [*(tmp_path / "copies").iterdir()]
    whole = load_sound(tmp_path / "a.mp3", 8_000).samples
    for each, start in ((given[0], 1), (first, 1), (second, 35)):
        assert np.allclose(load_sound(each.sound, 8_000).samples, whole[start * 8_000 :][:8_000], atol=1e-4)
    assert not capfd.readouterr().err
