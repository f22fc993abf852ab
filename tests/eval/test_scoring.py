import json
import re
import shutil
import subprocess

import jiwer
import numpy as np
import pytest

from syllavox.eval.edits import Edits, align_tokens
from syllavox.eval.scoring import Pair, bootstrap_interval, score_pairs


def random_pairs(count, kinds):
    generator = np.random.default_rng(0)
    words = [f"w{number}" for number in range(kinds)]
    return [[generator.choice(words, generator.integers(low, 14)).tolist() for low in (1, 0)] for _ in range(count)]


@pytest.mark.parametrize("kinds", [3, 8])
def test_every_count_equals_sclites(tmp_path, kinds):
    if not (command := ["sclite"] if shutil.which("sclite") else shutil.which("sctk") and ["sctk", "sclite"]):
        pytest.skip("needs sclite, from Debian's sctk")
    pairs = random_pairs(500, kinds)
    for side, name in enumerate(("ref", "hyp")):
        (tmp_path / name).write_text("".join(f"{' '.join(pair[side])} (s-{n:04})\n" for n, pair in enumerate(pairs)))
    options = ["-r", "ref", "trn", "-h", "hyp", "trn", "-i", "rm", "-o", "pralign", "stdout"]
    report = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    expected = [Edits(*map(int, counts.split())) for counts in re.findall(r"Scores: \(#C #S #D #I\) (.*)", report)]
    assert [align_tokens(*pair) for pair in pairs] == expected


def test_rates_equal_jiwers():
    said, heard = ["the cat sat on the mat", "good morning"], ["the cat sit on mat", "good morning all"]
    score = score_pairs(Pair("s", one.split(), other.split()) for one, other in zip(said, heard, strict=True))
    assert score.words.error_rate == pytest.approx(jiwer.wer(said, heard))
    unspaced = ([text.replace(" ", "") for text in side] for side in (said, heard))
    assert score.characters.error_rate == pytest.approx(jiwer.cer(*unspaced))


def test_the_interval_matches_the_binomial_one():
    low, high = bootstrap_interval([Edits(correct=1)] * 800 + [Edits(substitutions=1)] * 200)
    half = 1.96 * (0.2 * 0.8 / 1_000) ** 0.5
    assert (low, high) == pytest.approx((0.2 - half, 0.2 + half), abs=0.003)


@pytest.mark.parametrize(
    "hypothesis",
    [
        "good day (bo-2)\nit's a cat too (ann-1)\n",
        '{"audio": "x/ann-1.wav", "text": "it\'s a cat too"}\n{"audio": "x/bo-2.flac", "text": "good day"}\n',
        "IT'S A CAT TOO\r\nGood day!\r\n\r\n",
    ],
)
def test_score_command(cli, tmp_path, hypothesis):
    (tmp_path / "ref.trn").write_text("It’s the cat. (ann-1)\nGood day, sir (bo-2)\n", encoding="utf-8")
    (tmp_path / "hyp").write_text(hypothesis)
    found = json.loads(cli("score", tmp_path / "ref.trn", tmp_path / "hyp", "--json").out)
    assert [found[key] for key in ("words", "substitutions", "deletions", "insertions", "wer", "word_accuracy")] == [
        6,
        1,
        1,
        1,
        0.5,
        0.5,
    ]
    assert {name: figures["wer"] for name, figures in found["speakers"].items()} == pytest.approx(
        {"ann": 2 / 3, "bo": 1 / 3}
    )
    assert re.search(r"all +6 +1 +1 +1 +50.0% +50.0%", cli("score", tmp_path / "ref.trn", tmp_path / "hyp").out)


@pytest.mark.parametrize(
    ("hypothesis", "code", "message"),
    [
        ("a (s-1)\n", 0, "lacks 1 utterance"),
        ("a (s-9)\n", 1, "'s-9' is not in"),
        ("a\n", 1, "has 1 lines"),
        ("a (s-1)\na (s-1)\n", 1, "twice"),
    ],
)
def test_files_that_do_not_pair_up(cli, tmp_path, hypothesis, code, message):
    (tmp_path / "ref").write_text("a (s-1)\nb (s-2)\n")
    (tmp_path / "hyp").write_text(hypothesis)
    run = cli("score", tmp_path / "ref", tmp_path / "hyp")
    assert run.code == code and message in run.err
