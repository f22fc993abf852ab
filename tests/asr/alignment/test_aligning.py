import json
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from praatio import textgrid
from support import RATE, ROOT, WORDS, tone_speech

from syllavox import Recognizer, SyllavoxError, Voice
from syllavox.asr.alignment import aligner
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus

HELLO = ROOT / "examples" / "hello.wav"


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


def assert_orderly(alignment):
    for spans in alignment.tiers().values():
        assert all(0 <= span.start < span.end <= alignment.duration for span in spans)
        assert all(before.end <= after.start for before, after in pairwise(spans))
    phone_edges = {edge for span in alignment.phones for edge in (span.start, span.end)}
    assert {edge for span in alignment.words + alignment.syllables for edge in (span.start, span.end)} <= phone_edges


def test_punctuated_text_with_unknown_words(english, caplog):
    text = "“Dr. Zorblatt paid $25 😀,” she said."
    speech = Voice("en").speak(text)
    found = english.align((speech.samples, speech.sample_rate), text)
    assert [word.text for word in found.words] == [
        "doctor",
        "zorblatt",
        "paid",
        "twenty",
        "five",
        "dollars",
        "she",
        "said",
    ]
    assert [word.start for word in found.words] == pytest.approx([word.start for word in speech.words], abs=0.07)
    assert [span.text for span in found.syllables[:2]] == ["D AA1 K", "T ER0"] and not found.mismatches
    assert "cannot be pronounced: 😀" in caplog.text
    assert_orderly(found)


def test_korean():
    text = "사과 3개를 샀습니다."
    speech = Voice("ko").speak(text)
    found = Recognizer("ko").align((speech.samples, speech.sample_rate), text)
    misses = [abs(heard.end - said.end) for heard, said in zip(found.words, speech.words, strict=True)]
    assert max(misses[:-1]) < 0.08 and misses[-1] < 0.15  # the last word fades into silence


def test_a_narrow_beam_is_widened(english, monkeypatch):
    text = (ROOT / "examples" / "hello.txt").read_text()
    wanted = english.align(HELLO, text)
    monkeypatch.setattr(aligner, "_BEAMS", (0.01, 200.0))
    assert english.align(HELLO, text) == wanted


def test_a_long_recording(tone_model):
    generator = np.random.default_rng(0)
    words = generator.choice(WORDS, 400).tolist()
    samples, times = tone_speech(words, generator)
    found = Recognizer(tone_model).align((samples, RATE), " ".join(words), jobs=2)
    assert np.abs(np.array([(word.start, word.end) for word in found.words]) - times).max() < 0.05
    assert not found.mismatches
    assert_orderly(found)


def test_disagreements_are_flagged_and_the_rest_still_aligns(english, corpora):
    utterances = read_corpus(corpora / "en-dev")[40:50]
    sounds = [load_sound(each.audio, RATE).samples for each in utterances]
    texts, edges = [each.text for each in utterances], np.cumsum([0, *map(len, sounds)]) / RATE
    clean = english.align((np.concatenate(sounds), RATE), " ".join(texts))
    texts[2] = ""
    texts[5] += " and here is a sentence that nobody ever read aloud"
    texts[8] = "these are quite different words from the ones in the recording"
    found = english.align((np.concatenate(sounds), RATE), " ".join(texts))
    assert_orderly(found)
    places = [(edges[2], edges[3]), (edges[6] - 1, edges[6] + 1), (edges[8], edges[9])]
    near = np.array(
        [[span.start < end + 1 and span.end > start - 1 for span in found.mismatches] for start, end in places]
    )
    assert near.any(axis=1).all() and (~near.any(axis=0)).sum() <= len(clean.mismatches) <= 1
    kept = [[word for word in each.words if edges[3] + 1 < word.start < edges[6] - 2] for each in (clean, found)]
    assert [word.start for word in kept[1]] == pytest.approx([word.start for word in kept[0]], abs=0.05)


def test_any_text_gives_orderly_tiers_or_a_message(tone_model):
    generator, recognizer, refused = np.random.default_rng(0), Recognizer(tone_model), 0
    for _ in range(40):
        samples = tone_speech(generator.choice(WORDS, 6).tolist(), generator)[0][: int(10 ** generator.uniform(0, 5))]
        words = generator.choice(WORDS, generator.integers(1, 25)).tolist()
        try:
            found = recognizer.align((samples, RATE), " ".join(words))
        except SyllavoxError as error:
            refused += "too few" in str(error)
        else:
            assert_orderly(found)
            assert [word.text for word in found.words] == words
    assert 5 < refused < 35


def test_formats_and_the_plot(cli, tmp_path):
    text, words = ROOT / "examples" / "hello.txt", (ROOT / "examples" / "hello.txt").read_text().split()
    assert cli("align", HELLO, text, "-o", tmp_path / "a.TextGrid", "--plot", tmp_path / "a.png").code == 0
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), False)
    assert grid.tierNames == ("words", "syllables", "phones", "mismatches") and grid.validate()
    assert [entry.label for entry in grid.getTier("words").entries] == words
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    printed = {kind: cli("align", HELLO, text, "-o", "-", "--format", kind).out for kind in ("jsonl", "ctm", "lab")}
    assert [word["start"] for word in json.loads(printed["jsonl"])["words"]] == [
        e.start for e in grid.getTier("words").entries
    ]
    assert [line.split()[4] for line in printed["ctm"].splitlines()] == words
    labels = [line.split() for line in printed["lab"].splitlines()]
    assert labels[0][::2] == ["0", "sil"] and all(a[1] == b[0] for a, b in pairwise(labels))
    assert [label[3] for label in labels if label[3:]] == words


def test_a_corpus_goes_on_past_a_bad_file_and_keeps_its_transcripts(cli, tone_model, tmp_path):
    for name in ("a/one", "b/one", "b/bad"):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / "in" / f"{name}.wav", tone_speech(["go"], np.random.default_rng(0))[0], RATE)
        (tmp_path / "in" / f"{name}.lab").write_text("Go!")
    (tmp_path / "in" / "b" / "bad.wav").write_text("not sound")
    call = ["align", tmp_path / "in", "--model", tone_model, "-o"]
    run = cli(*call, tmp_path / "out")
    assert run.code == 1 and "bad.wav" in run.errors[0] and len(list((tmp_path / "out").glob("*/one.TextGrid"))) == 2
    assert "inputs" in cli(*call, tmp_path / "in", "--format", "lab", "--force").errors[0]
    assert cli("align", HELLO, "-o", tmp_path / "x").code == 2
