import json
from itertools import product

import numpy as np
import pytest
from support import RATE, ROOT, WORDS, tone_speech

from syllavox import Recognizer, SyllavoxError, Voice
from syllavox.asr.alignment.expected_times import BoundaryPass, pooled_scores
from syllavox.asr.model.folder import BUNDLED, Model
from syllavox.asr.model.pronouncer import Pronouncer
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.hmm.graph import Links, link_units
from syllavox.hmm.scores import fixed_table
from syllavox.hmm.trellis import viterbi
from syllavox.lang import get_language

HELLO = ROOT / "examples" / "hello.wav"
SAID = "hello there my friend how are you this morning"


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


@pytest.fixture(scope="module")
def any_language():
    return Recognizer("any")


def test_a_unit_may_be_left_from_its_first_state():
    scores, ends = np.random.default_rng(0).normal(0, 2, (5, 6)).astype(np.float32), np.array([0, -np.inf, -np.inf])
    links = Links(np.array([0, 1]), np.array([1, 2]), np.zeros(2))
    graph = link_units(np.arange(6).reshape(3, 2), links, ends, ends[::-1], np.full(6, 0.5), -1.5)
    paths = (path for path in product(range(6), repeat=5) if list(path) == sorted(path) and {0, 2, 4} <= set(path))
    best = max(scores[range(5), path].sum() - 1.5 * len({1, 3, 5} - set(path)) for path in paths)
    assert viterbi(graph, fixed_table(scores)).log_likelihood == pytest.approx(best + 5 * np.log(0.5), abs=1e-4)


def test_very_fast_speech_loses_no_word(english):
    text = "I was going to tell you that it is not what we wanted to do at the end of the day"
    speech = Voice("en").speak(text, rate=1.9)
    assert [
        word.text for word in english.align((speech.samples, speech.sample_rate), text).words
    ] == text.lower().split()


SENTENCE = "the weather has been lovely all this week and {} stay outside in the garden until the evening comes"


def with_a_burst(said):
    """Only these words of the sentence are said quickly."""
    slow, fast = (Voice("en").speak(SENTENCE.format(said), rate=rate) for rate in (1, 1.6))
    first = SENTENCE.split().index("{}")
    (start, end), burst = (
        [
            round(time * each.sample_rate)
            for time in (each.words[first].start, each.words[first + len(said.split()) - 1].end)
        ]
        for each in (slow, fast)
    )
    return np.concatenate([slow.samples[:start], fast.samples[slice(*burst)], slow.samples[end:]]), slow.sample_rate


@pytest.mark.parametrize(
    ("written", "said"),
    [("I think I'm probably gonna", "thing um prolly na"), ("we are actually supposed to", "were ashy spose")],
)
def test_a_run_of_reduced_words_in_slow_speech_is_kept(english, written, said):
    assert english.align(with_a_burst(said), SENTENCE.format(written)).unspoken == ()


def test_a_run_that_is_not_said_is_left_out(english):
    speech = Voice("en").speak(SENTENCE.format(""))
    found = english.align((speech.samples, speech.sample_rate), SENTENCE.format("I think I'm probably gonna"))
    assert len(found.unspoken) == 1 and "think i'm probably" in found.unspoken[0].text and found.mismatches


def test_the_second_pass_mends_rough_times(tone_model):
    model, (samples, times) = Model.load(tone_model), tone_speech(["no"], np.random.default_rng(0))
    lexicon, ((start, end),) = Pronouncer(model).lexicon(["no"]), times
    rough = np.array([0, start + 0.04, (start + end) / 2, end - 0.04, len(samples) / RATE])
    own = BoundaryPass.of(
        model.front_end, model.acoustic, model.front_end.features(samples), lexicon, np.array([0, 1, 2, 0]), rough
    )
    assert own.expected_times()[[1, 3]] == pytest.approx([start, end], abs=0.025)


def test_all_words_are_forced_in(english):
    text = "Hello there, my dearest and most remarkable friend. How are you this morning?"
    assert english.align(HELLO, text).unspoken
    forced = english.align(HELLO, text, all_words=True)
    assert len(forced.words) == 13 and not forced.unspoken and forced.mismatches
    assert len(english.align(HELLO, "Nothing like it was spoken", all_words=True).words) == 5
    with pytest.raises(SyllavoxError, match="seconds are too few"):
        english.align(HELLO, SAID * 9, all_words=True)


