import shutil

import numpy as np
import pytest
import soundfile
from support import RATE

from syllavox import Voice
from syllavox.asr.model.folder import Model
from syllavox.asr.model.lexicon import Lexicon
from syllavox.asr.model.phones import neighbours
from syllavox.corpora import read_corpus
from syllavox.eval.synthesis import compare, evaluate_voice
from syllavox.hmm.streams import unit_leaves
from syllavox.lang import get_language
from syllavox.synth.contexts import Labeller
from syllavox.synth.excitation import pulse_source
from syllavox.synth.model import SPECTRUM
from syllavox.synth.phrasing import Phrasing
from syllavox.synth.script import FALLING, LEVEL, LONG_PAUSE, RISING, read_script
from syllavox.synth.spectra import Spectrum
from syllavox.synth.training.analysed_utterances import SPEECH_LEVEL, analyse_utterance
from syllavox.synth.training.questions import phone_questions
from syllavox.synth.training.segmentation import Segmentation
from syllavox.synth.training.shared_trees import RECOGNISER_STATES, borrow_trees
from syllavox.synth.voice_file import load_voice

ENGLISH = get_language("en")


def sentence(text):
    return next(read_script(text, ENGLISH, str))


def recogniser_states(model, words):
    """The tied state of each phone's three, as the search would find them; silence first and last."""

    tying = model.acoustic.tying
    lexicon = Lexicon.build({str(index): [word.phones] for index, word in enumerate(words)}, tying.phones, ENGLISH)
    spoken, segments = np.append(np.arange(len(lexicon.symbols)), 0), tying.segments(lexicon)
    return segments.hmm_states[segments.hmms(spoken, *neighbours(tying.phones.symbol_phones[lexicon.symbols[spoken]]))]


def test_the_voice_ties_states_as_the_recogniser_does():
    model, labeller = Model.load("en").as_gaussians(), Labeller.of(ENGLISH)
    words = sentence(
        "the cat and the bat sat at that fat mat and then the cats sang a sad song about the same old things"
    )
    leaves = unit_leaves(borrow_trees(model.acoustic.tying, labeller), labeller.label(words).contexts).reshape(-1, 5)
    states = recogniser_states(model, words)
    for own, lent in enumerate(RECOGNISER_STATES):
        assert np.array_equal(leaves[:, own, None] == leaves[:, own], states[:, lent, None] == states[:, lent])
    assert 30 < len(set(leaves[:, 2])) < len(leaves)


def test_shared_trees_survive_training_and_grown_ones_only_split(cli, tone_corpus, tone_model, tmp_path):
    leaves = {}
    words = sentence("go left seven stop number no right yes go stop")
    for trees in ("shared", "grown"):
        arguments = ["--from", tone_model, "--trees", trees, "--mdl-factor", 0.1, "-o", tmp_path / trees]
        assert cli("train-voice", tone_corpus, "--lang", "en", *arguments).code == 0
        model = load_voice(tmp_path / trees)
        leaves[trees] = model.phones.streams[SPECTRUM].leaves(model.labeller.label(words).contexts)[2::5]
    middle = recogniser_states(Model.load(tone_model), words)[:, 1]
    assert len(set(zip(leaves["shared"], middle, strict=True))) == len(set(middle)) == len(set(leaves["shared"]))
    assert len(set(zip(leaves["grown"], middle, strict=True))) == len(set(leaves["grown"])) > len(set(middle))


@pytest.mark.parametrize("spectrum", ["mcep", "lsp", "cwm"])
def test_each_spectrum_learns_what_the_phones_sound_like(cli, tone_corpus, tone_test_corpus, tmp_path, spectrum):
    assert cli("train-voice", tone_corpus, "--lang", "en", "--spectrum", spectrum, "-o", tmp_path / "v").code == 0
    first, *others = read_corpus(tone_test_corpus)[:4]
    speech = Voice(tmp_path / "v").speak(first.text)
    right, *wrong = (
        compare(soundfile.read(each.audio)[0], speech.samples, speech.phones)["mcd_db"].mean()
        for each in (first, *others)
    )
    assert right < 0.85 * min(wrong)
    assert len(cli("export", tmp_path / "v", "--to", "htsvoice", "-o", tmp_path / "x").errors) == (spectrum != "mcep")


def test_jobs_do_not_change_the_voice(cli, tone_corpus, tone_voice, tmp_path):
    assert cli("train-voice", tone_corpus, "--lang", "en", "--jobs", 2, "-o", tmp_path / "v").code == 0
    assert (tmp_path / "v").read_bytes() == tone_voice.read_bytes()
    assert "mcep 34" in cli("info", tone_voice).out


