"""What is done with the bundled Korean and Mandarin recognisers, on the speech of the bundled voices."""

import json
import subprocess
import sys
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from support import require_encoder_of

from syllavox import KeywordSpotter, Recognizer, Voice
from syllavox.asr.model.folder import Model
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.models.zh.tone_confusions import with_tone_confusions

WITHOUT_EXTRAS = (
    "import sys; "
    "sys.modules.update(dict.fromkeys(['kiwipiepy', 'opencc', 'rjieba', 'pypinyin', 'pypinyin_dict', 'torch'])); "
    "from syllavox.cli import main; main()"
)


class Case(NamedTuple):
    sentence: str
    commands: tuple[str, str]
    name: str  # that the LM lacks
    with_name: str


CASES = {
    "ko": Case(
        "거실 불을 켜 주세요", ("창문을 열어 주세요", "창문을 닫아 주세요"), "꿰뚫숍", "저는 꿰뚫숍 회사에 다닙니다"
    ),
    "zh": Case("今天天气很好我们去公园散步", ("请打开客厅的灯", "请关闭客厅的灯"), "霓珂斯", "我喜欢霓珂斯公司"),
}


def spoken(language, text):
    speech = Voice(language).speak(text)
    return speech.samples, speech.sample_rate


@pytest.mark.parametrize("language", CASES)
def test_a_stream_gives_partial_text_and_then_that_of_the_file(language):
    recognizer, (samples, rate) = Recognizer(language), spoken(language, sentence := CASES[language].sentence)
    stream = recognizer.stream(rate)
    updates = [update for chunk in np.array_split(samples, 20) for update in stream.feed(chunk)] + stream.finish()
    assert [each.text for each in updates if each.final] == [recognizer.decode((samples, rate)).text] == [sentence]
    # Partial text is pass 1's, so a word may be wrong that the final text has right.
    partial = [each.text for each in updates if not each.final][-1]
    assert sum(heard == said for heard, said in zip(partial, sentence, strict=False)) > len(partial) / 2


@pytest.mark.parametrize("language", CASES)
def test_an_added_name_is_recognised(language):
    case = CASES[language]
    sound = spoken(language, case.with_name)
    assert case.name not in Recognizer(language).decode(sound).text
    assert case.name in Recognizer(language, words=[case.name]).decode(sound).text


@pytest.mark.parametrize("language", CASES)
def test_a_grammar_tells_its_phrases_apart_and_rejects_other_speech(language):
    case = CASES[language]
    recognizer = Recognizer(language, grammar=case.commands)
    heard = [recognizer.decode(spoken(language, text)).text for text in (*case.commands, case.with_name)]
    assert heard == [*case.commands, ""]


@pytest.mark.parametrize(("language", "text"), [("ko", "사과 3개를 샀어요"), ("zh", "他買了3本書")])
def test_written_text_is_aligned_where_it_was_spoken(language, text):
    speech = Voice(language).speak(text)
    words = Recognizer(language).align((speech.samples, speech.sample_rate), text).words
    assert "".join(word.text for word in words) == {"ko": "사과세개를샀어요", "zh": "他买了三本书"}[language]
    assert (words[0].start, words[-1].end) == pytest.approx((speech.words[0].start, speech.words[-1].end), abs=0.1)


@pytest.mark.parametrize("phrases", [("我要买", "我要卖"), ("这是汤", "这是糖"), ("他在山西", "他在陕西")])
def test_mandarin_phrases_are_told_apart_by_a_tone(phrases):
    recognizer = Recognizer("zh", grammar=phrases)
    assert tuple(recognizer.decode(spoken("zh", text)).text for text in phrases) == phrases


def test_telephone_numbers_in_mandarin_are_written_in_digits_and_not_their_homophones():
    random, recognizer = np.random.default_rng(0), Recognizer("zh")
    numbers = ["幺" + "".join(random.choice(list("零二三四五六七八九幺"), 10)) for _ in range(10)]
    pairs = [Pair("", [each], [recognizer.decode(spoken("zh", each)).text]) for each in numbers]
    assert score_pairs(pairs).cer < 0.15


def test_mandarin_is_aligned_by_word_and_by_character():
    text = "我们用iPhone在这儿学习"
    alignment = Recognizer("zh").align(spoken("zh", text), text)
    assert [word.text for word in alignment.words] == ["我们", "用", "iphone", "在", "这儿", "学习"]
    assert [each.text for each in alignment.characters] == [*"我们用", "iphone", *"在这儿学习"]
    assert all(one.start < one.end <= other.start for one, other in pairwise(alignment.characters))
    assert {word.start for word in alignment.words} < {each.start for each in alignment.characters}
    assert json.loads(alignment.format("jsonl"))["characters"][1]["character"] == "们"
    assert 'name = "characters"' in alignment.format("textgrid")


def test_a_mandarin_keyword_is_found_however_the_sentence_is_cut():
    found = KeywordSpotter(["去公園", "医院"], model="zh").spot(spoken("zh", CASES["zh"].sentence))
    assert [each.phrase for each in found] == ["去公园"]


def test_mandarin_in_simplified_characters_needs_no_extra(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", WITHOUT_EXTRAS, *arguments, "--model", "zh"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")

    Voice("zh").speak(sentence := CASES["zh"].sentence).save(tmp_path / "a.wav")
    (tmp_path / "a.txt").write_text(sentence, "gb18030")
    (tmp_path / "traditional.txt").write_text("我們去公園", "utf-8")
    assert run("decode", "a.wav", "--words", "a.txt").stdout == sentence + "\n"
    assert json.loads(run("align", "a.wav", "a.txt", "--format", "jsonl", "-o", "-").stdout)["text"] == sentence
    (line,) = run("align", "a.wav", "traditional.txt", "-o", "-").stderr.splitlines()
    assert "syllavox[zh]" in line


@pytest.mark.parametrize(("model", "stride", "most"), [("zh", 1, 0.19), ("ko-large", 4, 0.13), ("zh-large", 8, 0.16)])
def test_real_speech_on_a_plain_install(corpora, tmp_path, model, stride, most):
    require_encoder_of(model)
    corpus = corpora / f"{model[:2]}-dev"
    heading, *rows = (corpus / "corpus.tsv").read_text("utf-8").splitlines()
    (tmp_path / "some.tsv").write_text("\n".join([heading, *(f"{corpus}/{row}" for row in rows[::stride])]), "utf-8")
    command = [sys.executable, "-c", WITHOUT_EXTRAS, "evaluate", tmp_path / "some.tsv", "--model", model, "--json"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert json.loads(done.stdout)["pass2"]["cer"] < most
    assert "extra" not in done.stderr


def test_the_voices_fourth_tone_before_two_third_tones():
    speech = Voice("zh").speak(sentence := "今天天气很好", sample_rate=16_000)
    assert Recognizer("zh").decode((speech.samples, speech.sample_rate)).text == sentence


def test_smoothing_brings_the_tones_of_a_final_closer_and_leaves_the_initials():
    before = Model.load("zh").acoustic
    after, tying = with_tone_confusions(before), before.tying

    def rows(model, symbol):
        return model.emissions.weights[tying.states_in_all_contexts(tying.phones.find(symbol))[::50]]

    def gap(model, tone, other):
        return np.linalg.norm(rows(model, f"ai{tone}") - rows(model, f"ai{other}"))

    assert np.array_equal(rows(after, "sh"), rows(before, "sh"))
    assert 0.3 < gap(after, 3, 4) / gap(before, 3, 4) < gap(after, 1, 2) / gap(before, 1, 2) < 0.9