def test_all_words_of_a_long_recording_are_forced_in(tone_model):
    generator = np.random.default_rng(0)
    words = generator.choice(WORDS, 150).tolist()
    samples, times = tone_speech(words, generator)
    text = [*words[:70], *["banana"] * 30, *words[70:]]
    found = Recognizer(tone_model).align((samples, RATE), " ".join(text), all_words=True)
    assert [word.text for word in found.words] == text
    assert [word.start for word in found.words[-20:]] == pytest.approx([start for start, _ in times[-20:]], abs=0.05)


def test_tags_and_unknown_words_get_intervals(english):
    hello, clean = load_sound(HELLO, RATE).samples, english.align(HELLO, SAID)
    cut = round(clean.words[3].end * RATE)
    noise = np.pad(np.random.default_rng(0).normal(0, hello.std(), RATE), RATE // 4)
    sound = np.concatenate([hello[:cut], noise, hello[cut:]]), RATE
    found = english.align(sound, "Hello there, my friend. [cough] How are you this утро?")
    (tag,) = found.tags
    assert (tag.text, tag.start, tag.end) == (
        "[cough]",
        *(pytest.approx(cut / RATE + at, abs=0.1) for at in (0.25, 1.25)),
    )
    assert [word.text for word in found.words] == [*SAID.split()[:-1], "утро"] and not found.mismatches
    assert found.words[-1].start == pytest.approx(clean.words[-1].start + 1.5, abs=0.06)
    assert found.words[-1].end - found.words[-1].start > 0.3
    assert [phone.start for phone in found.phones if phone.text == "spn"] == [tag.start, found.words[-1].start]
    assert 'text = "[cough]"' in found.format() and json.loads(found.format("jsonl"))["tags"][0]["tag"] == "[cough]"


def test_a_lexicon_and_phones_in_ipa(cli, tmp_path):
    (tmp_path / "mfa.dict").write_text("my\t0.99\t0.1\t1.0\t1.0\tm aj\nzzz\th ə l ow\nthere\td̪ ɛ ɹ\n", "utf-8")
    (tmp_path / "a.txt").write_text(SAID.replace("hello", "zzz"))
    run = cli(
        "align", HELLO, tmp_path / "a.txt", "--lexicon", tmp_path / "mfa.dict", "--ipa", "-o", "-", "--format", "jsonl"
    )
    assert [each["phone"] for each in json.loads(run.out)["phones"][:7]] == ["h", "ə", "l", "oʊ", "ð", "ɛ", "ɹ"]


@pytest.mark.parametrize(
    "text", ["Hello there, my friend! How are you this morning?", "Хелоу зер, май френд! Хау ар ю зис морнинг?"]
)
def test_any_script_is_aligned_as_written(english, any_language, text):
    found = any_language.align(HELLO, text)
    assert [word.text for word in found.words] == [word.strip(",!?") for word in text.split()]
    assert [word.start for word in found.words] == pytest.approx(
        [w.start for w in english.align(HELLO, SAID).words], abs=0.08
    )
    assert text.split()[-1] in found.format("srt")
    assert sum(path.stat().st_size for path in (BUNDLED / "any").glob("*.*")) < 4_000_000


@pytest.mark.parametrize("name", ["ko-dev", "zh-dev"])
def test_any_aligns_a_long_recording_and_refuses_another_text(any_language, corpora, name):
    clips = read_corpus(corpora / name)[:24]
    sounds = [load_sound(each.sound, RATE).samples for each in clips[:12]]
    sound, edges = (np.concatenate(sounds), RATE), np.cumsum([0, *map(len, sounds)]) / RATE
    found = any_language.align(sound, "\n\n".join(each.text for each in clips[:12]))
    owners = [at for at, each in enumerate(clips[:12]) for _ in get_language("any").normalize(each.text)]
    assert (np.searchsorted(edges, [(word.start + word.end) / 2 for word in found.words]) - 1).tolist() == owners
    assert not found.unspoken
    with pytest.raises(SyllavoxError, match="nothing of the text is said"):
        any_language.align(sound, " ".join(each.text for each in clips[12:]))


def test_pooled_states_have_the_mean_of_their_likelihoods():
    scores, groups = np.random.default_rng(0).normal(size=(5, 7)) * 200, np.array([2, 0, 1, 2, 2, 0, 3])
    expected = [
        np.logaddexp.reduce(scores[:, groups == each], axis=1) - np.log(sum(groups == each)) for each in range(4)
    ]
    np.testing.assert_allclose(pooled_scores(scores.astype(np.float32), groups), np.transpose(expected), atol=1e-3)
