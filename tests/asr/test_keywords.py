import json

import numpy as np
import pytest
import soundfile
from support import ROOT

from syllavox import KeywordSpotter, Recognizer, SyllavoxError, Voice
from syllavox.lang import get_language

HELLO = ROOT / "examples" / "hello.wav"


def test_phrases_are_found_in_files_and_streams_but_not_inside_other_words():
    speech = Voice("en").speak(
        "The party will start soon. Ask Zorblatt to turn on the lights, and then ask Zorblatt again."
    )
    spotter = KeywordSpotter(["Zorblatt", "turn on the lights", "art", "turn off the lights"])
    found, stream = spotter.spot((speech.samples, speech.sample_rate)), spotter.stream(speech.sample_rate)
    live = [each for chunk in np.array_split(speech.samples, 50) for each in stream.feed(chunk)] + stream.finish()
    starts = [word.start for word in speech.words if word.text.lower() in ("zorblatt", "turn")]
    for own in (found, live):
        assert [each.phrase for each in own] == ["zorblatt", "turn on the lights", "zorblatt"]
        assert [each.start for each in own] == pytest.approx(starts, abs=0.1)


def reports_of(spotter, samples, chunk=640):
    """Each with the second at which it came."""
    stream, ends = spotter.stream(), range(chunk, len(samples) + chunk, chunk)
    return [(found, end / 16_000) for end in ends for found in stream.feed(samples[end - chunk : end])]


@pytest.mark.parametrize("call", ["Hey Jarvis", "Computer"])
def test_a_wake_word_fires_at_once_whatever_follows(call):
    talk = "turn on the lights in the kitchen and then tell me what the weather will be like"
    speech = Voice("en-male").speak(f"{call} {talk} and {call} stop the music", sample_rate=16_000)
    spotter = KeywordSpotter([call])
    reports = reports_of(spotter, speech.samples)
    ends = [word.end for word in speech.words if word.text.lower() == call.lower().split()[-1]]
    assert [found.phrase for found, _ in reports] == [call.lower()] * 2
    assert all(0 < came - end <= 0.5 for (_, came), end in zip(reports, ends, strict=True))
    assert [found for found, _ in reports_of(spotter, speech.samples, 50_001)] == [found for found, _ in reports]


def test_the_start_of_a_longer_word_wakes_nobody():
    speech = Voice("en").speak("The artist met a carpenter, and a captain.", sample_rate=16_000)
    assert reports_of(KeywordSpotter(["art", "carpet", "cap"]), np.pad(speech.samples, 16_000)) == []


def test_a_wake_word_is_heard_after_a_long_talk_and_at_the_very_end():
    samples = soundfile.read(HELLO)[0][2_000:39_500]
    stream = KeywordSpotter(["morning"]).stream()
    assert len(stream.feed(np.tile(samples, 13)) + stream.finish()) == 13
    assert stream.finish() == []


@pytest.mark.parametrize(
    ("language", "text", "phrase"), [("ko", "거실에 불을 켜 주세요", "거실"), ("zh", "今天天气很好", "天气")]
)
def test_wake_words_in_korean_and_mandarin(language, text, phrase):
    samples = np.pad(Voice(language).speak(text, sample_rate=16_000).samples, 8_000)
    assert [found.phrase for found, _ in reports_of(KeywordSpotter([phrase], language), samples)] == [phrase]


def test_the_command(cli, tmp_path):
    (tmp_path / "k.list").write_text("my friend /1e-20/\ngoodbye /1e-5/\n")
    run = cli("spot", tmp_path / "absent.wav", HELLO, "--keywords", tmp_path / "k.list", "--json")
    assert run.code == 1 and json.loads(run.out)["phrase"] == "my friend" and "absent.wav" in run.errors[0]
    assert cli("spot", HELLO, "-k", "my friend", "--threshold", 1).out == "" and cli("spot", HELLO).code == 2


def test_a_phrase_that_cannot_be_said_is_named():
    with pytest.raises(SyllavoxError, match="phrases:2: cannot pronounce"):
        KeywordSpotter(["yes", "да"])


def test_a_phrase_does_not_span_a_long_pause():
    samples, spotter = soundfile.read(HELLO)[0], KeywordSpotter(["morning hello"], threshold=0)
    sounds = (np.concatenate([samples, np.zeros(pause), samples]) for pause in (0, 160_000))
    assert [len(spotter.spot((each, 16_000))) for each in sounds] == [1, 0]


def test_a_korean_word_is_found_before_its_particle():
    speech = Voice("ko").speak("거실에 불을 켜 주세요")
    found = KeywordSpotter(["거실", "불"], "ko", threshold=0).spot((speech.samples, speech.sample_rate))
    assert [each.phrase for each in found] == ["거실", "불"]
    assert [get_language("ko").without_particles(word) for word in ("거실에서는", "불고기", "차과")] == [
        ["거실에서", "거실"],
        [],
        [],
    ]


def test_a_row_stays_one_row_and_names_its_channel(cli, tmp_path):
    samples = soundfile.read(HELLO)[0]
    soundfile.write(path := tmp_path / "a\tb\nc.wav", np.column_stack([0 * samples, samples]), 16_000)
    name, *_, phrase, channel = cli("spot", path, "-k", "my friend", "--channel", "each").out.split("\t")
    assert (name.endswith("a\\tb\\nc.wav"), phrase, channel) == (True, "my friend", "channel 2\n")


@pytest.mark.parametrize(
    ("term", "said"),
    [("ComfyUI", "comfy U.I."), ("LUIS", "L.U.I.S."), ("LUIS", "Luis"), ("iOS", "eye O.S."), ("Log4j", "log four jay")],
)
def test_product_names_are_found_as_words_and_as_letters(term, said):
    speech = Voice("en").speak(f"we tried {said} last week")
    heard = Recognizer("en", words=[term]).decode((speech.samples, speech.sample_rate), punctuate=True).text
    assert heard == f"We tried {term} last week."
