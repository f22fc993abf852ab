"""The parts of the third pass that work on text alone."""

import re
from itertools import pairwise

import numpy as np
import pytest

from syllavox import Hypothesis, Transcription, Word
from syllavox.asr.model.folder import Model
from syllavox.asr.model.pronouncer import Pronouncer
from syllavox.asr.search.added_words import read_entries
from syllavox.asr.transcription.comparison import compare
from syllavox.asr.transcription.parakeet.beam_search import Emission
from syllavox.asr.transcription.parakeet.words import text_words as transducer_words
from syllavox.asr.transcription.seams import as_prompt, before
from syllavox.asr.transcription.splitting import split_words
from syllavox.asr.transcription.terms import Terms
from syllavox.asr.transcription.whisper.rewording import replaced, spellings
from syllavox.asr.transcription.whisper.words import text_words
from syllavox.asr.transcription.word_alignment import WordAligner
from syllavox.asr.transcription.word_times import phrase_times, spread_times
from syllavox.asr.transcription.written_words import TextWord, with_spoken_forms
from syllavox.base.edit_paths import extend_distances
from syllavox.lang import get_language
from syllavox.lang.spacing import HAN, join_words
from syllavox.lang.zh import readings
from syllavox.neural.whisper.loading import Whisper


@pytest.fixture(scope="module")
def words_of(made_up_whisper):
    vocabulary = Whisper(made_up_whisper).vocabulary

    def words(text, language="en"):
        tokens = vocabulary.encode(text)
        return with_spoken_forms(text_words(vocabulary, tokens, [-1.0] * len(tokens)), get_language(language))

    return words


def test_words_and_their_spoken_forms(words_of):
    words = words_of(" Well... it's $8.3 billion - in the U.S.")
    assert [word.text for word in words] == ["Well...", "it's", "$8.3", "billion -", "in", "the", "U.S."]
    assert " ".join(each for word in words for each in word.spoken) == (
        "well it's eight point three billion dollars in the u s"
    )
    assert (words[0].tokens, words[0].score) == (range(5), -5)
    assert [word.text for word in words_of("你好,我用iPhone。好!", "zh")] == [
        "你",
        "好，",
        "我",
        "用",
        "iPhone。",
        "好！",
    ]


SCRIPTS = "Straße l'été 5 20 3,5 x-y|ναι ταβέρνα|да это|हाँ नहीं|نعم كَيْف|你 好 们|行 って カナ|네 좋아|ไป ที่"
SIGNS = "§ € £ № $ % & + = ° © - – — « » „ “ ( ) ¿ ? ! . , ... : ; । ॥ ، ؟ ， 。 、 「 」 ' \" / * _ ♪ \u200c"


def made_up_texts(count):
    random = np.random.default_rng(0)
    for _ in range(count):
        letters = [word for script in random.choice(SCRIPTS.split("|"), 2) for word in script.split()]
        parts = [random.choice(letters), *random.choice([*letters * 4, *SIGNS.split()], random.integers(9))]
        yield "".join(part + random.choice(["", " ", " "]) for part in random.permutation(parts)).strip()


def test_words_and_marks_give_back_what_was_written():
    for text in made_up_texts(3_000):
        assert join_words(part.text for part in split_words(text)) == text


def test_both_writers_keep_their_text(words_of):
    for text in made_up_texts(300):
        if not re.search(f"[{HAN}][,.?!;:]", text):  # which become wide
            assert join_words(word.text for word in words_of(f" {text}", "other")) == text
        pieces = re.findall(" ?[^ ]{1,2}", f" {text}")
        words = transducer_words([Emission(token, token, 1, -1.0) for token in range(len(pieces))], pieces)
        assert join_words(word.text for word in words) == text and all(word.tokens for word in words)


@pytest.mark.parametrize(
    "words",
    [
        ["Nach", "§", "5", "sind", "es", "20", "€", "pro", "Monat –", "mindestens."],
        ["« Tu", "viens ? »", "Non.", "- Si !"],
        ["हाँ ।", "نعم ،", "كيف ؟"],
        ["你", "好 ", "用", "iPhone ", "吧。"],
    ],
)
def test_a_sign_is_a_word_and_a_mark_joins_one(words):
    assert [part.text for part in split_words(join_words(words))] == words


def test_stretches_cover_both_sides_in_order():
    random = np.random.default_rng(0)
    pool = [("a",), ("an",), ("and",), ("ice", "cream"), ("i",), ("scream",), (), ("icecream",)]
    for _ in range(300):
        sides = [[pool[each] for each in random.integers(len(pool), size=random.integers(7))] for _ in range(2)]
        stretches = compare(*sides)
        for side, places in zip(sides, list(zip(*stretches, strict=True))[:2] or ([], []), strict=True):
            assert [place for own in places for place in own] == list(range(len(side)))
        for *places, agrees in stretches:
            first, second = ("".join("".join(side[at]) for at in own) for side, own in zip(sides, places, strict=True))
            assert agrees == (first == second)


