import io
import json
import sys
import unicodedata
from itertools import product

import pytest
from support import write_tone_corpus

from syllavox.lang import get_language, ko
from syllavox.lang.ko.hangul import CODAS, ONSETS, Syllable
from syllavox.lang.ko.phones import hangul_of, phones_of
from syllavox.lang.ko.sandhi import Junction, respell
from syllavox.lang.units import join_units
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.subwords import SubwordTokenizer, cut_stream
from syllavox.lm.tokens import tokenize

korean = get_language("ko")


def said(text, language=korean):
    return " ".join(word.respelling for word in language.read_aloud(text))


def pairs(text):
    return [tuple(pair.replace("_", " ").split(">")) for pair in text.split()]


BY_SPELLING = pairs(
    "옷이>오시 깎아>까까 닭을>달글 값을>갑쓸 강이>강이 "  # liaison
    "부엌>부억 꽃>꼳 앞>압 있다>읻따 "  # neutralisation
    "넋>넉 여덟>여덜 삶>삼 읊다>읍따 밟다>밥따 넓다>널따 넓죽하다>넙쭈카다 맑게>말께 닭과>닥꽈 "  # clusters
    "국물>궁물 닫는>단는 밟는>밤는 담력>담녁 협력>혐녁 신라>실라 칼날>칼랄 뚫는>뚤른 의견란>의견난 "  # assimilation
    "국밥>국빱 갈등>갈뜽 할수록>할쑤록 앉다>안따 젊지>점찌 "  # tensing
    "놓고>노코 많다>만타 닿소>다쏘 각하>가카 밝히다>발키다 꽂히다>꼬치다 앉히다>안치다 숱하다>수타다 "  # aspiration
    "낳은>나은 많아>마나 싫어>시러 놓는>논는 않네>안네 "  # ㅎ
    "굳이>구지 밭이>바치 닫히다>다치다 붙여>부처 "  # palatalisation
    "꽃잎>꼰닙 솜이불>솜니불 값어치>가버치 맛없다>마덥따 겉옷>거돋 "  # a new morpheme
    "희망>히망 가져>가저 디귿이>디그시 "
    "밥_먹는다>밤_멍는다 옷_한_벌>오_탄_벌 밭_아래>바_다래 밥,_먹어>밥_머거"  # across words, but not across a pause
)
BY_MORPHOLOGY = pairs(
    "신을_신고>시늘_신꼬 경찰에_신고를>경차레_신고를 껴안다>껴안따 색연필>생년필 식용유>시굥뉴 나뭇잎>나문닙 "
    "할_것을>할_꺼슬 옷_입다>온_닙따 가능성>가능썽 물값>물깝 밀가루>밀까루 물고>물고 값있는>가빈는 맛있다>마싣따"
)


@pytest.mark.parametrize(("written", "spoken"), BY_SPELLING + BY_MORPHOLOGY)
def test_the_rules(written, spoken):
    assert said(written) == said(unicodedata.normalize("NFD", written)) == spoken


@pytest.fixture
def without_kiwi(monkeypatch):
    monkeypatch.setitem(sys.modules, "kiwipiepy", None)
    monkeypatch.setattr(ko, "_analyser", ko.cache(ko._analyser.__wrapped__))


def test_most_rules_need_no_extra(without_kiwi, caplog):
    assert [(written, said(written)) for written, _ in BY_SPELLING] == BY_SPELLING
    assert caplog.text.count("syllavox[ko]") == 1


def test_every_coda_before_every_onset_gives_legal_hangul():
    for coda, onset, vowel, junction in product(CODAS, ONSETS, "ㅏㅣㅕ", map(Junction, range(32))):
        spoken = respell(f"{Syllable('ㄱ', 'ㅏ', coda)}{Syllable(onset, vowel, coda)}", [junction])
        first, second = map(Syllable.of, spoken)
        assert {first.coda, second.coda} <= {"", *"ㄱㄴㄷㄹㅁㅂㅇ"}
        assert not (first.coda in tuple("ㄱㄷㅂ") and second.onset in "ㄱㄷㅂㅅㅈㄴㅁㄹㅇㅎ")
        assert second.onset != "ㄹ" or first.coda in ("", "ㄹ")
        assert hangul_of(phones_of(spoken)) == spoken


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("2014년", "이천십사 년"),
        ("사과 3개", "사과 세 개"),
        ("20살, 21명, 3개월, 100개", "스무 살 스물한 명 삼 개월 백 개"),
        ("1번째와 2~3시간", "첫 번째와 둘에서 세 시간"),
        ("6월 10일 12시 30분, 13:05", "유월 십 일 열두 시 삼십 분 십삼 시 오 분"),
        ("2024.10.03", "이천이십사 년 시월 삼 일"),
        ("3.04km는 25%, -5℃", "삼 점 영사 킬로미터는 이십오 퍼센트 마이너스 오 도"),
        ("10,000원과 1억 2만 5천 원", "만 원과 일억 이만 오천 원"),
        ("110,010,001 1000000000000", "일억 천일만 일 일조"),
        ("$5의 1/2은 0이다", "오 달러의 이 분의 일은 영이다"),
        ("010-1234-5678", "공일공 일이삼사 오육칠팔"),
        ("ＫＢＳ의 “뉴스”를 제3장 ㄱ", "케이비에스의 뉴스를 제삼 장 기역"),
    ],
)
def test_normalisation(written, words):
    assert korean.normalize(written) == words.split()


