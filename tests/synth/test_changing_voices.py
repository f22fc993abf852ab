"""SSML's voices and emphasis, and text that mixes languages."""

import json
import shutil
from itertools import groupby

import numpy as np
import pytest

from syllavox import Recognizer, SyllavoxError, Voice
from syllavox.lang.mixed_text import language_parts
from syllavox.lang.zh import readings
from syllavox.synth.analysis import FRAMES_PER_SECOND
from syllavox.synth.analysis.pitch import track_pitch
from syllavox.synth.voice_file import find_voice


@pytest.fixture(scope="module")
def voice():
    return Voice("en")


def words(speech):
    return " ".join(word.text for word in speech.words)


def sound_of(speech, word):
    return speech.samples[round(word.start * speech.sample_rate) : round(word.end * speech.sample_rate)]


def hertz(speech):
    """Of each word."""
    f0 = track_pitch(speech.samples)
    spans = (f0[round(word.start * FRAMES_PER_SECOND) : round(word.end * FRAMES_PER_SECOND)] for word in speech.words)
    return np.array([np.median(each[each > 0]) for each in spans])


def test_the_male_voice_is_low_small_and_understood(cli):
    text = "she opened the window and looked at the garden"
    speech = Voice("en-male").speak(text)
    assert Recognizer("en").decode((speech.samples, speech.sample_rate)).text == text
    assert 100 < np.median(hertz(speech)) < 145 and find_voice("en-male").stat().st_size < 1.2e6
    assert json.loads(cli("info", "en-male", "--json").out)["language"] == "en"


@pytest.mark.parametrize("attributes", ['name="en-male"', 'gender="male"', 'name="nobody" xml:lang="en" gender="male"'])
def test_a_voice_holds_inside_its_element(voice, attributes):
    speech = voice.speak(f"<speak>Mary said <voice {attributes}>good morning</voice> and ran on.</speak>")
    pitch = hertz(speech)
    assert words(speech) == "mary said good morning and ran on"
    assert pitch[2:4].mean() < 145 and min(pitch[:2].mean(), pitch[4:].mean()) > 160
    assert 0 < speech.words[2].start - speech.words[1].end < 0.1


def test_a_named_voice_gives_its_own_samples(voice):
    inside = voice.speak('<voice name="en-male">Good day</voice>.')
    assert np.array_equal(inside.samples, Voice("en-male").speak("Good day.").samples)


def test_prosody_and_breaks_carry_over_a_change_of_voice(voice):
    text = (
        '<speak><break time="1s"/><prosody volume="silent"><voice name="en-male">one</voice><break time="2s"/>'
        '<voice name="en">two 셋</voice></prosody>four</speak>'
    )
    speech = voice.speak(text)
    assert words(speech) == "one two 셋 four"
    assert (speech.words[0].start, speech.words[1].start - speech.words[0].end) == pytest.approx((1, 2), abs=0.05)
    assert [sound_of(speech, word).std() > 0.01 for word in speech.words] == [False, False, False, True]


def test_markup_names_only_the_voices_that_it_was_given(voice, tmp_path, caplog, cli):
    shutil.copy(find_voice("en-male"), path := tmp_path / "bob.voice")
    plain = voice.speak("Hello").samples
    assert np.array_equal(voice.speak(f'<voice name="{path}">Hello</voice>').samples, plain)
    assert "choose from de, en, en-male, ko, zh" in caplog.text
    assert hertz(Voice("en", other_voices=[path]).speak('<voice name="bob">Hello</voice>')) < 145
    run = cli("speak", "Hi", "--other-voice", path, "-o", path, "--force")
    assert run.code == 1 and path.read_bytes() == find_voice("en-male").read_bytes()
    with pytest.raises(SyllavoxError, match="labels are for one voice"):
        list(voice.labels('<voice name="ko">안녕</voice>'))


@pytest.mark.parametrize(
    ("name", "template"),
    [
        ("en", "We saw a {}yellow{} balloon."),
        ("en-male", "We saw a {}yellow{} balloon."),
        ("ko", "나는 어제 그 {}노란{} 모자를 샀다."),
        ("zh", "我们今天{}明明{}看见了。"),
    ],
)
def test_emphasis_is_longer_louder_and_higher(name, template):
    def measures(level):
        speech = Voice(name).speak(template.format(f'<emphasis level="{level}">', "</emphasis>"))
        place = next(at for at, word in enumerate(speech.words) if "{}" + word.text in template)
        sound = sound_of(speech, speech.words[place])
        return len(sound), sound.std(), hertz(speech)[place]

    reduced, none, moderate, strong = np.array([*map(measures, ("reduced", "none", "moderate", "strong"))])
    assert (reduced < none).all() and (moderate > none * (1.1, 1.15, 1.05)).all() and (strong > moderate).all()


