"""With pruning off, the decoder must equal a search that tries every sentence."""

import math
from dataclasses import replace
from itertools import pairwise, product
from operator import attrgetter

import numpy as np
import pytest
from support import DATA, random_sentences

from syllavox.asr.model import acoustic
from syllavox.asr.model.acoustic import AcousticModel
from syllavox.asr.model.lexicon import AFTER_PAUSE, AFTER_WORD, THEN_PAUSE, THEN_WORD, VARIANT, Lexicon
from syllavox.asr.model.phones import PhoneSet
from syllavox.asr.model.search_settings import SearchSettings
from syllavox.asr.model.syllables import SyllableTying
from syllavox.asr.model.tying import Tying
from syllavox.asr.search import first_pass
from syllavox.asr.search.decoder import Decoder
from syllavox.asr.search.histories import PAUSE_LOG_ODDS
from syllavox.asr.search.hypotheses import Hypothesis, Word, best_joins
from syllavox.hmm.emissions import OutputLayer
from syllavox.hmm.mixtures import Mixtures
from syllavox.hmm.scores import score_table, scores_of
from syllavox.hmm.trees import Forest, Questions, find_leaves, gaussian_log_likelihood, grow_forest
from syllavox.lang import get_language
from syllavox.lm.arpa import read_arpa
from syllavox.lm.external import KenLM
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.tokens import tokenize

PHONES = PhoneSet.of("abc")
# A one-phone word, variants, homophones, and a word that begins another.
VARIANTS = {
    "a": [("a",)],
    "ab": [("a", "b")],
    "abc": [("a", "b", "c"), ("c", "c")],
    "see": [("c", "b")],
    "sea": [("c", "b")],
}
LEXICON = Lexicon.build(VARIANTS, PHONES, get_language("en"))
EXHAUSTIVE = SearchSettings(
    lm_weight=1.5, word_penalty=-1.5, silence_penalty=0.7, beam=math.inf, max_states=10**9, boundary_slack=10**6
)


def random_acoustic_model(generator, context, per_phone=3):
    """Random trees over both neighbours and the position, so that a wrong context gives a wrong score."""
    trees, *factors = np.indices((4 * per_phone, 5, 5, 4, 1)).reshape(5, -1)
    centres = generator.normal(size=len(trees)) * (trees >= per_phone)
    moments = np.column_stack([np.ones(len(trees)), centres, centres**2 + 1])
    questions = Questions(np.repeat([0, 1, 2], 6).astype(np.int32), generator.random((18, 10)) < 0.5)
    forest = grow_forest(
        trees,
        np.column_stack(factors),
        moments,
        questions,
        gaussian_log_likelihood(np.array([0.1])),
        start=Forest.of_stumps(4 * per_phone),
        max_leaves=4 * per_phone if context == "none" else 150,
        min_frames=1,
        min_gain=1e-6,
    )
    states = forest.leaf_count
    mixtures = Mixtures.single(generator.normal(size=(states, 3)), np.full((states, 3), 0.5))
    return AcousticModel(Tying(PHONES, context, forest), mixtures, generator.uniform(0.3, 0.7, states))


def spoken_forms(phones_left):
    """Every sequence of words and silences with at most so many phones."""
    yield ()
    for word, variants in {"": [("<sil>",)], **VARIANTS}.items():
        for phones in variants:
            if len(phones) <= phones_left:
                yield from (((word, phones), *rest) for rest in spoken_forms(phones_left - len(phones)))


def states_of(form, tying):
    flat = [
        (PHONES.phones.index(phone), at == 0, at == len(phones) - 1)
        for _, phones in form
        for at, phone in enumerate(phones)
    ]
    around = [0, *(phone for phone, _, _ in flat), 0]
    blind = tying.context != "cross-word"
    trees, contexts = [], []
    for at, (phone, begins, ends) in enumerate(flat):
        left = PHONES.edge if begins and blind else around[at]
        right = PHONES.edge if ends and blind else around[at + 2]
        trees += [tying.states_per_phone * phone + state for state in range(tying.states_per_phone)]
        contexts += [[left, right, begins + 2 * ends, 0]] * tying.states_per_phone
    return find_leaves(tying.forest, np.array(trees), np.array(contexts))


