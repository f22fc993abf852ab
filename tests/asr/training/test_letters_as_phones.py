import json

import numpy as np
import pytest
from support import RATE, tone_speech, write_tone_corpus

import syllavox
from syllavox.asr.model.folder import Model
from syllavox.lang import get_language

WORDS = ["mama", "kaka", "nane", "moja", "tatu", "kuku", "jana", "tena", "nuka", "koma"]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = write_tone_corpus(tmp_path_factory.mktemp("letters"), 70, 0, WORDS, "sw")
    table = folder / "corpus.tsv"
    rows = table.read_text("utf-8").splitlines()
    table.write_text("\n".join([*rows[:9], *(row.replace("nane", "8") for row in rows[9:30]), *rows[30:]]), "utf-8")
    return folder


@pytest.fixture(scope="module", params=["sw", "other"])
def trained(request, corpus, tmp_path_factory):
    return request.param, syllavox.train(corpus, request.param, tmp_path_factory.mktemp("models") / "model")


def speech(words):
    return tone_speech(words, np.random.default_rng(1), "sw")[0], RATE


def test_a_numeral_does_not_cost_its_sentence(corpus, trained):
    code, result = trained
    assert "8" in (corpus / "corpus.tsv").read_text("utf-8").split()
    assert result.utterances == 70 and syllavox.check_corpus(corpus, code).faults == 0


def test_words_that_it_never_saw_are_spelled(trained):
    heard = syllavox.Recognizer(trained[1]).decode(speech(["tatu", "tenane", "moja", "ukaka"])).text
    assert heard.replace(" ", "") == "tatutenanemojaukaka" and heard.startswith("tatu ")


def test_the_other_commands_agree(corpus, trained, tmp_path):
    code, model = trained
    found = syllavox.Recognizer(model).align(speech(["kuku", "nane", "mojana"]), "Kuku 8, mojana!")
    assert [word.text for word in found.words] == ["kuku", "nane" if code == "sw" else "8", "mojana"]
    assert [phone.text for phone in found.phones[:4]] == list("kuku")
    (tmp_path / "text.txt").write_text("Mate kuku.\nKuku mate 8.\n")
    syllavox.build_lm(tmp_path / "text.txt", code, tmp_path / "lm.arpa")
    assert syllavox.Recognizer(model, lm=tmp_path / "lm.arpa").decode(speech(["mate", "kuku"])).text == "mate kuku"
    adapted = syllavox.adapt(model, corpus, tmp_path / "adapted")
    assert adapted.utterances == 70
    assert syllavox.evaluate(corpus, adapted).cer < (0.02 if code == "sw" else 0.08)


def test_a_lexicon_keeps_its_own_phones_and_words(corpus, tmp_path):
    lexicon = tmp_path / "words.dict"
    lexicon.write_text("".join(f"{word} {' '.join(get_language('sw').guess(word)[0])}\n" for word in WORDS))
    recognizer = syllavox.Recognizer(syllavox.train(corpus, "sw", tmp_path / "model", lexicon=lexicon, type="mono"))
    assert set(recognizer.decode(speech(["kateno", "moja"])).text.split()) <= set(WORDS)
    with pytest.raises(syllavox.SyllavoxError, match="cannot pronounce 'mate'"):
        syllavox.Recognizer(recognizer, grammar=["mate"])


def test_a_syllable_model_keeps_the_rule_that_it_was_trained_with(corpus, tmp_path):
    def syllables(folder):
        found = syllavox.Recognizer(folder).align(speech(["mama", "kutjana"]), "mama kutjana")
        return [span.text for span in found.syllables[2:]]

    syllavox.train(corpus, "sw", folder := tmp_path / "model", type="ptms", mixtures=4)
    assert syllavox.Recognizer(folder).decode(speech(["tatu", "moja"])).text == "tatu moja"
    assert syllables(folder) == ["k u", "t j a", "n a"]
    description = json.loads((folder / "model.json").read_text("utf-8"))
    del description["syllable_rule"]  # as earlier releases wrote it
    (folder / "model.json").write_text(json.dumps(description))
    Model.load(folder).save(tmp_path / "saved again")
    assert syllables(folder) == syllables(tmp_path / "saved again") == ["k u t", "j a", "n a"]
