"""Added words, grammars and mixed LMs."""

import re
from itertools import product

import numpy as np
import pytest
from support import RATE, ROOT, random_sentences, tone_speech

from syllavox import Recognizer, SyllavoxError, Voice
from syllavox.asr.model.folder import Model
from syllavox.asr.model.pronouncer import Pronouncer
from syllavox.asr.search.added_words import read_words
from syllavox.base.progress import reporting_to
from syllavox.lang import get_language
from syllavox.lm.arpa import read_arpa
from syllavox.lm.grammar import read_grammar
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.mixing import mix_with_text
from syllavox.lm.tokens import tokenize
from syllavox.lm.vocabulary import boosted

JSGF = """#JSGF V1.0 UTF-8 en;
grammar home; /* a comment; with | signs */
public <command> = [please] (/3/ turn <state> | /1/ "switch off") the <home.thing> {tag;} // another
    | call <digit>+;
<state> = on | off; <thing> = lights | café radio;
<digit> = 1 | 2 | 3;
"""


def said(text, language="en"):
    speech = Voice(language).speak(text)
    return speech.samples, speech.sample_rate


def grammar_of(text, folder):
    (folder / "g").write_text(text, encoding="utf-8")
    return read_grammar(folder / "g", lambda phrase: phrase.text.split())


def accepts(grammar, words):
    nodes = {0}
    for word in words:
        nodes = {
            b
            for a, b, label in zip(grammar.sources, grammar.targets, grammar.words, strict=True)
            if a in nodes and label == word
        }
    return any(grammar.final[node] for node in nodes)


def test_added_words_and_phrases_are_heard_among_the_rest(tmp_path):
    audio = said("We asked Zorblatt about the Syllavox toolkit this morning.")
    assert "zorblatt" not in Recognizer("en").decode(audio).text
    (tmp_path / "words.txt").write_text("# mine\r\nZorblatt\t2\r\n\r\nSyllavox toolkit\r\n", encoding="utf-16")
    result = Recognizer("en", words=tmp_path / "words.txt").decode(audio)
    assert "zorblatt about the syllavox toolkit this morning" in result.text
    assert [word.word for word in result.words] == result.text.split()


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("word,boost\nZorblatt,10\n", {"zorblatt": 10}),
        ("Zorblatt;0,5\nB2,3\n", {"zorblatt": 0.5, "b two": 3}),
        ("10,000\nParis, 1900\n", {"ten thousand": 1, "paris nineteen hundred": 1}),
    ],
)
def test_factors_of_added_words(tone_model, tmp_path, text, wanted):
    (tmp_path / "words").write_text(text)
    entries = read_words(tmp_path / "words", Pronouncer(Model.load(tone_model)))
    assert {spoken: entry.factor for spoken, entry in entries.items()} == wanted


@pytest.mark.parametrize("word", ["zorblatt", "banana"])
def test_a_lexicon_may_pronounce_the_added_words_alone(tmp_path, word):
    (tmp_path / "new.dict").write_text(f"{word} F R EH1 N D\n")
    recognizer = Recognizer("en", words=[f"{word}\t1000"], lexicon=tmp_path / "new.dict")
    assert recognizer.decode(ROOT / "examples" / "hello.wav").text.startswith(f"hello there my {word} how")


def test_a_korean_word_joins_the_subword_units():
    assert "뽀로로" in Recognizer("ko", words=["뽀로로"]).decode(said("나는 뽀로로 노래를 들었다", "ko")).text


def test_boosting_changes_only_those_words():
    lm = estimate(tokenize(random_sentences(0, 300, list("abcdefgh"))))
    more, sentence = boosted(lm, {"h": 1.0, "new": 1.0}), list("abchdef")
    gains = more.word_scores(sentence) - lm.word_scores(sentence)
    assert gains[3] > 0.5 and np.delete(gains, 3) == pytest.approx(0) and more.word_scores(["new"])[0] > -15


@pytest.mark.parametrize(("words", "cause"), [(["ok", "да"], "words:2: cannot pronounce"), ([""], "holds no words")])
def test_bad_words(tone_model, words, cause):
    with pytest.raises(SyllavoxError, match=cause):
        Recognizer(tone_model, words=words)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_grammar_hears_its_sentences_and_rejects_others(tmp_path, encoding):
    (tmp_path / "home.gram").write_text(JSGF, encoding=encoding, newline="\r\n")
    recognizer = Recognizer("en", grammar=tmp_path / "home.gram")
    for text in ("please turn on the cafe radio", "call two one three three"):
        assert recognizer.decode(said(text)).text == text
    for text in ("what is the weather like today", "turn on the dishwasher", "turn on the lights in the garage"):
        assert recognizer.decode(said(text)).text == ""


def test_other_words_and_a_click_are_rejected_unless_strictness_is_off():
    phrases, click = ["left", "right", "up", "down", "on", "off"], np.random.default_rng(0).normal(0, 1e-3, RATE)
    click[8_000:8_040] += np.hanning(40)
    strict, lax = (Recognizer("en", grammar=phrases, strictness=each) for each in (0.5, 0))
    assert strict.decode(said("left")).words[0].confidence > 0.8
    for other in (said("yes"), said("banana"), (click, RATE)):
        assert strict.decode(other).text == "" and lax.decode(other).words[0].confidence < 0.5
    with pytest.raises(SyllavoxError, match="strictness must be"):
        Recognizer("en", grammar=phrases, strictness=2)


def test_a_word_that_differs_from_a_command_in_one_sound_is_in_doubt():
    recognizer = Recognizer("en", grammar=["please close the gate", "please stop the car"])
    right, near = (recognizer.decode(said(f"please close the {word}")).words for word in ("gate", "date"))
    assert len(right) == 4 and min(word.confidence for word in right) > 0.8
    assert [word.confidence > 0.5 for word in near] == [True, True, True, False]


