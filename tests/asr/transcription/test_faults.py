"""Whisper's known faults, played by a scripted decoder beside the real search."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from made_up_whisper import ScriptedTree

import syllavox
from syllavox.asr.transcription.whisper import segment_transcriber
from syllavox.asr.transcription.whisper import writer as module
from syllavox.asr.transcription.whisper.speculation import Guesser
from syllavox.asr.transcription.whisper.token_rules import TokenRules
from syllavox.asr.transcription.whisper.token_search import Path, TokenSearch, loop_start
from syllavox.asr.transcription.written_words import letters_of
from syllavox.models.made_up_music import made_up_music
from syllavox.neural.whisper.loading import Whisper
from syllavox.neural.whisper.network import TokenTree

FIRST, SECOND, THIRD = (
    " The train leaves from the other station.",
    " We should have told them before they went home.",
    " Nobody knows the reason.",
)
WHOLE = FIRST + SECOND + THIRD


@cache
def spoken(text):
    return syllavox.Voice("en").speak(text, sample_rate=16_000)


@pytest.fixture(scope="module")
def transcriber(made_up_whisper):
    return syllavox.Transcriber(made_up_whisper)


@pytest.fixture
def scripted(transcriber, monkeypatch):
    def transcribe(samples, script, **options):
        def encode(whisper, taps, segment, real=module.encode):
            tree = ScriptedTree(whisper.vocabulary, whisper.network.outputs, script)
            languages = dict.fromkeys(whisper.vocabulary.languages, -20.0) | {"en": 0.0}
            found = real(whisper, taps, segment)
            return found and replace(found, tree=tree, languages=languages)

        with monkeypatch.context() as patch:
            for owner in (module, segment_transcriber):
                patch.setattr(owner, "encode", encode)
            return transcriber.transcribe((samples, 16_000), **options)

    return transcribe


def led_back(fault):
    """It writes `fault`, unless it has been put on the right text."""
    return lambda text: fault if fault.startswith(text) else WHOLE


@pytest.mark.parametrize(
    "fault",
    [FIRST + THIRD, FIRST, SECOND + THIRD, "", FIRST + " Thank you." * 80, FIRST * 20, WHOLE + THIRD * 20],
    ids=["skip", "early end", "late start", "nothing", "loop", "long loop", "loop at the end"],
)
def test_the_decoder_is_led_back(scripted, fault):
    assert scripted(spoken(WHOLE).samples, led_back(fault)).text == WHOLE.strip()


def test_the_draft_fills_in_for_a_decoder_that_will_not_be_led(scripted):
    result = scripted(spoken(WHOLE).samples, lambda text: FIRST if FIRST.startswith(text) else text)
    assert letters_of(result.text) == letters_of(WHOLE) and result.text.endswith(".")


def test_made_up_words_after_the_speech_go(scripted):
    samples = np.append(spoken(FIRST).samples, 0.1 * made_up_music(np.random.default_rng(0), 6))
    script = FIRST + " Please like and subscribe to our channel."
    assert scripted(samples, lambda _: script).text == FIRST.strip()


def test_speech_that_repeats_itself_is_kept(scripted):
    assert scripted(spoken(THIRD * 4).samples, lambda _: THIRD * 4).text == (THIRD * 4).strip()


@pytest.mark.parametrize("language", ["en", "de", None])
def test_no_text_on_silence_noise_or_music(scripted, language):
    random = np.random.default_rng(1)
    knocks = random.normal(size=80_000) * np.exp(-(np.arange(80_000) % 9_000) / 400)
    for sound in (np.zeros(80_000), random.normal(size=80_000), knocks, *(made_up_music(random, 8) for _ in range(3))):
        result = scripted(sound, lambda _: " Thank you for watching.", language=language)
        assert (result.text, result.language, result.format("srt")) == ("", language, "")


def test_text_that_is_not_said_is_dropped_with_no_draft_too(scripted):
    script = FIRST + " Untertitel im Auftrag des Senders."
    result = scripted(spoken(FIRST).samples, lambda text: script if script.startswith(text) else text, language="de")
    assert result.text == FIRST.strip()


def test_a_loop_is_cut_with_no_draft_too(scripted):
    loop = " Der Zug geht" + " und so" * 80
    result = scripted(spoken(FIRST).samples, lambda text: loop if loop.startswith(text) else text, language="de")
    assert result.text.startswith("Der Zug geht und so") and result.text.count("und so") == 1


def test_a_segment_with_too_many_tokens_is_halved(scripted):
    letters = " ".join("".join(each) for each in np.random.default_rng(0).choice(list("abcdefgh"), (120, 4)))
    result = scripted(np.tile(spoken(WHOLE).samples, 3), lambda _: f" {letters}", language="de")
    assert result.text.count(letters[:30]) > 1 and result.words[-1].end > 18


def test_names_figures_and_other_scripts_get_their_times(scripted):
    speech = spoken("Ask Zorblatt about the 25 dollars in Moscow tonight.")
    result = scripted(speech.samples, lambda _: " Ask Zorblatt about the $25 in Москва́ tonight.")
    starts = {word.text: word.start for word in speech.words}
    found = {word.word: word.start for word in result.words}
    for written, said in (("Zorblatt", "zorblatt"), ("about", "about"), ("$25", "twenty"), ("tonight.", "tonight")):
        assert found[written] == pytest.approx(starts[said], abs=0.08)
    assert all(one.start < one.end <= two.start for one, two in pairwise(result.words))


@pytest.mark.parametrize("written", ["pie torch and see plus plus", "Pytorch and C plus plus", "pi torch and C++"])
def test_a_users_terms_win_in_their_own_spelling(scripted, written):
    samples, script = spoken("We like pie torch and C plus plus.").samples, f" We like {written}."
    result = scripted(samples, lambda _: script, words=["PyTorch", "C++", "Kubernetes", "한글"])
    assert result.text == "We like PyTorch and C++."


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_decoder_is_not_told_terms_that_are_not_heard(scripted, monkeypatch, language):
    told, real = [], segment_transcriber.Prompter
    monkeypatch.setattr(segment_transcriber, "Prompter", lambda *given: told.extend(given[2]) or real(*given))
    terms = ["Kubernetes", "Staishon Road", "Terraform"]
    scripted(spoken("Go to Station Road.").samples, lambda _: " Go to Station Road.", words=terms, language=language)
    assert set(told) == {"Staishon Road"}


def test_names_that_are_ordinary_words_leave_those_alone(scripted):
    script = " They will mark it, and Mark will pay the bill at the office."
    result = scripted(spoken(script).samples, lambda _: script, words=["Will", "Marc", "IT", "Bill", "The Office"])
    assert result.text == "They will mark it, and Marc will pay the bill at the office."


@pytest.mark.parametrize("written", [" SMITH.", " S-M-I-T-H."])
def test_spelled_letters_are_neither_reworded_nor_doubled(scripted, written):
    assert scripted(spoken("Ess, em, eye, tea, aitch.").samples, lambda _: written).text == written.strip()


def test_loops():
    assert loop_start([9, 8, *[1, 2, 3, 4, 5, 6] * 3]) == 8
    assert loop_start([9, *[7] * 16]) == 2
    assert loop_start([7] * 15) is None and loop_start(list(range(30)) * 2) is None


def test_guesses_save_steps_and_change_nothing(made_up_whisper):
    whisper = Whisper(made_up_whisper)
    vocabulary, biases = whisper.vocabulary, np.full(whisper.network.outputs, -1e4, np.float32)
    biases[vocabulary.encode("abcdefghijklmnopqrstuvwxyz")] = 0
    tree = TokenTree(whisper.network, whisper.network.encode(np.random.default_rng(0).normal(size=(80, 80))))

    def search(tree, draft):
        rules = TokenRules(vocabulary, biases, None)
        own = TokenSearch(tree, vocabulary.opening("en"), rules, Guesser(vocabulary, draft))
        return own.run(Path(), 40, stops_loops=False), own.steps

    alone = search(tree, [])[0]
    assert alone == search(tree, [vocabulary.decode(alone.tokens)])[0] == search(tree, ["something", "else"])[0]
    assert len(alone.tokens) == 40
    biases[: vocabulary.end + 1] = 0
    scripted = ScriptedTree(vocabulary, whisper.network.outputs, lambda _: SECOND)
    (alone, steps), (helped, fewer) = (search(scripted, draft) for draft in ([], SECOND.lower().split()))
    assert helped == alone and vocabulary.decode(alone.tokens) == SECOND[:40] and 2 * fewer < steps
