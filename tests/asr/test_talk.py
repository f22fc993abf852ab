"""Speech as people really say it: hesitations, and words with no quiet around them."""

import pytest
from support import ROOT

import syllavox
from syllavox.audio.files import load_sound

HELLO = ROOT / "examples" / "hello.wav"
HESITANT, FLUENT = "i think um that we should go home", "i think that we should go home"


@pytest.fixture(scope="module")
def english():
    return syllavox.Recognizer("en")


@pytest.fixture(scope="module")
def hesitant(tmp_path_factory):
    syllavox.Voice("en").speak("I think, um, that we should go home.").save(
        path := tmp_path_factory.mktemp("talk") / "home.wav"
    )
    return path


def test_fillers_are_written_only_on_request(cli, hesitant):
    assert cli("decode", hesitant).out == f"{FLUENT}\n"
    assert cli("decode", hesitant, "--fillers").out == f"{HESITANT}\n"


def test_the_n_best_differ_in_more_than_their_fillers(english, hesitant):
    texts = [each.text for each in english.decode(hesitant, nbest=4).nbest]
    assert len(set(texts)) == len(texts) > 1 and not {"uh", "um"} & set(" ".join(texts).split())


def test_a_filler_can_be_added_or_spotted_as_a_word(english, hesitant):
    assert syllavox.Recognizer(english, words=["um"]).decode(hesitant).text == HESITANT
    assert [each.phrase for each in syllavox.KeywordSpotter(["um"]).spot(hesitant)] == ["um"]


@pytest.mark.parametrize("text", [HESITANT, FLUENT])
def test_fillers_are_no_errors(english, hesitant, text):
    assert syllavox.evaluate([syllavox.Utterance(hesitant, "one", text)], english).wer == 0


@pytest.mark.parametrize("word", ["hello", "there", "this"])
def test_a_command_that_is_cut_at_its_edges_is_heard_inside_its_clip(english, word):
    spans = {each.text: each for each in english.align(HELLO, HELLO.with_suffix(".txt")).words}
    clip = load_sound(HELLO, 8_000).samples[int(spans[word].start * 8_000) : int(spans[word].end * 8_000)]
    (heard,) = syllavox.Recognizer(english, grammar=[*spans, "stop", "go"]).decode((clip, 8_000)).words
    assert heard.word == word and 0 <= heard.start < heard.end <= len(clip) / 8_000
