import json
import shutil

import numpy as np
import pytest
import soundfile
from support import RATE, WORDS

from syllavox.asr.model.folder import Model
from syllavox.lang import get_language


def wer(cli, corpus, model):
    return json.loads(cli("evaluate", corpus, "--model", model, "--json").out)["pass2"]["wer"]


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ("--type mono", {"context": "none", "units": "phones", "states": 57}),
        ("--context word-internal --mixtures 2", {"context": "word-internal"}),
        ("--type ptms --mixtures 4", {"units": "syllables", "context": "word-internal"}),
        ("--type ptm --mixtures 4 --perturb", {"units": "phones", "context": "cross-word"}),
        ("--method baum-welch --features mfcc25", {"context": "cross-word", "features": 25}),
    ],
)
def test_each_kind_of_model_learns(cli, tone_corpus, tone_test_corpus, tmp_path, options, facts):
    assert cli("train", tone_corpus, "--lang", "en", "-o", tmp_path / "model", *options.split()).code == 0
    assert wer(cli, tone_test_corpus, tmp_path / "model") == 0
    described = json.loads(cli("info", tmp_path / "model", "--json").out)
    assert {name: described[name] for name in facts} == facts


def test_jobs_do_not_change_the_model(cli, tone_corpus, tmp_path, monkeypatch):
    monkeypatch.setattr("syllavox.asr.training.data._SHARD_FRAMES", 2_000)
    for jobs in "13":
        cli("train", tone_corpus, "--lang", "en", "-o", tmp_path / jobs, "--jobs", jobs)
    assert (tmp_path / "1" / "acoustic.npz").read_bytes() == (tmp_path / "3" / "acoustic.npz").read_bytes()


def test_bad_utterances_are_listed_and_skipped(cli, tone_corpus, tone_test_corpus, tmp_path):
    corpus = shutil.copytree(tone_corpus, tmp_path / "corpus")
    soundfile.write(corpus / "short.wav", np.random.default_rng(0).normal(0, 0.1, RATE // 5), RATE)
    with (corpus / "corpus.tsv").open("a", encoding="utf-8") as table:
        table.write(f"short.wav\ts\t{' '.join(WORDS)}\ngone.wav\ts\tgo\ns0-000.wav\ts\tgo 안녕\ns0-000.wav\ts\t...\n")
    run = cli("train", corpus, "--lang", "en", "-o", tmp_path / "model")
    for line, cause in ((62, "does not align"), (63, "gone.wav: no such file"), (64, "'안녕'"), (65, "no words")):
        assert (
            sum(f"corpus.tsv:{line}: skipped" in message and cause in message for message in run.err.splitlines()) == 1
        )
    assert run.code == 1 and "60 of 64" in run.err
    assert wer(cli, tone_test_corpus, tmp_path / "model") == 0


def test_a_model_is_replaced_only_with_force(cli, tone_corpus, tone_model, tmp_path):
    folder = shutil.copytree(tone_model, tmp_path / "model")
    (folder / "notes.txt").write_text("mine")
    command = ("train", tone_corpus, "--lang", "en", "--type", "mono", "-o")
    assert "--force" in cli(*command, folder).errors[0]
    assert Model.load(folder).acoustic.tying.context == "cross-word"
    assert cli(*command, folder, "--force").code == 0
    assert Model.load(folder).acoustic.tying.context == "none"
    assert (folder / "notes.txt").read_text() == "mine"
    assert "is not a model" in cli(*command, tone_corpus, "--force").errors[0]


def test_a_lexicon_with_its_own_phones_and_a_given_lm(cli, tone_corpus, tone_test_corpus, tmp_path):
    english = get_language("en")
    lines = (
        f"{word} {' '.join('x_' + phone.rstrip('012') for phone in english.pronounce(word)[0])}\n" for word in WORDS
    )
    (tmp_path / "lexicon").write_text("".join(lines))
    (tmp_path / "text.txt").write_text(" ".join([*WORDS, "unlisted"]))
    cli("lm", "build", tmp_path / "text.txt", "--lang", "en", "--order", 1, "-o", tmp_path / "lm")
    run = cli(
        "train",
        tone_corpus,
        "--lang",
        "en",
        "-o",
        tmp_path / "model",
        "--lexicon",
        tmp_path / "lexicon",
        "--lm",
        tmp_path / "lm",
    )
    assert "lexicon:1: 'go' has the phone 'x_G'" in run.err
    model = Model.load(tmp_path / "model")
    assert (model.lm.order, set(model.lexicon.words[1:])) == (1, set(WORDS))
    assert wer(cli, tone_test_corpus, tmp_path / "model") == 0


def test_default_training_on_an4(cli, corpora, tmp_path):
    assert cli("train", corpora / "an4-train", "--lang", "en", "-o", tmp_path / "an4").code == 0
    assert wer(cli, corpora / "an4-test", tmp_path / "an4") <= 0.12
