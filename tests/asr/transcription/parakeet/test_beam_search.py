"""The transducer's search and what is fused with it."""

from collections import defaultdict

import numpy as np
import pytest

import syllavox
from syllavox.asr.search.added_words import read_entries
from syllavox.asr.transcription.parakeet import beam_search
from syllavox.asr.transcription.parakeet.beam_search import Beam, BeamSearch, Emission
from syllavox.asr.transcription.parakeet.fusion import NgramFusion, TermBias, TermIndex
from syllavox.asr.transcription.parakeet.timing import bounded
from syllavox.asr.transcription.parakeet.words import in_figures, text_words
from syllavox.asr.transcription.written_words import TextWord
from syllavox.lang import get_language
from syllavox.lm.arpa import read_arpa
from syllavox.neural.parakeet.loading import Parakeet
from syllavox.neural.parakeet.network import Transducer

BARRED, ALLOWED = np.array([0, 1, 4, 5]), (2, 3)
PIECES = [" Zor", "bl", "att", " the", "s", ".", " zo", "r", "-", " cat", " sat", " mat"]


def every_text(network, frames, skip_costs):
    """Each text's log probability, summed over all its alignments. A token that stays is followed by one that moves."""
    transducer, totals = Transducer(network), defaultdict(list)

    def walk(tokens, prediction, frame, score, has_stayed):
        if frame >= len(frames):
            return totals[tokens].append(score)
        (scores,), (durations,) = transducer.join(frames[[frame]] + prediction.output)
        for duration, chance in zip(network.durations, durations, strict=True):
            end = frame + max(duration, 1)
            walk(tokens, prediction, end, score + scores[network.blank] + chance - skip_costs[frame:end].sum(), False)
            for token in ALLOWED:
                stays = duration == 0 and not has_stayed
                (following,) = transducer.predict([prediction.state], [token])
                walk((*tokens, token), following, frame if stays else end, score + scores[token] + chance, stays)

    walk((), transducer.start(), 0, 0.0, False)
    return {tokens: np.logaddexp.reduce(scores) for tokens, scores in totals.items()}


@pytest.mark.parametrize("seed", range(3))
def test_with_no_pruning_it_equals_trying_every_alignment(made_up_parakeet, monkeypatch, seed):
    monkeypatch.setattr(beam_search, "_MOST_AT_A_FRAME", 1)
    network, random = Parakeet(made_up_parakeet).network, np.random.default_rng(seed)
    frames, costs = random.normal(size=(2, network.decoder_width)).astype(np.float32), random.uniform(0, 2, 2)
    found = BeamSearch(network, frames, costs, Beam(1e3, 10_000, None), BARRED).run()
    texts = {tuple(each.token for each in sentence.emissions): sentence.score for sentence in found}
    assert len(texts) == len(found) == 31 and texts == pytest.approx(every_text(network, frames, costs), abs=1e-3)
    assert [each.score for each in found] == sorted(texts.values(), reverse=True)


@pytest.mark.parametrize("beam", [Beam(0.01, 1, 3), Beam(2.5, 4, 3)])
def test_a_narrow_beam_always_ends_and_keeps_to_its_tokens(made_up_parakeet, beam):
    network = Parakeet(made_up_parakeet).network
    for seed in range(10):
        frames = np.random.default_rng(seed).normal(0, 3, (30, network.decoder_width)).astype(np.float32)
        emissions = BeamSearch(network, frames, np.full(30, 0.6), beam, BARRED).run()[0].emissions
        assert {each.token for each in emissions} <= set(ALLOWED)
        assert (np.diff([0, *(each.frame for each in emissions), 29]) >= 0).all()


def bonus(fusion, *pieces):
    state, total = fusion.start, 0
    for piece in pieces:
        gain, state = fusion.advance(state, PIECES.index(piece))
        total += gain
    return total + fusion.finish(state)


def test_a_term_gains_only_when_it_is_whole():
    index = TermIndex(PIECES, read_entries(["Zorblatt", "the cat"]))
    bias = TermBias(index, [])
    assert (whole := bonus(bias, " Zor", "bl", "att")) > 5
    assert bonus(bias, " sat", " zo", "r", "bl", "att", ".") == pytest.approx(whole)
    assert bonus(bias, " Zor", "bl", "att", " Zor", "bl", "att", "-") == pytest.approx(2 * whole)
    for pieces in ([" Zor", "bl"], [" Zor", "bl", " sat"], [" Zor", "bl", "att", "s"], [" the", " mat"], ["bl", "att"]):
        assert bonus(bias, *pieces) == pytest.approx(0, abs=1e-9)
    assert bonus(TermBias(index, ["Zorblatt"]), " Zor", "bl", "att") > whole
    assert {PIECES[token] for token in bias.proposals(" zor", np.zeros(len(PIECES)))} == {"bl", " Zor", " zo", " the"}


def test_an_ngram_favours_its_phrases_and_costs_other_words_nothing(tmp_path):
    (tmp_path / "text.txt").write_text("The cat sat.\n" * 5 + "The mat.\nA cat.\n")
    syllavox.build_lm(tmp_path / "text.txt", "en", tmp_path / "lm.arpa")
    fusion = NgramFusion(read_arpa(tmp_path / "lm.arpa"), PIECES, get_language("en"))
    assert bonus(fusion, " the", " cat", " sat", ".") > bonus(fusion, " sat", " cat", " the", ".") > 0
    assert bonus(fusion, " Zor", "bl", "att") == 0


def test_words_from_pieces():
    pieces = [" τη", "\ufffd", " ", "?", " ", "5", " ", "€", " a", "\ufffd", "."]
    words = text_words([Emission(token, token, 1, -1) for token in range(len(pieces))], pieces)
    assert [word.text for word in words] == ["της ?", "5", "€", "a."]
    assert words[-1].tokens == range(8, 9)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Up four point six percent, or twenty-two dollars.", "Up 4.6%, or $22."),
        ("One, two, three. A well-known one-off.", "One, two, three. A well-known one-off."),
        ("The hundred and thirty six million, and 4.5%.", "The hundred and thirty six million, and 4.5%."),
        ("It was twenty-five thirty or so", "It was twenty-five thirty or so"),
    ],
)
def test_numbers_are_written_alike(text, wanted):
    found = list(in_figures(list(map(TextWord, text.split())), get_language("en")))
    assert " ".join(own for own, _ in found) == wanted
    assert [place for _, own in found for place in own] == list(range(len(text.split())))


def test_times_stay_in_order_and_inside_the_segment():
    random = np.random.default_rng(0)
    for _ in range(200):
        count, seconds = random.integers(1, 30), random.uniform(0.1, 5)
        aligned, emitted = np.sort(random.uniform(0, seconds + 0.1, (2, 2 * count))).reshape(2, count, 2)
        times = bounded(aligned, emitted, seconds)
        assert (times[:, 0] < times[:, 1]).all() and (np.diff([0, *times.ravel(), seconds]) >= -1e-9).all()
