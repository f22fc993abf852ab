import pytest

import syllavox
from syllavox.lang import get_language


@pytest.mark.parametrize(
    ("lang", "written", "spoken"),
    [
        ("ko", "₩30억", "삼십억 원"),
        ("ko", "9시09분", "아홉 시 구 분"),
        ("ko", "8월 20일~25일", "팔월 이십 일부터 이십오 일"),
        ("ko", "10:30:05", "열 시 삼십 분 오 초"),
        ("ko", "+82-10-1234-5678", "플러스 팔이 일공 일이삼사 오육칠팔"),
        ("ko", "119에 전화", "일일구에 전화"),
        ("ko", "1번 버스를 1번 탔다", "일 번 버스를 한 번 탔다"),
        ("ko", "3.1운동", "삼일운동"),
        ("ko", "2 × 3 = 6", "이 곱하기 삼은 육"),
        ("ko", "5 < 6", "오는 육보다 작다"),
        ("ko", "50€", "오십 유로"),
        ("ko", "coffee game KBS", "카피 게임 케이비에스"),
        ("ko", "Netflix를 smart", "넷플릭스를 스마트"),
        ("zh", "2015年08月08日", "二零一五年八月八日"),
        ("zh", "10ms", "十毫秒"),
        ("zh", "11000000000元", "一百一十亿元"),
        ("zh", "拨打110", "拨打幺幺零"),
        ("zh", "3:2", "三比二"),
        ("zh", "10:30:05", "十点三十分零五秒"),
        ("zh", "2×3=6", "二乘三等于六"),
        ("zh", "10²", "十的平方"),
        ("zh", "50€", "五十欧元"),
    ],
)
def test_reading(lang, written, spoken):
    assert (" " if lang == "ko" else "").join(get_language(lang).normalize(written)) == spoken


@pytest.mark.parametrize(
    ("text", "pinyin"),
    [
        ("农业银行总行", "nong2 ye4 yin2 hang2 zong3 hang2"),
        ("调低一度", "tiao2 di1 yi2 du4"),
        ("调大一点", "tiao2 da4 yi4 dian3"),
        ("一幢楼", "yi2 zhuang4 lou2"),
        ("曾先生", "zeng1 xian1 sheng5"),
        ("单先生", "shan4 xian1 sheng5"),
        ("肖先生", "xiao1 xian1 sheng5"),
        ("用 Python 写", "yong4 pai1 sang4 xie3"),
    ],
)
def test_mandarin_in_context(text, pinyin):
    assert " ".join(each.respelling for each in syllavox.pronounce(text, "zh")) == pinyin


@pytest.mark.parametrize("lang", ["ko", "zh"])
def test_every_kind_of_english_word_can_be_said(lang):
    from syllavox.lang.en import _cmudict

    for word in filter(str.isalpha, list(_cmudict())[::150]):
        said = syllavox.pronounce(word, lang)
        assert said and all(set(each.phones) <= set(get_language(lang).symbols) and each.phones for each in said), word


@pytest.mark.parametrize("lang", ["en", "ko", "zh"])
def test_an_unknown_sign_is_reported(lang):
    assert [each.word for each in syllavox.pronounce("3 ∈ 5 ₾", lang) if not each.phones] == ["∈", "₾"]
