import json
import re

import numpy as np
import pytest
import soundfile
from support import ROOT

import syllavox
from syllavox import Hypothesis, Result, Word
from syllavox.asr.punctuation.punctuator import Punctuator, punctuator_for
from syllavox.asr.punctuation.training_text import SentenceLabeller
from syllavox.lang import get_language

HELLO = ROOT / "examples" / "hello.wav"


def punctuated(punctuator, spoken):
    return Result(spoken.duration, punctuator.hypotheses(spoken.nbest))


def heard(text):
    """A slash is a pause of a second."""
    words, time = [], 0.0
    for word in text.split():
        words += [] if word == "/" else [Word(word, time, time + 0.25, 0.9)]
        time += 1 if word == "/" else 0.25
    return Result(time, (Hypothesis(tuple(words), 0.0),))


@pytest.mark.parametrize(
    ("lang", "spoken", "right"),
    [
        ("en", "we met on monday it cost twenty five dollars", "We met on Monday. It cost $25."),
        ("en", "we met on monday / it cost twenty five dollars", "We met on Monday. It cost $25."),
        ("en", "where do you live / i live in new york", "Where do you live? I live in New York."),
        ("en", "however mister jones works for the bbc", "However, Mr. Jones works for the BBC."),
        ("en", "", ""),
        ("ko", "어디에 가니 / 나는 학교에 간다", "어디에 가니? 나는 학교에 간다."),
        ("zh", "他 出生 于 北京 / 该 地区 有 三十五 人", "他出生于北京。该地区有35人。"),
    ],
)
def test_written_text(lang, spoken, right):
    assert punctuated(punctuator_for(lang), heard(spoken)).text == right


def test_times_and_subtitles():
    result = punctuated(punctuator_for("en"), heard("we met on monday it cost twenty five dollars"))
    assert result.words[3:] == (
        Word("Monday.", 0.75, 1.0, 0.9),
        Word("It", 1.0, 1.25, 0.9),
        Word("cost", 1.25, 1.5, 0.9),
        Word("$25.", 1.5, 2.25, 0.9),
    )
    assert result.format("srt").split("\n")[2::4] == ["We met on Monday.", "It cost $25."]


def test_a_long_text_is_written_evenly():
    result = punctuated(punctuator_for("en"), heard("where do you live / i live in new york / " * 200))
    assert result.text == " ".join(["Where do you live? I live in New York."] * 200)


def test_the_command_line(cli):
    plain, written = (
        json.loads(cli("decode", HELLO, "--format", "jsonl", *flag).out) for flag in ([], ["--punctuate"])
    )
    assert (written["text"][:5], written["text"][-8:]) == ("Hello", "morning?")
    assert [word | {"word": word["word"].strip(",.?").lower()} for word in written["words"]] == plain["words"]
    assert cli("decode", HELLO, "--format", "slf", "--punctuate").code == 2


def test_streams():
    samples, rate = soundfile.read(HELLO)
    stream = syllavox.Recognizer().stream(rate, punctuate=True)
    updates = stream.feed(np.concatenate([samples, np.zeros(rate), samples])) + stream.finish()
    finals = [update.text for update in updates if update.final]
    assert [(text[:5], text[-8:]) for text in finals] == [("Hello", "morning?")] * 2
    assert stream.result.text == " ".join(finals)


def test_a_language_without_punctuation():
    with pytest.raises(syllavox.SyllavoxError, match="no punctuation is known for 'other'"):
        punctuator_for("other")


def test_training_learns_marks_and_capitals(torch):
    from syllavox.asr.punctuation.training import train_punctuator

    english, text = get_language("en"), "Is Mr. Lee (a cook) in the USA? Yes, he left Rome at 5 p.m. today."
    arrays = train_punctuator(list(SentenceLabeller(english).sentences(text)) * 3, 60, 1)
    spoken = heard("is mister lee in the usa yes he left rome at five p m today")
    assert (
        punctuated(Punctuator(english, arrays), spoken).text
        == "Is Mr. Lee in the USA? Yes, he left Rome at 5 PM today."
    )


def test_the_tagger_equals_torch(torch):
    from syllavox.neural.tagger import Tagger
    from syllavox.neural.tagger_training import TaggerModule

    torch.manual_seed(0)
    module, features = TaggerModule(50, 6), np.random.default_rng(0).integers(50, size=(900, 5))
    expected = module(torch.from_numpy(features[None]))[0].detach().numpy()
    assert np.abs(Tagger(module.weights()).logits(features) - expected).max() < 0.05 * expected.std(axis=0).min()


@pytest.mark.parametrize(
    ("spoken", "figures"),
    [
        ("one two three four five / six seven eight nine one / two four six eight one", ["12345", "67891", "24681"]),
        ("five five five one two three four", ["555-1234"]),
    ],
)
def test_digits_are_grouped_as_they_were_said(spoken, figures):
    assert re.findall(r"[\d-]+", punctuated(punctuator_for("en"), heard(f"the code is {spoken}")).text) == figures


def test_a_users_words_keep_their_spelling(tmp_path):
    speech = syllavox.Voice("en").speak("We asked GPT four about C plus plus and twenty one pilots.")
    terms = ["GPT-4", "C++", "Twenty One Pilots"]
    written = syllavox.Recognizer(words=terms).decode((speech.samples, speech.sample_rate), punctuate=True)
    assert written.text.replace(",", "") == "We asked GPT-4 about C++ and Twenty One Pilots."
    (tmp_path / "lexicon").write_text("ac/dc EY1 S IY1 D IY1 S IY1\n")
    speech = syllavox.Voice("en").speak("We like A C D C.")
    recognizer = syllavox.Recognizer(words=["ac/dc"], lexicon=tmp_path / "lexicon")
    assert recognizer.decode((speech.samples, speech.sample_rate)).text == "we like ac/dc"


@pytest.mark.parametrize(
    "said",
    [
        "ask not / what your country can do for you / ask what you can do for your country",
        "we believe / that the second half of the year / will be stronger than the first / thank you very much",
    ],
)
def test_a_long_pause_inside_a_clause_ends_no_sentence(said):
    punctuator, last_clause = punctuator_for("en"), said.rpartition("/")[2].split()
    assert not any(map(punctuator.ends_sentence, punctuator.written(heard(said).words)[: -len(last_clause) - 1]))
