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
from syllavox.synth.intonation import SEMITONE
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


def test_common_digraphs_are_phones_and_syllables_keep_them_whole():
    language = read_by_letters(get_language("de"), texts=["schön heiße wasser bauer"] * 30 + ["acht häuser"])
    words = ["schauer", "heißes", "nass", "achse", "rasse", "röter", "säure"]
    said = [
        [" ".join(map(language.as_written, part)) for part in language.syllabify(each)]
        for word in words
        for each in language.guess(word)
    ]
    assert said == [
        ["sch au", "e r"],
        ["h ei", "ß e s"],
        ["n a ss"],
        ["a c h", "s e"],
        ["r a", "ss e"],
        ["r o\u0308", "t e r"],
        ["s a \u0308 u", "r e"],
    ]
    assert language.phones_from(("s", "c", "h", "ö", "n")) == ("sch", "o\u0308", "n")
    stored = read_by_letters(get_language("de"), language.symbols)
    assert (stored.symbols, stored.phone_classes) == (language.symbols, language.phone_classes)
    assert {"au", "ei"} < set(stored.phone_classes["vowel"]) and "sch_B" in stored.phone_classes["sibilant"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Am 9. Mai 1871 kamen 1200 m Stoff.",
            "am neunten mai achtzehnhunderteinundsiebzig kamen eintausendzweihundert meter stoff.",
        ),
        ("Der 2. Zug hält in der 3. Stadt", "der zweite zug hält in der dritten stadt."),
        ("Sie kam bis 7. Dann ging sie.", "sie kam bis sieben. dann ging sie."),
        ("Ulm, 1.6.2003", "ulm, erster juni zweitausenddrei."),
        ("Um 1:05 Uhr waren es -4 °C", "um ein uhr fünf waren es minus vier grad celsius."),
        (
            "Z. B. 7,20 € bzw. 2-3 %, also 1 Mio. Euro",
            "zum beispiel sieben euro zwanzig beziehungsweise zwei bis drei prozent, also eine million euro.",
        ),
        ("Tee usw. Die EU mag 2,5 l", "tee und so weiter. die eh uh mag zwei komma fünf liter."),
        ("DER ZUG", "der zug."),
    ],
)
def test_german_figures_and_abbreviations_are_read_out(text, said):
    clauses = read_by_letters(get_language("de"), texts=[said]).clauses(text)
    assert " ".join(" ".join(word.word for word in each.words) + each.mark for each in clauses) == said


def test_an_older_german_voice_reads_as_it_did():
    older = read_by_letters(get_language("de").with_syllable_rule("one consonant"), texts=["ab"])
    assert [word.word for word in older.read_aloud("AB 1900")] == ["ab", "eintausendneunhundert"]


def test_the_bundled_german_voice_reads_figures_and_is_no_recogniser(cli, tmp_path, caplog):
    speech = Voice("de").speak("Der Zug fährt am 3. Mai um 8:15 Uhr und kostet 29 €.")
    said = "der zug fährt am dritten mai um acht uhr fünfzehn und kostet neunundzwanzig euro"
    assert [word.text for word in speech.words] == said.split() and not caplog.text
    assert Voice("en").speak('<lang xml:lang="de-AT">20</lang>').words[0].text == "zwanzig"
    assert "mcep 34" in cli("info", "de").out
    speech.save(tmp_path / "a.wav")
    assert "the bundled models are" in cli("decode", tmp_path / "a.wav", "--model", "de").errors[0]


def test_a_voice_of_letters_is_adapted_with_transcripts_alone(cli, tmp_path):
    text = "Die Häuser am See sind schon sehr alt. Im Winter scheint die Sonne dort selten. Heute kommen viele Gäste."
    Voice("de").speak(text, pitch=-6).save(tmp_path / "low.wav")
    call = ["train-voice", tmp_path / "low.wav", "--adapt", "auto", "--lang", "de", "-o", tmp_path / "v"]
    assert "give transcripts" in cli(*call).err
    (tmp_path / "low.txt").write_text(text, encoding="utf-8")
    assert cli(*call).code == 0
    own, adapted = (load_voice(each).usual_log_f0() for each in ("de", tmp_path / "v"))
    assert (adapted - own) / SEMITONE == pytest.approx(-6, abs=1.5)
