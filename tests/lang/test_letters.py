import pytest

from syllavox import SyllavoxError, pronounce
from syllavox.lang import get_language
from syllavox.lang.tags import around_sound_tags
from syllavox.lm.subwords import SubwordTokenizer


def sounds(text, code):
    return [(word.word, " ".join(word.phones)) for word in get_language(code).spoken_words(text)]


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ("sw", "sw"),
        ("SW", "sw"),
        ("pt_BR", "pt-br"),
        ("en-GB", "en"),
        ("kor", "ko"),
        ("yue", "yue"),
        ("Other", "other"),
    ],
)
def test_any_code_is_a_language(given, code):
    assert get_language(given).code == code


@pytest.mark.parametrize("given", ["", "swahili", "s", "../en", "sw.", "12"])
def test_what_is_no_code_is_refused(given):
    with pytest.raises(SyllavoxError, match="unknown language"):
        get_language(given)


@pytest.mark.parametrize(
    ("word", "letters"),
    [
        ("Ng’ombe", "n g o m b e"),
        ("Việt", "v i e \u0323 \u0302 t"),
        ("Vie\u0302\u0323t", "v i e \u0323 \u0302 t"),
        ("한아", "\u1112 \u1161 \u11ab \u1161"),
        ("नमस्ते", "न म स त े"),
        ("ሰላም", "s e l a m"),
        ("Мир", "м и р"),
    ],
)
def test_letters_are_taken_apart(word, letters):
    (found,) = pronounce(word, "other")
    assert " ".join(found.phones) == letters and sum(found.syllables, ()) == found.phones


@pytest.mark.parametrize(
    ("code", "text", "spoken"),
    [
        ("sw", "watu 14", "watu kumi na nne"),
        ("sw", "3 000 au 3,000", "elfu tatu au elfu tatu"),
        ("sw", "3.5 na 007", "tatu tano na sifuri sifuri saba"),
        ("de", "21 und 2,5", "einundzwanzig und zwei komma fünf"),
        ("hi", "१२", "बारह"),
        ("pt-PT", "16", "dezasseis"),
        ("pt-BR", "16", "dezesseis"),
        ("lg", "abantu 14", "abantu 14"),
        ("other", "watu 14", "watu 14"),
    ],
)
def test_numbers(code, text, spoken):
    assert get_language(code).normalize(text) == spoken.split()


def test_a_script_without_spaces_is_aligned_in_parts_and_trained_whole():
    assert get_language("th").normalize("ไม่มี แม้") == ["ไม่มี", "แม้"]
    assert sounds("ไม่มี", "th") == [("ไม่", "ม ไ ่"), ("มี", "ม ี")]


def test_no_subword_is_silent():
    language = get_language("hi")
    units = SubwordTokenizer({(False, "न"): 1}, language).cut(["नमस्ते", "ng'o"])
    assert all(map(language.guess, units)) and "+स्/स्" in units and "+g'/g'" in units


def test_only_a_frequent_initial_is_a_phone_of_its_own():
    language = get_language("sw").with_alphabet_of(["mama na"] * 10 + ["mama"] * 10)
    assert language.guess("mama/mama") == language.guess("mama") == [("m_B", "a", "m", "a")]
    assert language.guess("+ma/ma") == [("m", "a")] and language.guess("na") == [("n", "a")]
    assert not language.for_symbols(["<sil>", "m", "a"]).guess("mama")


def test_a_huge_alphabet_keeps_its_commonest_letters():
    letters = "".join(chr(code) for code in [*range(0x250, 0x2A0), *range(0x430, 0x450), *range(0x10D0, 0x10F6)])
    symbols = get_language("other").with_alphabet_of([" ".join(letters), "zz"]).symbols
    assert len(symbols) < 150 and "z" in symbols


def test_romanised_words_stay_as_written():
    assert sounds("«Ärger», и/или 14 — कमरा हिंदी 你好。", "any") == [
        ("Ärger", "a r g e r"),
        ("и", "i"),
        ("или", "i l i"),
        ("14", ""),
        ("कमरा", "k a m a r a"),
        ("हिंदी", "h i n d i"),
        ("你", "n i"),
        ("好", "h a o"),
    ]
    assert sounds("東は", "any") == [("東", ""), ("は", "h a")]
    assert list(map("".join, get_language("any").guess("كتاب"))) == ["ktab", "katab"]


def test_tags_of_sounds_are_told_from_other_tags():
    parts = around_sound_tags("<i>So</i> [laughter] [00:01:02] [Speaker 2] walk[ed] <sil> <v Bob>(coughs) {NS} <unk>")
    assert parts[1::2] == ["[laughter]", "(coughs)", "{NS}", "<unk>"]
    assert " ".join(parts[::2]).split() == ["So", "walked"]


@pytest.mark.parametrize(
    ("ipa", "phones"),
    [
        ("kʷ aj t", "K W AY T"),
        ("b ej", "B EY"),
        ("ɲ iː d", "N IY D"),
        ("pʲ ʊ ɹ", "P Y UH R"),
        ("b ɐ ʔ n̩", "B AH1 T AH0 N"),
        ("d̪ ə", "DH AH0"),
        ("ʁ a", ""),
    ],
)
def test_listed_ipa(ipa, phones):
    assert get_language("en").phones_from_listed_ipa(tuple(ipa.split())) == tuple(phones.split())


def test_english_phones_come_back_from_ipa():
    english = get_language("en")
    for symbol in (each for each in english.symbols if each[-1] not in "02"):
        assert english.phones_from_ipa(english.in_ipa(symbol)) == (symbol,)


@pytest.mark.parametrize(
    ("code", "text", "ipa"), [("en", "hello", "h ə l ˈoʊ"), ("ko", "한국", "h a n k u k̚"), ("zh", "中", "ʈʂ ʊŋ˥")]
)
def test_pronouncing_in_ipa(cli, code, text, ipa):
    assert cli("pronounce", "--lang", code, "--ipa", text).out == f"{text}\t{ipa}\n"
