"""Layout, SSML, and the tones that a text asks for."""

from contextlib import suppress

import numpy as np
import pytest

from syllavox import SyllavoxError, Voice
from syllavox.lang import get_language
from syllavox.synth.analysis import FRAMES_PER_SECOND
from syllavox.synth.analysis.pitch import track_pitch
from syllavox.synth.layout import as_prose

PIECES = (
    "0 1 2 00 09 12 13 31 60 119 1999 2024 1,000 .5 1/2 1/0 9999999999999999999999 $ € ₩ % ° ² ½ ^ - – ~ : / . , ? "
    "' + = < > × * # @ & ( ) [ ] | _ ` am pm a A e x s m km th st May Jan Mon Inc Dr No IV XL Ⅳ .com www. GPU read "
    "lead iPhone é ٣ 년 월 일 시 분 번 개 만 억 年 月 日 元 万 行 了 只 <b> </p> &amp; {rise} ⯀ <break/> \n \t"
)
WRAPPED = "It was late in the evening when we came to\nLondon, and there was nobody at the old\nstation."


@pytest.fixture(scope="module")
def voice():
    return Voice("en")


def said(voice, text):
    return " / ".join(" ".join(word.text for word in sentence.words) for sentence in voice.stream(text))


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        ("Apple\nBanana\r\nOrange", "apple / banana / orange"),
        ("1. First\n2. Second", "one / first / two / second"),
        ("# Title\n- **one** thing\n- [x] _two_\n---\n> three", "title / one thing / two / three"),
        ("See [the docs](https://example.com/a_(b)) and `code`[1].", "see the docs and code"),
        ("| a cat | a dog |\n|---|---|\n| yes | no |", "a cat a dog / yes no"),
        ("<b>Hello</b> there &amp; back", "hello there and back"),
        ("<html><style>p {}\n\nb {}</style><h1>Top</h1>\n\n<p>One\nline<br>more</p></html>", "top / one line / more"),
        ("If 2*3*4 < x and y > 5", "if two times three times four is less than x and y is greater than five"),
        (
            '<speak><sub alias="the web">WWW</sub> is <say-as interpret-as="digits">20</say-as></speak>',
            "the web is two zero",
        ),
        ('<say-as interpret-as="cardinal">1200</say-as>', "one thousand two hundred"),
        ('<say-as interpret-as="ordinal">3</say-as> <say-as interpret-as="characters">ab</say-as>', "third a b"),
        ('<say-as interpret-as="date" format="dmy">2/3/2020</say-as>', "march second twenty twenty"),
        ('<?xml version="1.0"?>\n\n<speak xmlns="x"><s>One</s>\n\n<s>Two &amp; more</s></speak>', "one / two and more"),
    ],
)
def test_markup_is_not_spoken(voice, text, sentences, cli, tmp_path):
    assert said(voice, text) == sentences
    (tmp_path / "text").write_text(text, "utf-16")
    assert (
        cli("speak", "--file", tmp_path / "text", "--print-labels").out
        == cli("speak", "--print-labels", "--", text).out
    )


def test_wrapped_lines_run_on():
    assert as_prose(WRAPPED) == WRAPPED.replace("\n", " ")


@pytest.mark.parametrize(("before", "after"), [("One", "two"), ("One.", "Two")])
def test_breaks(voice, before, after):
    first, second = voice.speak(f'<speak><break time="1s"/>{before} <break time="1500ms"/> {after}</speak>').words
    assert first.start == pytest.approx(1, abs=0.01)
    assert 1.5 <= round(second.start - first.end, 3) <= 1.7


@pytest.mark.parametrize("attributes", ['alphabet="ipa" ph="təˈmɑtoʊ"', 'ph="T AH0 M AA1 T OW0"'])
def test_phonemes(voice, attributes):
    speech = voice.speak(f"<speak>A <phoneme {attributes}>tomato</phoneme>.</speak>")
    assert (speech.words[1].text, [phone.text for phone in speech.phones[-6:]]) == (
        "tomato",
        ["T", "AH0", "M", "AA1", "T", "OW0"],
    )


def measures(speech, word):
    """Its seconds, its level and its pitch in semitones."""
    samples = speech.samples[round(word.start * speech.sample_rate) : round(word.end * speech.sample_rate)]
    f0 = track_pitch(speech.samples)[round(word.start * FRAMES_PER_SECOND) : round(word.end * FRAMES_PER_SECOND)]
    return word.end - word.start, samples.std(), 12 * np.log2(f0[f0 > 0])


def test_prosody_holds_inside_its_element(voice):
    template = "<speak>We saw <prosody {}>a marvellous yellow</prosody> balloon.</speak>"
    plain, changed = (voice.speak(template.format(each)) for each in ("", 'rate="50%" pitch="+4st" volume="-6dB"'))
    for index, (length, level, semitones) in ((3, (2, 0.5, 4)), (1, (1, 1, 0))):
        old, new = measures(plain, plain.words[index]), measures(changed, changed.words[index])
        assert (new[0] / old[0], new[1] / old[1]) == pytest.approx((length, level), rel=0.25)
        assert np.median(new[2]) - np.median(old[2]) == pytest.approx(semitones, abs=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<speak>One & two</speak>", "line 1: not well-formed"),
        ("<speak>\n<break></speak>", "line 2: mismatched tag"),
        ('<!DOCTYPE speak [<!ENTITY a SYSTEM "secret.txt">]><speak>&a;</speak>', "entities may not be declared"),
    ],
)
def test_faulty_ssml(voice, text, cause):
    with pytest.raises(SyllavoxError, match=cause):
        voice.speak(text)