def pronunciation_score(form, entry_scores):
    entries = [
        LEXICON.word_starts[LEXICON.word_ids[word]] + VARIANTS[word].index(phones) if word else 0
        for word, phones in form
    ]
    joins = (
        entry_scores[first, THEN_WORD if second else THEN_PAUSE]
        + entry_scores[second, AFTER_WORD if first else AFTER_PAUSE]
        for first, second in pairwise(entries)
    )
    return entry_scores[entries, VARIANT].sum() + sum(joins)


def brute_force(model, lm, settings, features, entry_scores=None, hesitation=None, writes=True, early_exit=-np.inf):
    """Each sentence's best score, best first. At `early_exit`, a phone may be left from its first state."""
    if model.is_hybrid:
        scores = features @ model.emissions.weights.T + model.emissions.biases
    else:
        scores = scores_of(score_table(model.mixtures, features), np.arange(len(model.stay), dtype=np.int32))
    best = {}
    length = model.tying.states_per_phone
    for form in filter(None, spoken_forms(len(features) // (length if early_exit == -np.inf else 1))):
        states = states_of(form, model.tying)
        stay, leave = np.log(model.stay[states]), np.log(1 - model.stay[states])
        column = np.where(np.arange(len(states)) == 0, scores[0, states], -np.inf)
        for frame in scores[1:]:
            moved = np.append(-np.inf, (column + leave)[:-1])
            moved[length::length] = np.maximum(moved[length::length], (column + leave)[:-length:length] + early_exit)
            column = np.maximum(column + stay, moved) + frame[states]
        said = tuple(word for word, _ in form if word)
        fluent = tuple(word for word in said if word != hesitation)
        words, hesitations = said if writes else fluent, len(said) - len(fluent)
        total = max((column + leave)[-1], (column + leave)[-length] + early_exit)
        total += settings.lm_weight * (
            lm.word_scores(fluent).sum() + hesitations * first_pass._HESITATION_LOG_PROBABILITY
        )
        total -= settings.word_penalty * len(said) + settings.silence_penalty * (len(form) - len(said))
        total += (
            0
            if entry_scores is None
            else settings.lm_weight * settings.pronunciation_share * pronunciation_score(form, entry_scores)
        )
        best[words] = max(total, best.get(words, -np.inf))
    return sorted(best.items(), key=lambda item: -item[1])


def random_case(seed, context, order, frames=17):
    generator = np.random.default_rng(seed)
    lm = estimate(tokenize([*random_sentences(seed, 25, list(VARIANTS)), list(VARIANTS)]), order)
    return random_acoustic_model(generator, context), lm, generator.normal(size=(frames, 3))


def summary(sentences):
    return [
        (tuple(span.word for span in sentence.words), pytest.approx(sentence.score, abs=1e-3)) for sentence in sentences
    ]


@pytest.mark.parametrize("context", ["cross-word", "word-internal", "none"])
@pytest.mark.parametrize(("seed", "order"), list(enumerate([1, 2, 3, 3, 3, 4, 5])))
def test_both_passes_equal_brute_force(seed, order, context):
    model, lm, features = random_case(seed, context, order)
    expected = brute_force(model, lm, EXHAUSTIVE, features)
    decoder = Decoder(model, LEXICON, lm, EXHAUSTIVE)
    for count in (1, 8):
        found = decoder.decode(model.scores(features), count).sentences
        # Homophones may tie, so sentences are checked by their scores.
        assert [sentence.score for sentence in found] == pytest.approx(
            [total for _, total in expected[:count]], abs=1e-3
        )
        assert all(dict(expected)[words] == total for words, total in summary(found))
        assert len({words for words, _ in summary(found)}) == count


@pytest.mark.parametrize("seed", range(5))
def test_a_hybrid_with_two_states_a_phone_equals_brute_force(seed):
    generator, (_, lm, _) = np.random.default_rng(seed), random_case(seed, "none", 3)
    model = random_acoustic_model(generator, "cross-word", per_phone=2)
    weights, features = generator.normal(size=(len(model.stay), 6)), generator.normal(size=(11, 6))
    model = replace(model, emissions=OutputLayer(weights, generator.normal(size=len(weights)), weights))
    found = Decoder(model, LEXICON, lm, EXHAUSTIVE).decode(model.scores(features), 5).sentences
    expected = brute_force(model, lm, EXHAUSTIVE, features)
    assert [each.score for each in found] == pytest.approx([total for _, total in expected[:5]], abs=1e-3)
    assert all(dict(expected)[words] == total for words, total in summary(found))


@pytest.mark.parametrize("per_phone", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_phones_of_one_frame_equal_brute_force(seed, per_phone):
    generator, (_, lm, _) = np.random.default_rng(seed), random_case(seed, "none", 2)
    model = random_acoustic_model(generator, "word-internal", per_phone)
    weights, features = generator.normal(size=(len(model.stay), 6)), generator.normal(size=(6, 6))
    model = replace(model, emissions=OutputLayer(weights, generator.normal(size=len(weights)), weights))
    settings = replace(EXHAUSTIVE, early_exit_penalty=0.5)
    found = Decoder(model, LEXICON, lm, settings).decode(model.scores(features), 5)
    expected = brute_force(model, lm, settings, features, early_exit=-0.5)
    assert [each.score for each in found.sentences] == pytest.approx([total for _, total in expected[:5]], abs=1e-3)
    assert dict(expected)[tuple(found.first_pass_words)] == pytest.approx(expected[0][1], abs=1e-3)
    assert expected[:5] != brute_force(model, lm, settings, features)[:5]


@pytest.mark.parametrize("writes", [False, True])
@pytest.mark.parametrize(("seed", "context", "order"), [(0, "cross-word", 3), (1, "cross-word", 4), (2, "none", 2)])
def test_a_hesitation_that_the_lm_passes_over_equals_brute_force(monkeypatch, seed, context, order, writes):
    monkeypatch.setattr(first_pass, "_HESITATION_LOG_PROBABILITY", -0.8)
    model, lm, features = random_case(seed, context, order)
    found = Decoder(model, LEXICON, lm, EXHAUSTIVE, None, ["ab"], writes).decode(model.scores(features), 12)
    expected = brute_force(model, lm, EXHAUSTIVE, features, hesitation="ab", writes=writes)
    assert [each.score for each in found.sentences] == pytest.approx([total for _, total in expected[:12]], abs=1e-3)
    assert all(dict(expected)[words] == total for words, total in summary(found.sentences))
    assert expected[:12] != brute_force(model, lm, EXHAUSTIVE, features)[:12]
    assert order > 2 or dict(expected)[tuple(found.first_pass_words)] == pytest.approx(expected[0][1], abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_pronunciation_and_pause_probabilities_equal_brute_force(seed):
    model, lm, features = random_case(seed, "cross-word", 3)
    entry_scores = np.random.default_rng(seed).normal(size=(7, 5)).astype(np.float32)
    entry_scores[0] = 0
    found = (
        Decoder(model, replace(LEXICON, entry_scores=entry_scores), lm, EXHAUSTIVE)
        .decode(model.scores(features), 5)
        .sentences
    )
    assert summary(found) == brute_force(model, lm, EXHAUSTIVE, features, entry_scores)[:5]


@pytest.mark.parametrize("seed", range(4))
def test_the_best_path_of_a_lattice_has_the_best_sentence(seed):
    model, lm, features = random_case(seed, "word-internal", 2)
    settings = replace(EXHAUSTIVE, boundary_slack=0)
    lattice, best = Decoder(model, LEXICON, lm, settings).lattice(model.scores(features)), {0: (0, ())}
    for link in sorted(lattice.links, key=lambda link: link.source):
        total, words = best[link.source]
        total += link.acoustic + settings.lm_weight * link.lm - settings.word_penalty * (link.word != "!NULL")
        best[link.target] = max(
            best.get(link.target, (-math.inf,)), (total, words + (link.word,) * (link.word in VARIANTS))
        )
    total, words = best[len(lattice.times) - 1]
    expected = brute_force(model, lm, settings, features)
    assert dict(expected)[words] == pytest.approx(expected[0][1], abs=1e-3)
    assert lattice.times[-1] == len(features)


@pytest.mark.parametrize("seed", range(10))
def test_the_first_pass_alone_is_exact_for_a_bigram_and_word_internal_context(seed):
    model, lm, features = random_case(seed, "word-internal", 2)
    expected = brute_force(model, lm, EXHAUSTIVE, features)
    words = Decoder(model, LEXICON, lm, EXHAUSTIVE).decode(model.scores(features)).first_pass_words
    assert dict(expected)[tuple(words)] == pytest.approx(expected[0][1], abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_with_no_context_across_words_the_lattice_alone_gives_the_best_sentence(seed):
    model, lm, features = random_case(seed, "word-internal", 2)
    settings = replace(EXHAUSTIVE, boundary_slack=0, lattice_only=True)
    expected = brute_force(model, lm, settings, features)
    (best,) = Decoder(model, LEXICON, lm, settings).decode(model.scores(features)).sentences
    assert dict(expected)[tuple(word.word for word in best.words)] == pytest.approx(expected[0][1], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_kenlm_binary_serves_the_second_pass(kenlm, seed):
    # The binary was made from the ARPA file by KenLM's build_binary.
    model, first_lm, features = random_case(seed, "cross-word", 2)
    expected = brute_force(model, read_arpa(DATA / "small.arpa"), EXHAUSTIVE, features)
    decoder = Decoder(model, LEXICON, first_lm, EXHAUSTIVE, KenLM(DATA / "small.kenlm", first_lm.vocabulary))
    assert summary(decoder.decode(model.scores(features), 4).sentences) == expected[:4]


@pytest.mark.parametrize("lattice_only", [False, True])
@pytest.mark.parametrize(("pause", "least", "homophone"), [(12, 10, "sea"), (4, 10, "see"), (12, 0, "see")])
def test_a_long_pause_may_end_a_sentence(pause, least, homophone, lattice_only):
    lm = estimate(tokenize(8 * [["ab"], ["sea"]] + [["ab", "see"]]), 3)
    tying, states = Tying.monophones(PHONES), np.eye(12)
    model = AcousticModel(tying, OutputLayer(50 * states, np.zeros(12), states), np.full(12, 0.5))
    said = states_of([("ab", ("a", "b")), ("", ("<sil>",)), ("see", ("c", "b"))], tying)
    scores = model.scores(states[np.repeat(said, [*7 * [1], pause - 2, *7 * [1]])])
    plain = SearchSettings(lm_weight=2, lattice_only=lattice_only)
    lexicon = Lexicon.build({word: VARIANTS[word] for word in ("ab", "see", "sea")}, PHONES, get_language("en"))
    found, joined = (
        Decoder(model, lexicon, lm, settings).decode(scores).sentences[0]
        for settings in (replace(plain, sentence_pause=least), plain)
    )
    apart = lm.word_scores(["ab"]).sum() + PAUSE_LOG_ODDS + lm.word_scores(["sea"]).sum()
    gain = 2 * (apart - lm.word_scores(["ab", "see"]).sum()) if homophone == "sea" else 0
    assert [each.word for each in found.words] == ["ab", homophone]
    assert found.score - joined.score == pytest.approx(gain, abs=1e-3)


def test_running_out_of_room_changes_nothing(monkeypatch):
    model, lm, features = random_case(0, "cross-word", 3, frames=90)
    settings = replace(EXHAUSTIVE, beam=30, boundary_slack=0)
    expected = summary(Decoder(model, LEXICON, lm, settings).decode(model.scores(features), 3).sentences)
    for name in ("_FIRST_BRANCHES", "_FIRST_INSTANCES", "_FIRST_ENDS_PER_FRAME"):
        monkeypatch.setattr(first_pass, name, 2)
    assert summary(Decoder(model, LEXICON, lm, settings).decode(model.scores(features), 3).sentences) == expected


@pytest.mark.parametrize("frames", [1, 2, 3, 4, 40])
@pytest.mark.parametrize(("beam", "max_states"), [(1e-3, 10), (2, 10**6), (math.inf, 10)])
@pytest.mark.parametrize("lattice_only", [False, True])
def test_any_length_and_any_beam_give_ordered_words(frames, beam, max_states, lattice_only):
    model, lm, features = random_case(frames, "cross-word", 3, frames)
    settings = SearchSettings(lm_weight=1, beam=beam, max_states=max_states, lattice_only=lattice_only)
    for sentence in Decoder(model, LEXICON, lm, settings).decode(model.scores(features), 2 - lattice_only).sentences:
        times = [0, *(frame for span in sentence.words for frame in (span.start, span.end)), frames]
        assert times == sorted(times)
        assert math.isfinite(sentence.score) and all(0 <= span.share <= 1 for span in sentence.words)


@pytest.mark.parametrize("seed", range(6))
def test_skip_paths_equal_pronunciations_that_lack_the_phone(seed):
    generator, english = np.random.default_rng(seed), get_language("en")
    phones = PhoneSet.of(["AA", "K", "S"])
    plain = Tying.monophones(phones)
    # A drop rate of 1 costs nothing, as a variant does not.
    skipping = SyllableTying(phones, "none", plain.forest, drop_rates=np.array([0, 0, 1, 0], np.float32))
    mixtures = Mixtures.single(generator.normal(size=(12, 3)), np.full((12, 3), 0.5))
    full = {"skox": [("S", "K", "AA", "K", "S")], "ah": [("AA",)], "kak": [("K", "AA", "K")]}
    dropped = full | {"skox": [("S", *first, "AA", *second, "S") for first in ("K", "") for second in ("K", "")]}
    lm = estimate(tokenize([["skox", "ah"], ["kak", "skox"]]), 2)
    features = mixtures.means[np.repeat([9, 10, 11, 3, 4, 5, 9, 10, 11], 2)] + generator.normal(size=(18, 3)) * seed / 4
    found, expected = (
        Decoder(model, Lexicon.build(words, phones, english), lm, EXHAUSTIVE).decode(model.scores(features), 4)
        for tying, words in ((skipping, full), (plain, dropped))
        for model in [AcousticModel(tying, mixtures, np.full(12, 0.5))]
    )
    assert summary(found.sentences) == summary(expected.sentences)
    assert found.first_pass_words == expected.first_pass_words
    assert seed or found.first_pass_words == ["skox"]


def test_the_first_pass_holds_one_block_of_scores_at_a_time(monkeypatch):
    (model, lm, features), tables = random_case(0, "word-internal", 2, frames=400), []
    monkeypatch.setattr(acoustic, "score_table", lambda *given: tables.append(score_table(*given)) or tables[-1])
    Decoder(model, LEXICON, lm, EXHAUSTIVE).start().advance(model.scores(features))
    assert not tables[-1].rows[:-1].any() and 1 < tables[-1].rows_used[0] <= len(model.stay) + 1


def word_ends(model, lm, settings, features, cuts=(), look_ahead=0):
    search = Decoder(model, LEXICON, lm, settings, look_ahead=look_ahead).start()
    for chunk in np.split(features, cuts):
        search.advance(model.scores(chunk))
    return search.finish()


@pytest.mark.parametrize(("score_stride", "entry_stride"), [(1, 1), (2, 1), (3, 2)])
@pytest.mark.parametrize("room", [None, 2])
def test_chunks_make_no_difference(monkeypatch, score_stride, entry_stride, room):
    model, lm, features = random_case(0, "cross-word", 2, frames=120)
    settings = replace(EXHAUSTIVE, beam=25, max_states=60, score_stride=score_stride, entry_stride=entry_stride)
    expected = word_ends(model, lm, settings, features)
    for name in ("_FIRST_BRANCHES", "_FIRST_INSTANCES", "_FIRST_ENDS_PER_FRAME") if room else ():
        monkeypatch.setattr(first_pass, name, room)
    assert len(expected) > 100
    assert word_ends(model, lm, settings, features, [1, 2, 2, 9, 50, 119]).tolist() == expected.tolist()


def random_hybrid(seed, frames):
    model, lm, features = random_case(seed, "cross-word", 2, frames=frames)
    means = np.random.default_rng(seed).normal(size=(model.tying.state_count, 3))
    # Gaussians of unit variance differ from this output layer only by a term that all states share.
    layer, gaussians = (
        OutputLayer(means, -(means**2).sum(axis=1) / 2, means),
        Mixtures.single(means, np.ones_like(means)),
    )
    return replace(model, emissions=layer), replace(model, emissions=gaussians), lm, features


@pytest.mark.parametrize("look_ahead", [0, 2])
def test_an_output_layer_scored_whole_gives_the_words_of_states_scored_on_demand(look_ahead):
    hybrid, gaussians, lm, features = random_hybrid(0, frames=75)
    settings = replace(EXHAUSTIVE, beam=20, early_exit_penalty=1e6)
    found = word_ends(hybrid, lm, settings, features, (), look_ahead)
    assert len(found) > 100
    assert word_ends(hybrid, lm, settings, features, [1, 9, 50], look_ahead).tolist() == found.tolist()
    expected = word_ends(gaussians, lm, settings, features, (), look_ahead)
    assert found[["entry", "start", "end"]].tolist() == expected[["entry", "start", "end"]].tolist()


def test_the_look_ahead_only_prunes():
    (model, lm, features), whole, narrow = random_case(0, "cross-word", 2, frames=40), [], []
    for frames in (0, 2):
        whole.append(word_ends(model, lm, EXHAUSTIVE, features, (), frames).tolist())
        narrow.append(len(word_ends(model, lm, replace(EXHAUSTIVE, beam=15), features, (), frames)))
    assert whole[0] == whole[1] and 1 < narrow[1] < narrow[0]


@pytest.mark.parametrize("stride", [2, 3])
def test_a_score_stride_repeats_the_scored_frames(stride):
    model, lm, features = random_case(1, "cross-word", 2, frames=61)
    settings, repeated = replace(EXHAUSTIVE, beam=25), np.repeat(features[::stride], stride, axis=0)[:61]
    strided = word_ends(model, lm, replace(settings, score_stride=stride), features).tolist()
    assert (
        strided
        == word_ends(model, lm, settings, repeated).tolist()
        != word_ends(model, lm, settings, features).tolist()
    )


def test_an_entry_stride_lets_words_meet_only_in_its_frames():
    model, lm, features = random_case(2, "word-internal", 2, frames=61)
    every, strided = (word_ends(model, lm, replace(EXHAUSTIVE, entry_stride=each), features) for each in (1, 4))
    assert set(strided["start"] % 4) == {0} and set(strided["end"]) - set(range(0, 61, 4)) == {61}
    assert set(every["start"] % 4) == {0, 1, 2, 3}


@pytest.mark.parametrize("count", [1, 4, 50])
def test_joined_hypotheses_are_the_best_of_all_joins(count):
    generator = np.random.default_rng(count)
    segments = [
        [
            Hypothesis((Word(f"w{at}{each}", 0, 0, 1),), score)
            for each, score in enumerate(np.sort(generator.random(3))[::-1])
        ]
        for at in range(4)
    ]
    joins = sorted(product(*segments), key=lambda parts: -sum(each.score for each in parts))[:count]
    assert [each.text for each in best_joins(segments, count)] == [
        " ".join(map(attrgetter("text"), own)) for own in joins
    ]
    empty, word = Hypothesis((), 0), Hypothesis((Word("a", 0, 0, 1),), -1)
    assert [each.text for each in best_joins([[empty, word]] * 2, 4)] == ["", "a", "a a"]
