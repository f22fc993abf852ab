import math
import textwrap
from collections import Counter

import numpy as np
import pytest
from support import count_refusals, random_sentences

from syllavox import SyllavoxError
from syllavox.lang import get_language
from syllavox.lm import counts
from syllavox.lm.arpa import read_arpa
from syllavox.lm.arpa_writing import write_arpa
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.mixing import mix
from syllavox.lm.model import LN_10
from syllavox.lm.packed import SCORE_STEP, load_packed, save_packed
from syllavox.lm.perplexity import measure_perplexity
from syllavox.lm.text import read_sentences
from syllavox.lm.tokens import tokenize

WORDS = [f"w{number}" for number in range(400)]
TRAINING, HELD_OUT = random_sentences(0, 1_500, WORDS), random_sentences(1, 60, [*WORDS, "unseen"])


def plain_kneser_ney(sentences, order):
    """Chen and Goodman's formulas, over dictionaries."""
    raw = Counter(
        tuple(padded[start : start + n])
        for padded in (["<s>", *sentence, "</s>"] for sentence in sentences)
        for n in range(1, order + 1)
        for start in range(len(padded) - n + 1)
    )
    preceded = Counter(ngram[1:] for ngram in raw)
    adjusted = {
        ngram: count if len(ngram) == order or ngram[0] == "<s>" else preceded[ngram] for ngram, count in raw.items()
    }
    del adjusted["<s>",]
    seen = Counter((len(ngram), count) for ngram, count in adjusted.items())

    def discount(n, count):
        k = min(count, 3)
        return k and k - (k + 1) * seen[n, 1] / (seen[n, 1] + 2 * seen[n, 2]) * seen[n, k + 1] / seen[n, k]

    totals, freed = Counter(), Counter()
    for ngram, count in adjusted.items():
        totals[ngram[:-1]] += count
        freed[ngram[:-1]] += discount(len(ngram), count)

    def probability(ngram):
        lower = probability(ngram[1:]) if len(ngram) > 1 else 1 / (sum(len(each) == 1 for each in adjusted) + 1)
        count, total = adjusted.get(ngram, 0), totals[ngram[:-1]]
        return (count - discount(len(ngram), count) + freed[ngram[:-1]] * lower) / total if total else lower

    return probability


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_estimates_equal_the_formulas(order, monkeypatch):
    monkeypatch.setattr(counts, "BATCH_TOKENS", 700)
    model, probability = estimate(tokenize(TRAINING), order), plain_kneser_ney(TRAINING, order)
    for sentence in HELD_OUT[:20]:
        padded = ("<s>", *sentence, "</s>")
        expected = [math.log(probability(padded[max(0, end - order) : end])) for end in range(2, len(padded) + 1)]
        np.testing.assert_allclose(model.word_scores(sentence), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("sentences", "max_words", "max_ngrams"), [(4, None, None), (1_500, 50, None), (1_500, None, 300), (1_500, None, 0)]
)
def test_probabilities_sum_to_one(sentences, max_words, max_ngrams):
    model = estimate(tokenize(TRAINING[:sentences], max_words), 4, max_ngrams)
    assert max_words is None or len(model.vocabulary) == max_words + 3
    assert max_ngrams is None or 0.9 * max_ngrams <= sum(model.sizes[1:]) <= max_ngrams
    for history in [[], *TRAINING[:4], *HELD_OUT[:4]]:
        total = sum(math.exp(model.word_scores([*history, word])[-2]) for word in model.vocabulary)
        assert total == pytest.approx(1, abs=1e-4)


def test_pruning_costs_little():
    full, unigram = (measure_perplexity(estimate(tokenize(TRAINING), order), HELD_OUT).perplexity for order in (3, 1))
    pruned = measure_perplexity(estimate(tokenize(TRAINING), 3, 600), HELD_OUT).perplexity
    assert pruned < full + 0.25 * (unigram - full)


def test_pruning_keeps_what_backing_off_would_starve():
    # After "a", "the" is hardly likelier than anywhere. But "a" leaves its back-off almost no weight.
    others = [[f"w{first}", f"w{first * 7 % 50}"] for first in range(50)] * 3
    sentences = [["a", "the"]] * 100 + [["a", "b"]] * 900 + [[f"w{n}", "the"] for n in range(50)] + others
    full, pruned = (estimate(tokenize(sentences), 2, size).word_scores(["a", "the"])[1] for size in (None, 10))
    assert pruned == pytest.approx(full, abs=0.05)


