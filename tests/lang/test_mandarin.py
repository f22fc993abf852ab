import sys

import numpy as np
import pytest
import soundfile
from support import write_tone_corpus

from syllavox import Recognizer, Voice, score
from syllavox.corpora import read_corpus
from syllavox.lang import get_language
from syllavox.lang.spacing import join_words
from syllavox.lang.zh import phones, readings
from syllavox.synth.selection import UnitSelection
from syllavox.synth.training.syllables import derive_threshold
from syllavox.synth.voice_file import load_voice

MANDARIN = get_language("zh")
WORDS = ("你好", "中国", "朋友", "学习", "电话", "吃饭")


def said(text):
    return " ".join(word.respelling for word in MANDARIN.read_aloud(text))


@pytest.mark.parametrize(
    ("text", "pinyin"),
    [
        ("永远", "yong2 yuan3"),
        ("不是", "bu2 shi4"),
        ("一天", "yi4 tian1"),
        ("一个", "yi2 ge4"),
        ("第一天", "di4 yi1 tian1"),
        ("统一", "tong3 yi1"),
        ("看一看", "kan4 yi5 kan4"),
        ("好不好", "hao3 bu5 hao3"),
        ("展览馆", "zhan2 lan2 guan3"),
        ("小老虎", "xiao3 lao2 hu3"),
        ("我很好", "wo2 hen2 hao3"),
        ("朋友的东西", "peng2 you5 de5 dong1 xi5"),
        ("一点儿", "yi4 dianr3"),
        ("女儿", "nv3 er2"),
        ("銀行行走", "yin2 hang2 xing2 zou3"),
        ("两只", "liang3 zhi1"),
        ("慢慢地走", "man4 man4 de5 zou3"),
        ("ni3 hao3ma5 lü4", "ni3 hao3 ma5 lv4"),
    ],
)
def test_readings(text, pinyin):
    assert said(text) == pinyin


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2014年3月5日", "二零一四年三月五日"),
        ("2个", "两个"),
        ("第2个", "第二个"),
        ("12", "十二"),
        ("110", "一百一十"),
        ("20305", "两万零三百零五"),
        ("100,000,010", "一亿零一十"),
        ("3.5%", "百分之三点五"),
        ("¥25", "二十五元"),
        ("2:05", "两点零五分"),
        ("3/4", "四分之三"),
        ("-5°C", "负五摄氏度"),
        ("１２kg", "十二公斤"),
    ],
)
def test_numbers(text, words):
    assert "".join(MANDARIN.normalize(text)) == words


def test_every_characters_reading_has_phones():
    spellings = {readings.read_word(chr(code))[0] for code in readings.tools().characters if code < 0xA000}
    assert len(spellings) > 1_200
    assert [each for each in spellings if not set(phones.phones_of(each) or "?") <= set(phones.SYMBOLS)] == []


def test_phones_and_syllables():
    assert MANDARIN.syllabify(MANDARIN.guess("yu2zi4shi4qu4huir4er2")[0]) == [
        ("v2",), ("z", "ii4"), ("sh", "iii4"), ("q", "v4"), ("h", "uei4", "rr"), ("er2",),
    ]  # fmt: skip


def test_prosodic_words_and_groups():
    words = list(MANDARIN.read_aloud("他的朋友们昨天在北京大学参加了比赛"))
    assert [word.word for word in words] == ["他的", "朋友们", "昨天", "在北京", "大学", "参加了", "比赛"]
    assert [word.word for word in words if word.strength == 3] == ["朋友们", "在北京"]


def test_a_users_pinyin_comes_first(cli, tmp_path):
    (tmp_path / "names.txt").write_text("单县 shan3 xian4\n", encoding="gb18030")
    assert cli("pronounce", "--lang", "zh", "--lexicon", tmp_path / "names.txt", "单县").out == "单县\tsh an3 x ian4\n"


def test_the_missing_extra_is_named(cli, monkeypatch):
    readings.tools.cache_clear()
    monkeypatch.setitem(sys.modules, "rjieba", None)
    run = cli("pronounce", "--lang", "zh", "你好")
    assert run.code == 1 and "syllavox[zh]" in run.errors[0]


def test_selection_ranks_contexts_by_their_joint_probability():
    contexts = np.array([[0, 1]] * 6 + [[1, 1]] * 3 + [[2, 0]])
    selection = UnitSelection.count(contexts, [0, 1], 0.35)
    assert np.exp(selection.log_probabilities(contexts[[0, 6, 9]])) == pytest.approx([0.54, 0.27, 0.01])
    assert selection.takes_syllable(np.array([[0, 1], [1, 1], [99, 1]])).tolist() == [True, False, False]


def test_the_threshold_covers_nine_in_ten_poor_syllables():
    ranks = np.linspace(0, 1, 1_001)
    assert derive_threshold(ranks, -ranks) == pytest.approx(0.09)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_tone_corpus(tmp_path_factory.mktemp("mandarin"), 40, 1, WORDS, "zh")


def test_one_voice_mixes_both_units(cli, corpus, tmp_path):
    assert cli("train-voice", corpus, "--lang", "zh", "--units", "auto", "-o", tmp_path / "derived").code == 0
    model = load_voice(tmp_path / "derived")
    assert (model.phones.state_count, model.syllables.state_count) == (5, 10) and 0 < model.selection.threshold < 1
    assert cli("train-voice", corpus, "--lang", "zh", "--threshold", "0.02", "-o", tmp_path / "set").code == 0
    text = "你好中国朋友学习。妈妈骂马吗"
    spoken = {
        units: Voice(tmp_path / "set", units=units).speak(text) for units in ("syllable", "initial-final", "auto")
    }
    assert [phone.text for phone in spoken["syllable"].phones[:2]] == ["n i2", "h ao3"]
    assert len(spoken["syllable"].phones) < len(spoken["auto"].phones) < len(spoken["initial-final"].phones)


def test_a_recogniser_from_the_aishell_layout(cli, corpus, tmp_path):
    (tmp_path / "data" / "transcript").mkdir(parents=True)
    lines = ["MISSING 你好"]
    for each in read_corpus(corpus):
        folder = tmp_path / "data" / "wav" / ("test" if len(lines) == 1 else "train") / each.speaker
        folder.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / each.audio.name, *soundfile.read(each.audio))
        lines.append(f"{each.audio.stem} {each.text}")
    (tmp_path / "data" / "transcript" / "aishell_transcript_v0.8.txt").write_text("\n".join(lines), encoding="utf-8")
    assert {each.speaker for each in read_corpus(tmp_path / "data")} == {"s0", "s1", "s2"}
    assert cli("train", tmp_path / "data", "--lang", "zh", "-o", tmp_path / "model").code == 0
    (held_out,) = read_corpus(tmp_path / "data" / "wav" / "test")
    written = held_out.text.replace(" ", "")
    for kind in ("text", "srt"):
        assert written in cli("decode", held_out.audio, "--model", tmp_path / "model", "--format", kind).out.split("\n")
    stream = Recognizer(tmp_path / "model").stream()
    updates = stream.feed(soundfile.read(held_out.audio)[0][:-4_000]) + stream.finish()
    assert len(updates) > 1 and not any(" " in update.text for update in updates)


def test_spaces_make_no_difference_to_a_score():
    for lang in (None, "zh"):
        found = score(["我们 去 北京"], ["我们去南京"], lang)
        assert (found.words.errors, found.cer) == (1, 0.2)


def test_only_other_scripts_keep_their_spaces():
    assert join_words(["我", "用", "new", "york", "的", "3", "个", "사과", "둘"]) == "我用new york的3个사과 둘"
