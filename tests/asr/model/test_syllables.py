"""Tied mixtures and syllable models, step by step as in Kim & Lee's paper."""

import json
from dataclasses import replace

import numpy as np
import pytest

from syllavox.asr.model.folder import Model
from syllavox.asr.model.lexicon import Lexicon
from syllavox.asr.search.prefix_tree import build_network
from syllavox.asr.training.alignment import Alignment
from syllavox.asr.training.data import Augmentation
from syllavox.asr.training.pipeline import Materials, training_session
from syllavox.asr.training.stages import Design
from syllavox.asr.training.tied_mixtures import drop_rates
from syllavox.corpora import read_corpus
from syllavox.hmm.trees import UNKNOWN, find_leaves
from syllavox.lang import get_language

english = get_language("en")
LC = Design("ptms", "word-internal", mixtures=4)
PLAIN, UT = replace(LC, variant="plain"), replace(LC, variant="ut")


@pytest.fixture(scope="module")
def session(tone_corpus):
    with training_session(
        Materials(
            read_corpus(tone_corpus), english, augmentations=[Augmentation(0.98), Augmentation(), Augmentation(1.02)]
        )
    ) as session:
        yield session


def states_of(model, phones, left=0):
    """The states of a made-up word, a row for each phone."""
    tying = model.tying
    segments = tying.segments(Lexicon.build({"word": [tuple(phones.split())]}, tying.phones, english))
    return segments.hmm_states[segments.hmms(np.arange(1, len(segments.slots)), left, 0)].tolist()


@pytest.mark.parametrize("design", [Design("ptm", mixtures=4), Design("ptm", "word-internal", mixtures=4), PLAIN])
def test_states_share_their_monophone_states_gaussians_but_not_weights(session, design):
    model, monophones = session.stages.train(design), session.stages.train(Design("mono", mixtures=4))
    mixtures = model.mixtures
    assert np.array_equal(mixtures.codebook_starts, monophones.mixtures.codebook_starts)
    assert np.array_equal(mixtures.state_codebooks, model.tying.forest.leaf_trees())
    assert mixtures.state_count > monophones.mixtures.state_count and mixtures.codebook_sizes.max() == 4
    assert len(np.unique(mixtures.weights)) > len(monophones.mixtures.weights)
    assert not np.allclose(mixtures.means, monophones.mixtures.means)


@pytest.mark.parametrize("design", [PLAIN, LC])
def test_an_unheard_syllable_is_composed_from_the_trees(session, design):
    model = session.stages.train(design)
    n, eh, t = map(model.tying.phones.phones.index, ("N", "EH", "T"))
    expected = [
        find_leaves(model.tying.forest, 3 * phone + np.arange(3), np.array([[left, right, UNKNOWN, mark]] * 3)).tolist()
        for left, phone, right, mark in ((UNKNOWN, n, eh, UNKNOWN), (n, eh, t, 1), (eh, t, UNKNOWN, UNKNOWN))
    ]
    assert states_of(model, "N EH1 T") == expected == states_of(model, "S OW1 N EH1 T")[2:]


def test_frequent_syllables_get_their_own_states_and_then_left_contexts(session):
    untied, with_context = session.stages.train(UT), session.stages.train(LC)
    alone, in_seven, after_other = (
        [states_of(model, phones)[-3:] for model in (untied, with_context)]
        for phones in ("V AH0 N", "S EH1 V AH0 N", "G OW1 V AH0 N")
    )
    assert np.min(alone) >= untied.tying.forest.leaf_count
    assert alone[0] == in_seven[0] == after_other[0]
    assert alone[1] == after_other[1] and np.min(in_seven[1]) >= untied.tying.state_count
    codebooks = with_context.mixtures.state_codebooks
    assert np.array_equal(codebooks[alone[1]], codebooks[in_seven[1]])


def test_left_context_crosses_words_only_when_asked(session):
    inside, across = (session.stages.train(replace(LC, context=context)) for context in ("word-internal", "cross-word"))
    unheard = inside.tying.phones.phones.index("ZH")
    assert states_of(inside, "G OW1", 0) == states_of(inside, "G OW1", unheard)
    after_silence, after_unheard = states_of(across, "G OW1", 0), states_of(across, "G OW1", unheard)
    assert after_silence[0] != after_unheard[0] and after_silence[1] == after_unheard[1]


def test_syllables_share_a_branch_of_the_search_tree_while_their_states_are_the_same(session):
    model = session.stages.train(PLAIN)
    words = {"a": [("N", "EH1", "T")], "b": [("N", "EH1", "T", "L", "IY0")], "c": [("N", "EH1", "K")]}
    lexicon = Lexicon.build(words, model.tying.phones, english)
    network, _ = build_network(
        model.tying.segments(lexicon), lexicon, np.arange(4, dtype=np.int32), 4, model.stay, np.zeros(4)
    )
    net, netly, neck = (network.keys[start : start + 3] // 2 for start in lexicon.entry_starts[1:4])
    assert net.tolist() == netly.tolist() and net[0] == neck[0] and net[2] != neck[2]


def test_drop_rates_count_the_phones_that_alignments_pass_over(session):
    tying = session.stages.train(PLAIN).tying
    lexicon = Lexicon.build({"stop": [("S", "T", "AA1", "P")]}, tying.phones, english)
    spoken = [[0, 1, 3, 4]] * 20 + [[1, 2, 3, 4, 0]] * 50  # segment 2 is the T
    rates = drop_rates({n: Alignment(np.array(segments), None) for n, segments in enumerate(spoken)}, lexicon, tying)
    assert {tying.phones.phones[phone]: rates[phone] for phone in rates.nonzero()[0]} == {"T": pytest.approx(0.2)}


@pytest.mark.parametrize(
    "design", [Design("ptm", mixtures=4), PLAIN, UT, LC, replace(LC, context="cross-word", skips=True)]
)
def test_each_design_is_saved_whole_and_decodes(cli, session, tone_test_corpus, tmp_path, design):
    model = session.train(design)
    model.save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model")
    assert loaded.describe() == model.describe()
    for ours, theirs in zip(*(each.acoustic.tying.segments(each.lexicon) for each in (model, loaded)), strict=True):
        assert np.array_equal(ours, theirs)
    assert (
        json.loads(cli("evaluate", tone_test_corpus, "--model", tmp_path / "model", "--json").out)["pass2"]["wer"] == 0
    )


def test_info_counts_syllable_models(session):
    plain, untied, with_context = (session.train(design).describe() for design in (PLAIN, UT, LC))
    # Silence and ten syllables; two of those follow a phone inside their word.
    assert [facts["models"] for facts in (plain, untied, with_context)] == [11, 11, 13]
    assert plain["states"] < untied["states"] and plain["gaussians"] == with_context["gaussians"]