@pytest.mark.parametrize(("order", "max_ngrams"), [(2, None), (3, 500), (5, None), (4, 900)])
def test_scores_agree_with_kenlm(kenlm, tmp_path, order, max_ngrams):
    model = estimate(tokenize(TRAINING, 200), order, max_ngrams)
    write_arpa(model, tmp_path / "lm.arpa")
    peer, total, predicted = kenlm.Model(str(tmp_path / "lm.arpa")), 0, 0
    for sentence in HELD_OUT:
        scores = list(peer.full_scores(" ".join(sentence)))
        np.testing.assert_allclose(model.word_scores(sentence), [LN_10 * score for score, _, _ in scores], atol=1e-4)
        total += sum(score for score, _, unknown in scores if not unknown)
        predicted += sum(not unknown for _, _, unknown in scores)
    assert measure_perplexity(model, HELD_OUT).perplexity == pytest.approx(10 ** (-total / predicted), rel=1e-4)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_files_keep_the_model(tmp_path, order):
    model = estimate(tokenize(TRAINING), order)
    write_arpa(model, tmp_path / "lm.arpa.gz")
    save_packed(model, tmp_path / "lm.npz")
    assert (tmp_path / "lm.arpa.gz").read_bytes()[:2] == b"\x1f\x8b"
    for copy, tolerance in (
        (read_arpa(tmp_path / "lm.arpa.gz"), 1e-4),
        (load_packed(tmp_path / "lm.npz"), SCORE_STEP / 1.99),
    ):
        assert (copy.vocabulary, copy.sizes) == (model.vocabulary, model.sizes)
        for found, expected in zip(copy.trie, model.trie, strict=True):
            np.testing.assert_allclose(found, expected, atol=tolerance)


FOREIGN_ARPA = """made by another tool
\\data\\
ngram 1 = 5
ngram 2 = 2
ngram 3 = 1

\\1-grams:
-1 B -0.25
-99 <s> -0.5
-0.5 A -0.125
-0.75 </s>
-inf <UNK>
\\2-grams:
-0.25 <s> A
-0.5 B </s>
\\3-grams:
-0.0625 A B A
\\end\\
"""


def test_an_unsorted_upper_case_file_with_a_missing_prefix(tmp_path):
    (tmp_path / "lm").write_text(FOREIGN_ARPA, encoding="utf-16")
    scores = read_arpa(tmp_path / "lm").word_scores(["a", "b", "a"]) / LN_10
    np.testing.assert_allclose(scores, [-0.25, -1.125, -0.0625, -0.875], atol=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "", "not an ARPA"),
        ("\\end\\", "", "cut off"),
        ("2 = 2", "2 = 3", "declares 3 2-grams but holds 2"),
        ("-0.5 B </s>", "-0.5 C </s>", "lm:15: 'C' is not among the unigrams"),
        ("-0.5 B </s>", "nan B </s>", "lm:15: expected a log probability"),
        ("-0.5 B </s>", "-0.5 <s> A", "twice"),
    ],
)
def test_damaged_arpa_files(tmp_path, old, new, message):
    (tmp_path / "lm").write_text(FOREIGN_ARPA.replace(old, new))
    with pytest.raises(SyllavoxError, match=message):
        read_arpa(tmp_path / "lm")


SENTENCES = [
    "The ferry left the harbour a little after seven in the morning.",
    "Mrs. Hale stood at the rail and counted the gulls!",
    "Nobody on board knew where the captain had put the charts.",
    "Would the fog lift before they reached the island?",
]


@pytest.mark.parametrize(
    "text",
    [
        textwrap.fill(" ".join(SENTENCES), 50),
        "\n".join(SENTENCES),
        "\n".join(sentence[:-1].replace("Mrs.", "missus").upper() for sentence in SENTENCES),
        "\n".join(f"<s> {sentence[:-1].replace('Mrs.', 'missus').lower()} </s>" for sentence in SENTENCES),
        " ".join(SENTENCES),
    ],
)
def test_every_layout_gives_the_same_sentences(tmp_path, text):
    (tmp_path / "text.txt").write_text(text)
    english = get_language("en")
    assert list(read_sentences([tmp_path], english)) == [english.normalize(sentence) for sentence in SENTENCES]


