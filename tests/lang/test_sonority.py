"""Syllables and classes of letters."""

import unicodedata

import numpy as np
import pytest

from syllavox.lang import get_language
from syllavox.lang.letters import own_letters

LETTERS = get_language("other")
SYLLABLES = {
    "the longest rising onset": "a.pril o.tro ge.schwis.ter ke.nya πα.τρί.δα ан.дрей быс.тро",
    "too small a rise": "ein.lass ap.fel was.ser ad.mi.ral at.las aus.land",
    "s before a stop": "fen.ster kreis.stadt kis.te",
    "letters with one sound": "wa.schen mäd.chen phi.lo.soph leh.rer jahr.hun.dert ge.hen an.hang",
    "marks": "grö.ßer zwölf người άν.θρω.πος боль.шой",
    "vowels in a row": "häu.ser bau.er fei.er ου.ρα.νός по.э.зи.я",
    "glides and their vowels": "sys.tem han.dy pla.ya ма.йор ψυ.χή бъл.гар ըն.կեր",
    "syllabic liquids": "sr.bi.ja vl.ko.dav karls.bad",
    "inherent vowels": "न.मस.ते कम.रा क.मल हिं.दी लड़.का आ.ओ स.मझ.ना த.மிழ் বাং.লা",
    "no vowel": "pst ng",
}


def cut(word, language=LETTERS):
    return ".".join(unicodedata.normalize("NFC", "".join(each)) for each in language.syllabify(own_letters(word)))


@pytest.mark.parametrize("kind", SYLLABLES)
def test_syllables(kind):
    words = SYLLABLES[kind].split()
    found = [LETTERS.syllabify(own_letters(word.replace(".", ""))) for word in words]
    assert found == [list(map(own_letters, word.split("."))) for word in words]


def test_any_letters_are_all_kept_and_no_syllable_is_empty():
    generator, letters = np.random.default_rng(0), list("aeiyhscrltn\u0308\u0306ъьиукरअा\u0902و")
    for _ in range(2_000):
        phones = tuple(generator.choice(letters, generator.integers(1, 9)).tolist())
        syllables = LETTERS.syllabify(phones)
        assert sum(syllables, ()) == phones and all(syllables)


def test_an_initial_counts_as_its_letter():
    assert LETTERS.syllabify(("a_B", "p", "r", "i", "l")) == [("a_B",), ("p", "r", "i", "l")]


def test_the_older_rule_stays_as_it_was():
    older = LETTERS.with_syllable_rule("one consonant")
    assert [cut(word, older) for word in ("waschen", "april", "system", "bauer")] == [
        "wasc.hen",
        "ap.ril",
        "system",
        "bauer",
    ]
    classes = older.with_alphabet_of(["typ a"]).phone_classes
    assert classes["vowel"] == ("a",) and "stop" not in classes


def test_trees_get_classes_in_any_script():
    classes = LETTERS.with_alphabet_of(["мы пили ёлку на даче"]).phone_classes
    assert ("".join(classes["nasal"]), "".join(classes["stop"]), "".join(classes["vowel"])) == ("мн", "дкп", "аеиуы")
    assert "\u0308" in classes and "\u0308" not in classes["consonant"]
