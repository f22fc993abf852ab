"""Whether a grammar's best sentence is accepted."""

import numpy as np
import pytest
import soundfile
import soxr
from support import DATA, RATE, ROOT, tone_speech

from syllavox import Recognizer, Voice
from syllavox.asr.model.folder import Model
from syllavox.asr.model.pronouncer import Pronouncer
from syllavox.asr.search.decoder_setup import grammar_search
from syllavox.asr.search.rejection import Match, chance_of, stored_weights
from syllavox.asr.search.second_pass import DecodedWord
from syllavox.lm.grammar import VoskPhrases

DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


@pytest.fixture(params=[False, True], ids=["any network", "with cut words"])
def chance(request):
    def of(costs, edges=(0, 4, 8, 12, 16), silence=20.0):
        phones = np.column_stack([edges[:-1], edges[1:]])
        match = Match([DecodedWord("word", 0, 16, 1.0)], phones, np.array(costs), np.full(16, silence), 0.025, 2, 10)
        return chance_of(match, stored_weights(is_hybrid=True, knows_cut_words=request.param))

    return of


def test_an_even_misfit_is_forgiven_more_than_the_same_in_one_phone(chance):
    assert chance([0.0] * 16) > chance([3.5] * 16) > chance([0.0] * 12 + [14.0] * 4) > 0.5 > chance([14.0] * 16)


def test_squeezed_phones_and_a_silence_that_fits_count_against_a_word(chance):
    costs = [6.0] * 16
    assert chance(costs) > max(chance(costs, edges=(0, 2, 4, 14, 16)), chance(costs, silence=6.0)) + 0.1


def test_only_a_head_that_has_learnt_cut_words_is_held_to_their_weights():
    english, korean = Model.load("en"), Model.load("ko")
    kinds = [(english, "yes", True, True), (korean, "네", True, False), (english.as_gaussians(), "yes", False, False)]
    for model, word, *kind in kinds:
        assert grammar_search(model, model.search, Pronouncer(model), [word], 0.5)._weights == stored_weights(*kind)
    assert len({stored_weights(*kind) for _, _, *kind in kinds}) == 3


def test_words_cut_tight_from_real_speech_at_the_telephones_rate(corpora):
    clips = {}
    for path in sorted((corpora / "en-boundaries" / "audio").glob("*.wrd")):
        samples, rate = soundfile.read(path.with_suffix(".wav"))
        for start, end, word in map(str.split, path.read_text("utf-8").splitlines()):
            if word.isalpha() and 0.25 < (int(end) - int(start)) / rate < 0.5:
                clips[word] = soxr.resample(samples[int(start) : int(end)], rate, 8_000), 8_000
    groups, english, right, accepted = np.reshape(list(clips)[:120], (-1, 10)).tolist(), Recognizer("en"), [], []
    for own, others in zip(groups, [*groups[1:], groups[0]], strict=True):
        recognizer = Recognizer(english, grammar=own)
        right += [recognizer.decode(clips[word]).text == word for word in own]
        accepted += [bool(recognizer.decode(clips[word]).text) for word in others]
    assert np.mean(right) > 0.85 and np.mean(accepted) < 0.1


def test_a_loop_of_digits_takes_a_long_number_and_no_long_talk():
    recognizer, number = Recognizer("en", grammar=VoskPhrases(DIGITS)), " ".join([*DIGITS[::-1], *DIGITS])
    speech, (talk, rate) = Voice("en").speak(number), soundfile.read(ROOT / "examples" / "hello.wav")
    assert recognizer.decode((speech.samples, speech.sample_rate)).text == number
    assert recognizer.decode((np.tile(talk, 5), rate)).text == ""


def test_a_command_at_the_start_of_longer_speech_is_rejected():
    hello = ROOT / "examples" / "hello.wav"
    assert [Recognizer("en", grammar=[each]).decode(hello).text for each in ("hello", "hello there my friend")] == [
        ""
    ] * 2


@pytest.mark.parametrize("name", ["model-1-neural", "model-1-syllables", "model-2-hybrid"])
def test_a_stored_model_obeys_a_grammar(name):
    recognizer, random = (
        Recognizer(DATA / "formats" / name, grammar=["go left", "number seven"]),
        np.random.default_rng(0),
    )
    heard = [recognizer.decode((tone_speech(text.split(), random)[0], RATE)).text for text in ("go left", "yes stop")]
    assert heard == ["go left", ""]
