"""Inverse text normalisation."""

import re

import numpy as np
import pytest

from syllavox.lang import get_language
from syllavox.lang.spacing import join_words


def written(lang, text):
    words = get_language(lang).in_figures(text.split())
    assert [number for word in words for number in word.spoken] == list(range(len(text.split())))
    return join_words(word.text for word in words)


@pytest.mark.parametrize(
    ("lang", "spoken", "right"),
    [
        ("en", "it cost twenty five dollars", "it cost $25"),
        ("en", "a dollar and five cents", "$1.05"),
        ("en", "two point five million euros", "€2.5 million"),
        ("en", "in nineteen oh five or two thousand and five", "in 1905 or 2005"),
        ("en", "at three thirty or ten oh five a m", "at 3:30 or 10:05 AM"),
        ("en", "January fifth twenty twenty four", "January 5, 2024"),
        ("en", "July twenty two thousand and five", "July 20, 2005"),
        ("en", "the twenty first of March", "the 21st of March"),
        ("en", "between two hundred and three hundred", "between 200 and 300"),
        ("en", "the nineteen eighties", "the 1980s"),
        ("en", "five five five one two three four", "555-1234"),
        ("en", "ninety nine percent", "99%"),
        ("en", "mister Smith", "Mr. Smith"),
        ("ko", "이천이십사 년 삼월 오 일에", "2024년 3월 5일에"),
        ("ko", "세 시 삼십 분에 삼만 원입니다", "3시 30분에 3만 원입니다"),
        ("ko", "삼억 오천만 원", "3억 5,000만 원"),
        ("zh", "二亿五千万 元", "2亿5000万元"),
        ("zh", "二零一五 年 八月 八日", "2015年8月8日"),
        ("zh", "百分之 三十五 是 两千五 块", "35%是2500块"),
    ],
)
def test_figures(lang, spoken, right):
    assert written(lang, spoken) == right


@pytest.mark.parametrize(
    ("lang", "text"),
    [
        ("en", "you may first take one of the two"),
        ("en", "oh a hundred people said three thirty"),
        ("en", "one's second point"),
        ("en", "a thirty second delay of fifteen twenty minutes"),
        ("en", "five to ten million dollars or twenty to thirty thousand"),
        ("en", "half a million dollars is point five percent"),
        ("en", "the one hundred twenty first time by ten twenty percent"),
        ("ko", "몇 십 명 삼 점 오 퍼센트 삼만 오 천 원"),
        ("zh", "几十万元上百万人百分之十几"),
        ("ko", "만일 이 분은 이 일이"),
        ("zh", "十分好千万不要七八个"),
        ("other", "twenty five"),
    ],
)
def test_words_stay_words(lang, text):
    assert written(lang, text) == text


@pytest.mark.parametrize(("lang", "form"), [("en", "${:,}"), ("ko", "{:,}원"), ("zh", "{}元")])
def test_reading_aloud_is_undone(lang, form):
    random = np.random.default_rng(0)
    for number in (int(10 ** random.uniform(1.1, 9)) // 10 * 10 + int(random.integers(1, 10)) for _ in range(200)):
        assert written(lang, " ".join(get_language(lang).normalize(form.format(number)))) == form.format(number)


def test_any_run_of_number_words_reads_back_as_it_was_said():
    pool = "two five eleven fifteen twenty thirty hundred thousand million point half to dollars percent second minutes"
    # These are written so that they may be read in another way, which means the same.
    two_readings = re.compile(r"(n|y|y \w+) hundred|dollars (dollars|\w+n|\w+ty)\b|((two|five) ?){3}")
    random, changed = np.random.default_rng(0), 0
    for _ in range(2_000):
        if not two_readings.search(spoken := " ".join(random.choice(pool.split(), random.integers(1, 6)))):
            changed += (figures := written("en", spoken)) != spoken
            assert " ".join(get_language("en").normalize(figures)) == spoken, figures
    assert changed > 400


@pytest.mark.parametrize(
    ("lang", "pool"),
    [
        ("ko", "이 삼 오 십 이십 백 천 만 억 점 몇 수 분의 원 년 퍼센트"),
        ("zh", "二 三 五 十 百 千 万 亿 点 几 上 多 到 元 人 百分之"),
    ],
)
def test_any_run_of_sino_numerals_reads_back_as_the_same_amounts(lang, pool):
    def plain(text):
        """Without what may be said or not: spaces, a leading one, a zero, and a last power that is understood."""
        text = re.sub("[ 一零일]", "", text).replace("两", "二")
        return re.sub("(?<=[百千万亿][二三五])[十百千]万?(?![二三五])", "", text)

    random, changed = np.random.default_rng(0), 0
    for _ in range(6_000):
        spoken = " ".join(random.choice(pool.split(), random.integers(2, 6)))
        is_digit_by_digit = re.search("([二三五] ?){4}", spoken)
        if not is_digit_by_digit and re.search(r"\d", figures := written(lang, spoken)):
            changed += 1
            assert plain("".join(get_language(lang).normalize(figures))) == plain(spoken), (spoken, figures)
    assert changed > 100