def test_a_left_out_sentence_is_one_stretch():
    draft = [(word,) for word in ["a", "long", "time", "do", "you", "think", "it", "is", "mine"]]
    assert compare(draft[:3], draft)[-1] == (range(3, 3), range(3, 9), False)


def test_distances_equal_the_plain_recursion():
    def distance(first, second):
        if not (first and second):
            return len(first) + len(second)
        paired = distance(first[1:], second[1:]) + (first[0] != second[0])
        return min(paired, distance(first[1:], second) + 1, distance(first, second[1:]) + 1)

    for text, target in np.random.default_rng(0).integers(3, size=(20, 2, 5), dtype=np.uint8):
        row = np.arange(6, dtype=np.int32)
        for part in (text[:2], text[2:]):
            extend_distances(row, part, target)
        assert row.tolist() == [distance(text.tolist(), target[:end].tolist()) for end in range(6)]


@pytest.mark.parametrize(
    ("places", "drafted", "wanted"),
    [
        (range(1, 2), "i'm", "So I'm left. The end."),
        (range(2, 3), "went home", "So we went home. The end."),
        (range(2, 3), "", "So we. The end."),
        (range(0, 1), "", "We left. The end."),
        (range(3, 3), "and", "So we left. And the end."),
        (range(5, 5), "came", "So we left. The end came."),
    ],
)
def test_the_drafts_words_suit_their_place(words_of, places, drafted, wanted):
    words = words_of(" So we left. The end.")
    rival = spellings(words, places, [TextWord(each) for each in drafted.split()])[0]
    assert join_words(word.text for word in replaced(words, places, rival)) == wanted


@pytest.mark.parametrize(
    ("language", "text", "terms", "wanted"),
    [
        ("en", " Open AI's GPT 4, not open. AI.", ["OpenAI", "GPT-4"], "OpenAI's GPT-4, not open. AI."),
        ("en", " C is not AC DC.", ["C++", "AC/DC"], "C is not AC/DC."),
        ("ko", " 카카오 톡을 써요.", ["카카오톡"], "카카오톡을 써요."),
        ("zh", "我用iphone。", ["iPhone"], "我用iPhone。"),
    ],
)
def test_terms(words_of, language, text, terms, wanted):
    found = Terms(read_entries(terms), get_language(language)).respelled(words_of(text, language))
    assert join_words(word.text for word, _ in found) == wanted


def test_a_sentence_goes_on_across_a_cut():
    last = Word("become...", 1, 2, 1)
    assert (as_prompt([last], 2.1), as_prompt([last], 3)) == (["become"], ["become..."])
    assert [before(last, Word(text, 2, 3, 1)).word for text in ("the", "The")] == ["become", "become..."]
    assert before(Word("U.S.", 1, 2, 1), Word("and", 2, 3, 1)).word == "U.S."


def test_words_with_no_aligner_lie_in_order_on_the_speech():
    random = np.random.default_rng(0)
    for _ in range(100):
        words = [
            TextWord("x" * random.integers(1, 12), range(at, at + 1)) for at in range(0, random.integers(1, 40), 2)
        ]
        is_speech = random.random(random.integers(1, 200)) < random.random()
        stamps = dict(zip((5, 11, 21), np.sort(random.integers(250, size=3)).tolist(), strict=True))
        for times in (spread_times(words, is_speech), phrase_times(words, stamps, is_speech)):
            assert len(times) == len(words) and (times[:, 0] < times[:, 1]).all()
            assert (np.diff([0, *times.ravel(), len(is_speech) + 1e-9]) >= 0).all()
    is_speech = np.repeat([False, True, False, True], 50)
    assert phrase_times(words[:1] * 2, {}, is_speech).tolist() == [[50, 100], [150, 200]]


def test_paragraphs_end_with_sentences_at_the_longest_pauses():
    words, clock = [], 0.0
    for number in range(400):
        words.append(Word("words." if number % 10 == 9 else "words", clock, clock + 0.3, 1))
        clock += 0.3 + {69: 1.0, 73: 2.0, 179: 0.8, 189: 4.0}.get(number, 0)
    result = Transcription(clock, (Hypothesis(tuple(words), 0),), "en")
    ends = np.cumsum([len(each.split()) for each in result.paragraphs]).tolist()
    assert ends[:3] == [70, 180, 190] and all(end - start <= 120 for start, end in pairwise(ends))
    assert result.format("text").split("\n\n")[0] == result.paragraphs[0] and " ".join(result.paragraphs) == result.text


def test_mandarin_is_read_without_its_large_extra(monkeypatch):
    monkeypatch.setattr(readings, "tools", lambda: pytest.fail("the extra was loaded"))
    pronouncer = Pronouncer(model := Model.load("zh"), uses_extra=False)
    words = with_spoken_forms([TextWord(each) for each in ("調", "26", "度", "WiFi", "app")], pronouncer.language)
    assert [word.spoken for word in words[1:3]] == [("二", "十", "六"), ("度",)]
    aligner = WordAligner(model, pronouncer)
    assert [bool(aligner.pronounce(each)) for each in ("調", "到", "zorblatt")] == [False, True, False]