@pytest.mark.parametrize(
    ("markup", "warning"),
    [
        ('<break time="an hour"/>two', "cannot read time='an hour'"),
        ('<break time="11s"/>two', "from 0 to 10 s"),
        ('<phoneme ph="T QQ">two</phoneme>', "not in the phones of en"),
        ("<sub>two</sub>", "alias is missing"),
        ('<emphasis level="huge">two</emphasis>', "cannot read level='huge'"),
        ('<prosody volume="60">two</prosody>', "read as 60%"),
        ('<prosody rate="brisk">two</prosody>', "cannot read rate='brisk'"),
        ('<prosody duration="2s">two</prosody>', "duration of <prosody> has no effect"),
        ('<prosody contour="(0%,+20Hz)">two</prosody>', "contour of <prosody> has no effect"),
        ('<voice age="6">two</voice>', "age of <voice> has no effect"),
        ('<amazon:effect name="whispered">two</amazon:effect>', "<amazon:effect> has no effect"),
    ],
)
def test_ssml_that_cannot_be_obeyed_gets_a_warning_and_is_spoken(voice, caplog, markup, warning):
    assert [word.text for word in voice.speak(f"<speak>One {markup} three</speak>").words] == ["one", "two", "three"]
    assert len(caplog.messages) == 1 and warning in caplog.messages[0]


def test_a_namespace_s_prefix_changes_nothing(voice, caplog):
    text = '<{0}speak xmlns{1}="http://www.w3.org/2001/10/synthesis" version="1.1">Go\n\n<{0}break/>on</{0}speak>'
    plain, prefixed = (list(voice.labels(text.format(*each).split("\n\n"))) for each in (("", ""), ("x:", ":x")))
    assert plain == prefixed == list(voice.labels("Go <break/>on")) and not caplog.messages


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("El tren sale mañana por la mañana. No quiero llegar tarde.", "seems to be Spanish"),
        ("She looked up. Ich habe meinen Schlüssel verloren. Then she left.", "'Ich habe meinen Schlüssel verloren"),
        ("We had lasagna with José in Los Angeles. R O Z E. See www.example.de/hilfe. Ludwig Van Beethoven", None),
    ],
)
def test_another_language_gets_one_warning(voice, caplog, text, warning):
    assert list(voice.labels(text))
    assert [warning in each for each in caplog.messages] == [True] * bool(warning)


def test_too_long_a_text_is_refused_before_any_is_spoken(voice, cli, tmp_path):
    (tmp_path / "long.txt").write_text(("word " * 200 + "\n\n") * 10_000)
    for option in ("--file", "--lines"):
        run = cli("speak", option, tmp_path / "long.txt", "-o", tmp_path / "out")
        assert run.code == 1 and "long.txt: has over 10,000,000 characters" in run.errors[0]
    assert not (tmp_path / "out").exists()
    with pytest.raises(SyllavoxError, match="use stream"):
        voice.speak("word " * 200_001)


def ending(voice, text):
    speech = voice.speak(text)
    pitch = measures(speech, speech.words[-1])[2]
    return np.median(pitch[-len(pitch) // 3 :])


@pytest.mark.parametrize(
    ("lang", "words", "mark", "rises"),
    [
        ("en", "Is it raining", "?", True),
        ("en", "Is that what you want", "?", True),
        ("en", "When it stops, will you come back", "?", True),
        ("en", "Are you ready", "{rise}.", True),
        ("en", "Where do you live", "?", False),
        ("en", "And what did you do, Mary", "?", False),
        ("ko", "지금 비가 와요", "?", True),
        ("zh", "你明天来北京", "？", True),
    ],
)
def test_questions(lang, words, mark, rises):
    voice = Voice(lang)
    change = ending(voice, words + mark) - ending(voice, f"{words}.")
    assert change >= 3 if rises else change < 1


@pytest.mark.parametrize("lang", ["en", "ko", "zh"])
def test_any_mixture_of_signs_and_figures_is_read_or_refused(lang):
    random, voice, language, spoken = np.random.default_rng(0), Voice(lang), get_language(lang), 0
    for _ in range(400):
        text = "".join(
            piece + " " * (random.random() < 0.35) for piece in random.choice(PIECES.split(" "), random.integers(1, 7))
        )
        with suppress(SyllavoxError):
            spoken += bool(list(voice.labels(text)))
        words = language.normalize(text)
        assert [number for each in language.in_figures(words) for number in each.spoken] == list(range(len(words)))
    assert spoken > 300


@pytest.mark.parametrize("text", ["오늘은 날씨가 좋습니다.", "저는 학교에 가요.", "그는 집에 갔다."])
def test_korean_does_not_whisper_its_last_vowel(text):
    speech = Voice("ko").speak(text)
    assert (
        len(measures(speech, speech.phones[-1])[2]) > 0.6 * FRAMES_PER_SECOND * measures(speech, speech.phones[-1])[0]
    )


def test_mandarin_drifts_down_through_a_sentence():
    speech = Voice("zh").speak("他今天听青年歌星开心说书。")
    first, last = (np.median(measures(speech, speech.words[index])[2]) for index in (0, -1))
    assert first - last > 1.5