def test_every_step_of_pronouncing_a_long_list_is_inside_its_progress(tone_model, monkeypatch):
    pronouncer, events = Pronouncer(Model.load(tone_model)), []
    monkeypatch.setattr(pronouncer, "add_readings", events.append)
    with reporting_to(lambda stage, done, total: events.append((done, total))):
        read_words(["ComfyUI", "LUIS"], pronouncer)
    assert events == [(0, 2), "ComfyUI", (1, 2), "LUIS", (2, 2)]


def test_a_phrase_list_live(tone_model, tmp_path):
    (tmp_path / "phrases.txt").write_text("Commands:\n1. Go left!\n2. Go right.\n\n3. Number 7\n")
    stream, generator = Recognizer(tone_model, grammar=tmp_path / "phrases.txt").stream(), np.random.default_rng(0)
    for words in (["go", "right"], ["yes", "stop"], ["number", "seven"]):
        for chunk in np.array_split(np.append(tone_speech(words, generator)[0], generator.normal(0, 0.005, RATE)), 20):
            stream.feed(chunk)
    assert stream.result.text == "go right number seven"


def test_random_grammars_accept_what_regular_expressions_do(tmp_path):
    generator = np.random.default_rng(0)

    def expression(depth):
        if depth == 0:
            return (str(generator.choice(list("abc"))),) * 2
        (a, x), (b, y) = expression(depth - 1), expression(generator.integers(depth))
        forms = [(f"{a} {b}", x + y), (f"({a} | {b})", f"({x}|{y})"), (f"[{a}] {b}", f"({x})?{y}")]
        return [*forms, (f"({a})* {b}", f"({x})*{y}"), (f"({a})+", f"({x})+")][generator.integers(5)]

    for _ in range(40):
        rule, pattern = expression(3)
        grammar = grammar_of(f"public <s> = {rule};", tmp_path)
        for words in (each for size in range(5) for each in product("abc", repeat=size)):
            assert accepts(grammar, words) == bool(re.fullmatch(pattern, "".join(words))), rule


def test_right_recursion_and_special_rules(tmp_path):
    grammar = grammar_of("public <s> = a <s> | b <NULL> | c <VOID>;", tmp_path)
    assert [accepts(grammar, words) for words in ("aaab", "b", "a", "c")] == [True, True, False, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("public <s> = a <s> b | c;", "g:1: <s> may refer to itself"),
        ("#JSGF V1.0;\npublic <s> = <t>;", "g:2: there is no rule <t>"),
        ("public <s> = (a | b;", r"g:1: expected \) before ;"),
        ("<s> = a;", "no rule is public"),
        ("#JSGF V1.0;\nimport <other.*>;", "no file other.gram"),
        ("public <s> = " + "(" * 5_000, "fewer brackets"),
        ("public <r0> = a;" + "".join(f"public <r{n + 1}> = <r{n}> <r{n}>;" for n in range(40)), "expands to over"),
        ("\n\n", "allows no sentence"),
    ],
    ids=range(8),
)
def test_bad_grammars(tmp_path, text, cause):
    with pytest.raises(SyllavoxError, match=cause):
        grammar_of(text, tmp_path)


def test_damaged_grammars_are_refused_or_harmless(tone_model, tmp_path):
    generator, model, refused = np.random.default_rng(0), Model.load(tone_model), 0
    audio = tone_speech(["go"], generator)[0], RATE
    for _ in range(120):
        text = list(JSGF)
        for place in generator.integers(0, len(text), 2):
            text[place] = generator.choice(["", *'<>()[]|*+;="/{} 0'])
        (tmp_path / "g").write_text("".join(text), encoding="utf-8")
        try:
            assert Recognizer(model, grammar=tmp_path / "g").decode(audio).duration > 0
        except SyllavoxError as error:
            refused += str(error).startswith(str(tmp_path))
    assert 30 < refused < 120


def test_mixing_interpolates_and_adds_new_words():
    english, own = get_language("en"), [["go", "north"], ["go", "north", "now"]]
    base = estimate(tokenize(random_sentences(0, 200, ["go", "stop", "left", "now"])))
    mixed = mix_with_text(base, own, english, 0.3)
    for history in ([], ["go"], ["go", "north"]):
        chances = [
            np.exp(mixed.word_scores([*history, word])[len(history)]) for word in mixed.vocabulary if word != "<s>"
        ]
        assert sum(chances) == pytest.approx(1, abs=0.01)
    assert 0.1 < np.exp(mixed.word_scores(["go", "north"])[1]) < 0.3


def test_lm_mix_gives_an_lm_to_decode_with(cli, tone_model, tmp_path):
    (tmp_path / "text.txt").write_text("Go write, know write.\nStop, know write.\n")
    assert (
        cli(
            "lm", "mix", tmp_path / "text.txt", "--model", tone_model, "--weight", 0.7, "-o", tmp_path / "mixed.arpa"
        ).code
        == 0
    )
    assert {"know", "seven"} <= set(read_arpa(tmp_path / "mixed.arpa").vocabulary)
    audio = tone_speech(["seven", "stop", "no", "right"], np.random.default_rng(0))[0], RATE
    assert Recognizer(tone_model, lm=tmp_path / "mixed.arpa").decode(audio).text == "seven stop know write"
    assert (
        cli("lm", "mix", tmp_path / "text.txt", "--model", tone_model, "--weight", 0.7, "-o", tmp_path / "m").code == 0
    )
    assert Recognizer(tmp_path / "m").decode(audio).text == "seven stop know write"