def test_syllables():
    assert korean.syllabify(korean.pronounce("한국어")[0]) == [("h", "a", "N"), ("g", "u"), ("g", "v")]
    assert korean.syllabify(("a", "O", "i", "u")) == [("a", "O"), ("i",), ("u",)]


def test_a_users_dictionary(cli, tmp_path):
    (tmp_path / "words").write_text("효과\t효꽈\nNASA 나사\n햇살빛 [핻쌀삗]\n김밥 g i M B a P\n", encoding="cp949")
    run = cli(
        "pronounce",
        "--lang",
        "ko",
        "--respell",
        "--lexicon",
        tmp_path / "words",
        "효과가",
        "Nasa의",
        "햇살빛이",
        "김밥을",
    )
    assert [line.split("\t")[1] for line in run.out.splitlines()] == ["효꽈가", "나사의", "핻쌀삐치", "김빠블"]


@pytest.mark.parametrize(
    ("language", "text", "phones"), [("ko", "값이 漢字 😀", "g a P S i"), ("en", "go 漢字 😀", "G OW1")]
)
def test_what_cannot_be_said_is_reported_with_its_place(cli, monkeypatch, tmp_path, language, text, phones):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(f"\n{text}\n".encode())))
    run = cli("pronounce", "--lang", language)
    assert (run.code, run.out.splitlines()[1]) == (1, f"{text}\t{phones}")
    assert run.errors == [f"syllavox: error: line 2: cannot pronounce '{word}'" for word in ("漢字", "😀")]
    (tmp_path / "text.txt").write_text(f"\n{text}\n", encoding="utf-8")
    run = cli("lm", "build", tmp_path / "text.txt", "--lang", language, "-o", tmp_path / "lm")
    assert "text.txt:2: cannot pronounce '漢字'" in run.err


def test_the_pronunciation_list(corpora):
    rows = [
        line.split("\t") for line in (corpora / "ko-pronunciations.tsv").read_text(encoding="utf-8").splitlines()[1:]
    ]
    assert sum(said(spelling) in accepted.split() for spelling, accepted in rows) >= 0.95 * len(rows)


def test_units_carry_their_sound_in_the_word():
    tokenizer = SubwordTokenizer({(False, "한국"): 1, (False, "부엌"): 1, (True, "에서"): 1}, korean)
    assert tokenizer.cut(["한국에서", "부엌만"]) == ["한국/한구", "+에서/게서", "부엌/부엉", "+만/만"]
    assert sum((korean.pronounce(unit)[0] for unit in tokenizer.cut(["한국이다"])), ()) == phones_of("한구기다")


def test_learned_units_are_the_shared_parts_and_join_back():
    words = [f"{first}{second}{ending}" for first in "가나다라마" for second in "국산물" for ending in ("에서", "부터")]
    tokenizer = SubwordTokenizer.of_model(estimate(cut_stream(tokenize([words]), 17, korean)), korean)
    unseen = ["학교에서", "낯선부터", "책"]
    assert [tokenizer.subwords(word)[-1] for word in unseen] == ["에서", "부터", "책"]
    assert [word for word, _ in join_units(tokenizer.cut(unseen))] == unseen


@pytest.mark.parametrize("subwords", [None, 0, 3])
def test_training_gives_normally_spaced_korean(cli, tmp_path, subwords):
    words = ("학교에", "학교가", "바다에", "바다가", "한국이", "간다")
    for name, count in (("train", 80), ("test", 8)):
        (tmp_path / name).mkdir()
        write_tone_corpus(tmp_path / name, count, count, words, "ko")
    options = []
    if subwords is not None:
        (tmp_path / "text.txt").write_text("\n".join(map(" ".join, product(words, words))), encoding="utf-8")
        cli("lm", "build", tmp_path / "text.txt", "--lang", "ko", "--subwords", subwords, "-o", tmp_path / "lm")
        assert ("+" in (tmp_path / "lm").read_text(encoding="utf-8")) == bool(subwords)
        options = ["--lm", tmp_path / "lm"]
    assert (
        cli("train", tmp_path / "train", "--lang", "ko", "--type", "ptms", "-o", tmp_path / "model", *options).code == 0
    )
    found = json.loads(cli("evaluate", tmp_path / "test", "--model", tmp_path / "model", "--json").out)
    assert found["pass1"]["wer"] == found["pass2"]["wer"] == 0