def test_four_sentences_from_the_command_line(cli, tmp_path):
    text, arpa = tmp_path / "text.txt", tmp_path / "lm.arpa"
    text.write_text("\n".join(SENTENCES))
    assert cli("lm", "build", text, "--lang", "en", "-o", arpa).code == 0
    assert 1 < float(cli("lm", "perplexity", arpa, text, "--lang", "en").out.split()[1]) < 3
    assert "already exists" in cli("lm", "build", text, "--lang", "en", "-o", arpa).err
    assert cli("lm", "build", text, "--lang", "en", "-o", text, "--force").code == 1
    assert text.read_text() == "\n".join(SENTENCES)


def test_a_mixture_is_exact_for_listed_ngrams_and_sums_to_one():
    stream = tokenize(TRAINING, 60)
    cut = np.flatnonzero(stream.tokens == 1)[100]
    small, large = (
        estimate(counts.TokenStream(stream.vocabulary, part), order)
        for part, order in zip(np.split(stream.tokens, [cut]), (3, 2), strict=True)
    )
    mixed = mix([small, large], [1, 3])
    for sentence in TRAINING[:20]:
        expected = 0.25 * np.exp(small.word_scores(sentence)) + 0.75 * np.exp(large.word_scores(sentence))
        np.testing.assert_allclose(np.exp(mixed.word_scores(sentence)), expected, rtol=1e-4)
        total = sum(math.exp(mixed.word_scores([*sentence, word])[-2]) for word in mixed.vocabulary)
        assert total == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("power", [0.5, 1])
def test_a_bayesian_mixture_weighs_each_model_by_the_history(power):
    stream = tokenize(TRAINING, 60)
    parts = np.split(stream.tokens, [np.flatnonzero(stream.tokens == 1)[100]])
    models = [estimate(counts.TokenStream(stream.vocabulary, part), 3) for part in parts]
    mixed = mix(models, [1, 3], power)
    for sentence in (each for each in TRAINING[:20] if len(each) > 1):
        first, second = np.exp([model.word_scores(sentence)[:2] for model in models]).T
        expected = np.average(second, weights=[1, 3] * first**power)
        assert math.exp(mixed.word_scores(sentence)[1]) == pytest.approx(expected, rel=1e-4)
        total = sum(math.exp(mixed.word_scores([*sentence, word])[-2]) for word in mixed.vocabulary)
        assert total == pytest.approx(1, abs=1e-4)


def test_randomly_damaged_arpa_files_are_refused_or_sound(tmp_path):
    generator, path, refused = np.random.default_rng(0), tmp_path / "lm.arpa", 0
    write_arpa(estimate(tokenize(random_sentences(0, 30, list("abcde")))), path)
    lines = path.read_text().splitlines()
    for _ in range(300):
        damaged, (first, second) = list(lines), generator.integers(0, len(lines), 2)
        fields = damaged[first].split() or [""]
        fields[generator.integers(len(fields))] = generator.choice(["", "nan", "1e999", "z", "<s>", "a b", "7", "-1"])
        damaged[first] = generator.choice([" ".join(fields), damaged[second], ""])
        path.write_text("\n".join(damaged))
        try:
            model = read_arpa(path)
        except SyllavoxError as error:
            refused += str(error).startswith(str(path))
            continue
        assert model.trie.words.max() < len(model.vocabulary) and model.trie.child_starts[-1] == len(model.trie.words)
        assert np.isfinite(model.word_scores("abcabde")).all()
    assert 100 < refused < 300


def test_spellings_that_differ_in_case_are_merged(tmp_path):
    unigrams = "-99 <s> -0.5\n-1 </s>\n-1 us -0.25\n-2 US -0.75\n-1 Go\n-2 <unk>\n-2 <UNK>\n"
    bigrams = "-1 <s> us\n-1 <s> US\n-0.5 us Go\n-0.7 US Go\n"
    text = f"\\data\\\nngram 1=7\nngram 2=4\n\\1-grams:\n{unigrams}\\2-grams:\n{bigrams}\\end\\\n"
    (tmp_path / "lm").write_text(text)
    model = read_arpa(tmp_path / "lm")
    assert 10 ** (model.word_scores(["us", "go", "us"]) / np.log(10)) == pytest.approx([0.2, 10**-0.5, 0.11, 10**-1.25])
    assert count_refusals(tmp_path / "lm", read_arpa) > 50


def test_tags_are_not_learnt(cli, tmp_path):
    (tmp_path / "a.txt").write_text("<s> the <unk> ran [noise] {NS} home </s>\n")
    assert cli("lm", "build", tmp_path / "a.txt", "--lang", "en", "-o", tmp_path / "a.arpa").code == 0
    assert set(read_arpa(tmp_path / "a.arpa").vocabulary) == {"<unk>", "<s>", "</s>", "the", "ran", "home"}
