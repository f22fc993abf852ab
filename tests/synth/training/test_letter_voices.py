"""Voices for a language that has no rules."""

import json

import numpy as np
import pytest
from support import write_tone_corpus

from syllavox import Voice
from syllavox.corpora import read_corpus
from syllavox.eval.synthesis import evaluate_voice
from syllavox.lang import get_language
from syllavox.lang.other.read_aloud import read_by_letters
from syllavox.synth.voice_file import load_voice

WORDS = ["moja", "mbili", "tatu", "nne", "tano", "sita"]


def test_a_voice_from_letters_is_saved_and_speaks(cli, tmp_path, caplog):
    (corpus := tmp_path / "corpus").mkdir()
    write_tone_corpus(corpus, 30, 1, WORDS, read_by_letters(get_language("sw"), texts=WORDS))
    assert cli("train-voice", corpus, "--lang", "sw", "-o", tmp_path / "v").code == 0
    voice = Voice(tmp_path / "v")
    speech = voice.speak("Tatu, 2 sala жук.")
    assert (voice.language, [word.text for word in speech.words]) == ("sw", ["tatu", "mbili", "sala"])
    assert speech.words[1].start > speech.words[0].end and "skipped 'жук'" in caplog.text
    own, other = (evaluate_voice(each, read_corpus(corpus)[:2]).mcd_db for each in (voice, Voice("en")))
    assert own < other / 2

    with np.load(tmp_path / "v") as stored:
        description = json.loads(stored["description"].tobytes())
        del description["syllable_rule"]  # as earlier releases wrote it
        np.savez(
            tmp_path / "old.npz", **{**stored, "description": np.frombuffer(json.dumps(description).encode(), "u1")}
        )
    new, old = (load_voice(tmp_path / name).labeller.language.syllabify(tuple("abla")) for name in ("v", "old.npz"))
    assert (new[0], old[0]) == (("a",), ("a", "b"))


@pytest.mark.parametrize(
    ("code", "alphabet", "text", "clauses"),
    [
        ("it", "caffe o te", "Caffè, o tè? 😀 Tex!", "caffe, o te? - -!"),
        ("hi", "नमस्ते दुनिया", "नमस्ते। दुनिया", "नमसते. दुनिया."),
        ("de", "zwei komma fünf", "2,5; zwei", "zwei komma fu\u0308nf; zwei."),
    ],
)
def test_clauses_end_at_punctuation_and_keep_to_the_alphabet(code, alphabet, text, clauses):
    found = read_by_letters(get_language(code), texts=[alphabet]).clauses(text)
    assert (
        " ".join(" ".join("".join(word.phones) or "-" for word in each.words) + each.mark for each in found) == clauses
    )