def test_a_take_is_trimmed_levelled_and_marked(tmp_path):
    glides = [np.geomspace(150, 220, 60), np.full(60, 180.0), np.geomspace(220, 150, 60)]
    rising, level, falling = (0.003 * pulse_source(f0, RATE, 80).ravel() for f0 in glides)
    soundfile.write(
        tmp_path / "a.wav", np.concatenate([np.zeros(RATE), rising, level, np.zeros(2 * RATE), falling]), RATE
    )
    (tmp_path / "corpus.tsv").write_text("audio\ttext\na.wav\toh, oh oh\n")
    found = Segmentation([("OW1",)] * 3, [np.array([1, 1.3]), np.array([1.3, 1.6]), np.array([3.6, 3.9])])
    utterance = analyse_utterance(read_corpus(tmp_path)[0], sentence("oh, oh oh"), found, ENGLISH, Spectrum())
    assert utterance.unit_frames.tolist() == [30, 60, 60, 90, 60, 30] and len(utterance.streams[SPECTRUM]) == 330
    assert [(word.strength, word.tone) for word in utterance.sentence] == [
        (3, RISING),
        (LONG_PAUSE, LEVEL),
        (6, FALLING),
    ]
    assert np.exp(np.median(utterance.streams[SPECTRUM][35:145, 0])) == pytest.approx(SPEECH_LEVEL, rel=0.15)


def test_phrasing_learns_a_speakers_habits():
    labeller, generator = Labeller.of(ENGLISH), np.random.default_rng(0)
    written = [sentence(" ".join(generator.choice(["cats", "dog", "sing", "and"], 7))) for _ in range(60)]

    def as_said(word):
        pauses = word.text == "sing" and word.strength < 6
        return word._replace(tone=RISING if word.text == "cats" else LEVEL, strength=5 if pauses else word.strength)

    spoken = [list(map(as_said, each)) for each in written]
    questions = phone_questions(labeller, np.vstack([labeller.label(each).contexts for each in spoken]))
    phrasing, unseen = Phrasing.train(written, spoken, labeller, questions), sentence("dog sing cats and dog sing dog")
    assert phrasing.predict(unseen, labeller) == list(map(as_said, unseen))


def test_real_speech_with_wrong_transcripts(cli, corpora, tmp_path):
    utterances = read_corpus(corpora / "slt-mini")
    texts = [each.text for each in utterances]
    texts[10], texts[20], texts[30] = texts[11], " ".join(texts[20].split()[:3]), f"{texts[30]} {texts[31]}"
    (tmp_path / "corpus.tsv").write_text("audio\ttext\n" + "".join(map("{0.audio}\t{1}\n".format, utterances, texts)))
    run = cli("train-voice", tmp_path, "--lang", "en", "-o", tmp_path / "v")
    left_out = [line for line in run.err.splitlines() if "does not match its transcript" in line]
    assert run.code == 0 and len(left_out) <= 5
    assert all(any(utterances[index].audio.name in line for line in left_out) for index in (10, 20, 30))
    assert evaluate_voice(Voice(tmp_path / "v"), read_corpus(corpora / "slt-test")[:5]).mcd_db < 7


def test_ljspeech_and_arctic_layouts(tmp_path):
    for folder in ("lj/wavs", "arctic/wav", "arctic/etc"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "lj" / "metadata.csv").write_text('LJ1|"In 1850|"In eighteen fifty\r\n\r\nLJ2|Yes, no\r\n', "utf-8-sig")
    (tmp_path / "arctic" / "etc" / "txt.done.data").write_text('( a0001 "Say \\"no\\"." )\n')
    found = [
        (each.audio.relative_to(tmp_path).as_posix(), each.text)
        for name in ("lj", "arctic")
        for each in read_corpus(tmp_path / name)
    ]
    assert found == [
        ("lj/wavs/LJ1.wav", '"In eighteen fifty'),
        ("lj/wavs/LJ2.wav", "Yes, no"),
        ("arctic/wav/a0001.wav", 'Say "no".'),
    ]


def test_wrong_calls(cli, tone_corpus, tone_model, tone_voice, tmp_path):
    call = ["train-voice", tone_corpus, "--lang", "en", "-o"]
    for options in (["--trees", "shared"], ["--spectrum", "lsp", "--order", 17], ["--labels", tmp_path]):
        assert cli(*call, tmp_path / "v", *options).code == 2
    shutil.copy(tone_voice, tmp_path / "old")
    (tmp_path / "notes").write_text("mine")
    assert "--force" in cli(*call, tmp_path / "old").errors[0]
    assert "not a voice" in cli(*call, tmp_path / "notes", "--force").errors[0]
    assert (
        "phones of ko"
        in cli("train-voice", tone_corpus, "--lang", "ko", "--from", tone_model, "-o", tmp_path / "v").errors[0]
    )