@pytest.mark.parametrize(
    ("own", "parts"),
    [
        ("en", "en:My name is |ko:박영희, |en:25 years old."),
        ("en", "en:I bought |ko:3개 사과|en: 2 days ago"),
        ("en", "en:Hello |ko:친구 |zh:你好。|en:Bye"),
        ("en", "ko:iPhone을 KTX에서 5kg 샀다"),
        ("en", "en:Tokyo is 東京です in Japanese"),
        ("en", "en:Say |ko:네{rise} |en:again"),
        ("ko", "ko:그는 |en:“good morning”|ko:이라고 말했다"),
        ("ko", "en:Thanks. |ko:오늘 meeting 있어요"),
        ("ko", "ko:대한민국(大韓民國)은 나라다"),
        ("ko", "ko:중국어로 |zh:谢谢|ko:라고 한다"),
        ("zh", "zh:我用iPhone说：|en:see you later。|zh:ni3 hao3"),
    ],
)
def test_where_a_text_is_cut(own, parts):
    wanted = [tuple(part.split(":", 1)) for part in parts.split("|")]
    assert list(language_parts("".join(text for _, text in wanted), own)) == wanted


@pytest.mark.parametrize("name", ["en", "en-male", "ko", "zh"])
def test_mixed_text_is_spoken_whole_each_part_by_its_voice(name, caplog):
    texts = {"en-male" if name == "en-male" else "en": "Good morning.", "ko": "안녕하세요.", "zh": "你好。"}
    parts = list(Voice(name).stream(" ".join(texts.values())))
    assert not caplog.text
    for part, (own, text) in zip(parts, texts.items(), strict=True):
        assert np.array_equal(part.samples, Voice(own).speak(text).samples)
    assert parts[2].words[0].start > parts[0].duration + parts[1].duration


def test_the_user_may_keep_to_one_voice(cli, tmp_path):
    def scripts(speech):
        return [is_latin for is_latin, _ in groupby(word.text.isascii() for word in speech.words)]

    run = cli("speak", "My name is 박영희", "--one-voice", "-o", tmp_path / "a.wav")
    assert run.code == 0 and "skipped '박영희', which this voice cannot say; the voice ko can" in run.err
    assert scripts(Voice("ko").speak("Good morning\n\n여러분")) == [True, False]
    assert scripts(Voice("ko", one_voice=True).speak("Good morning 여러분")) == [False]
    assert scripts(Voice("ko").speak("Good morning")) == [False]
    assert scripts(Voice("en").speak('<lang xml:lang="ko-KR">Good morning 12</lang>')) == [False]
    assert hertz(Voice("ko", other_voices=["en-male"]).speak("네, good morning"))[1:].mean() < 145


def test_a_part_whose_extra_is_missing_is_named(voice, monkeypatch, caplog):
    def missing(text):
        raise SyllavoxError(readings.NEEDS_EXTRA)

    monkeypatch.setattr(readings, "simplified", missing)
    assert words(voice.speak("Say 谢谢 twice")) == "say twice"
    assert "skipped '谢谢'" in caplog.text and "syllavox[zh]" in caplog.text


@pytest.mark.parametrize(
    ("name", "attributes", "text", "said"),
    [
        ("en", '"date" format="dmy"', "5/6/24", "june fifth twenty four"),
        ("en", '"date" format="dm"', "11-8", "august eleventh"),
        ("en", '"date" format="ym"', "1999.12", "december nineteen ninety nine"),
        ("en", '"date" format="ymd"', "20050102", "january second two thousand five"),
        ("en", '"date"', "????0922", "september twenty second"),
        ("en", '"date" format="d"', "21", "twenty first"),
        ("ko", '"date" format="dm"', "03/06", "유월 삼일"),
        ("zh", '"date" format="my"', "3/2024", "二零二四年三月"),
        ("en", '"telephone"', "1-888-GARDENS x12", "one eight eight eight gardens extension one two"),
        ("en", '"fraction"', "3+1/2", "three and one half"),
    ],
)
def test_say_as(name, attributes, text, said):
    speech = Voice(name).speak(f"<say-as interpret-as={attributes}>{text}</say-as>")
    assert words(speech).replace(" ", " " * (name == "en")) == said.replace(" ", " " * (name == "en"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('<voice name="a">one</voice><voice name="b">two</voice><w>three</w><w>four</w>', "one two three four"),
        ('<sub alias="one">1</sub><sub alias="cat">c</sub>s', "one cats"),
        ('<metadata><a>By me</a><break time="?"/></metadata><audio src="x"><desc>A bell</desc>ding</audio>', "ding"),
        ('Oh <say-as interpret-as="expletive">bother</say-as> no', "oh no"),
        ('<sub alias="yes">a <voice name="ko">b</voice></sub> sir', "yes sir"),
        ('<phoneme ph="HH AY1">hi</phoneme> 친구', "hi 친구"),
    ],
)
def test_what_elements_add_to_the_words(voice, text, said):
    assert words(voice.speak(f"<speak>{text}</speak>")) == said


def test_named_prosody_counts_from_the_default(voice):
    outer = '<prosody rate="x-slow" pitch="x-high" volume="soft"><prosody {}>Good day</prosody></prosody>'
    reset = voice.speak(outer.format('rate="default" pitch="default" volume="medium"'))
    assert np.array_equal(reset.samples, voice.speak("Good day").samples)
    assert voice.speak(outer.format('rate="+0%"')).duration == pytest.approx(reset.duration / 0.6, rel=0.05)
    low = Voice("en-male").speak('<prosody pitch="200Hz">We were all very well aware</prosody>')
    assert np.median(hertz(low)) == pytest.approx(200, rel=0.12)
