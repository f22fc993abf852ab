import pytest

from syllavox import SyllavoxError
from syllavox.lang import get_language
from syllavox.lang.letter_to_sound import LetterToSound
from syllavox.lang.lexicon import group_variants, read_lexicon
from syllavox.lm.graphones import train_letter_to_sound

english = get_language("en")


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("“Don’t,” said Mr. O'Neil—twice!", "don't said mister o'neil twice"),
        ("A well-known CAFÉ; _the_ boys' 'toys'", "a well known cafe the boys toys"),
        (
            "1,204 or 3.14 or .5 or -7",
            "one thousand two hundred four or three point one four or point five or minus seven",
        ),
        ("in 1984, 2007 and the 1990s", "in nineteen eighty four two thousand seven and the nineteen nineties"),
        ("$1.50, £0.01 and $2.5 million", "one dollar fifty cents one penny and two point five million dollars"),
        ("the 21st, No. 9, 007", "the twenty first number nine zero zero seven"),
        ("Jan. 5 at 3:05 p.m. or 10:00", "january fifth at three oh five p m or ten o'clock"),
        ("2024-03-02", "march second twenty twenty four"),
        ("25% of 1 km & 2½ cups", "twenty five percent of one kilometer and two and one half cups"),
        ("Dr. Lee of Baker St. met St. John, etc.", "doctor lee of baker street met saint john et cetera"),
        ("pages 10-12 of the U.S.A.", "pages ten to twelve of the u s a"),
        ("안녕 there", "안녕 there"),
    ],
)
def test_normalisation(written, spoken):
    assert english.normalize(written) == spoken.split()
    assert english.normalize(spoken.upper()) == spoken.split()


def test_a_huge_number_is_read_digit_by_digit():
    assert english.normalize("9" * 5_000) == ["nine"] * 5_000


def test_sentences_end_at_stops_but_not_at_titles_or_initials():
    text = 'Mr. J. Smith came. "Why?" he asked. So did I. Then he left'
    assert [" ".join(words) for words in english.sentences(text)] == [
        "mister j smith came",
        "why he asked",
        "so did i",
        "then he left",
    ]


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("speech", "S P IY1 CH"),
        ("blick", "B L IH1 K"),
        ("snarfing", "S N AA1 R F IH0 NG"),
        ("florp's", "F L AO1 R P S"),
        ("xkcd", "EH1 K S K EY1 S IY1 D IY1"),
    ],
)
def test_pronunciation_of_known_and_unknown_words(word, phones):
    assert english.pronounce(word)[0] == tuple(phones.split())


def test_variants_and_unsayable_words():
    assert len(english.pronounce("either")) == 2
    assert english.pronounce("안녕") == english.pronounce("a" * 1_000) == english.pronounce("") == []


@pytest.mark.parametrize(
    "syllables", ["EH1 K|S T R AH0", "S IH1 NG|ER0", "AE1 T|L AH0 S", "K EY1|AA0 S", "S T R EH1 NG K TH S", "HH M"]
)
def test_syllables_take_the_longest_legal_onset(syllables):
    expected = [tuple(part.split()) for part in syllables.split("|")]
    assert english.syllabify(sum(expected, ())) == expected


def test_classes_use_only_known_phones():
    phones = {symbol.rstrip("012") for symbol in english.symbols}
    assert len(phones) == 39
    assert {phone for members in english.phone_classes.values() for phone in members} == phones


def test_letter_to_sound_learns_context_and_survives_saving(tmp_path):
    sounds = {"a": ("AE1",), "e": ("EH1",), "x": ("K", "S"), "t": ("T",), "n": ("N",), "s": ("S",)}

    def say(word):
        return tuple(
            phone
            for letter, after in zip(word, word[1:] + " ", strict=True)
            for phone in sounds.get(letter) or ("S" if after == "e" else "K",)
        )

    words = [
        onset + vowel + coda
        for onset in ("c", "t", "n", "st", "sn")
        for vowel in "ae"
        for coda in ("x", "t", "n", "nt")
    ]
    held_out = ["cex", "cant"]
    train_letter_to_sound([(word, say(word)) for word in words if word not in held_out], 3).save(tmp_path / "model")
    model = LetterToSound.load(tmp_path / "model")
    assert [model.pronounce(word) for word in held_out] == [say(word) for word in held_out]


@pytest.mark.parametrize(
    "text",
    [
        ";;; CMUdict\nREAD  R IY D\nREAD(2)  R EH D # past\nA  AH\n",
        "<s> [] sil\nREAD [read] R IY D sp\nREAD [read] R EH D sp\nA [a] AH sp\n",
        "read 1.0 R IY D\nread 0.5 R EH D\n\na\t1\tAH\n",
        'Word,Phones\r\nRead,R IY D\r\n"read","R EH D"\r\n,\r\na;AH\r\n',
    ],
)
def test_lexicon_dialects(tmp_path, text):
    (tmp_path / "lexicon").write_text(text)
    assert group_variants(read_lexicon(tmp_path / "lexicon")) == {
        "read": [("R", "IY", "D"), ("R", "EH", "D")],
        "a": [("AH",)],
    }


def test_a_word_without_phones_is_named_with_its_line(tmp_path):
    (tmp_path / "lexicon").write_text("a AH\nlonely\n")
    with pytest.raises(SyllavoxError, match="lexicon:2: 'lonely' has no phones"):
        read_lexicon(tmp_path / "lexicon")
