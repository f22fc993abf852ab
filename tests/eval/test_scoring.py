import json
import re
import shutil
import subprocess

import jiwer
import numpy as np
import pytest
from support import count_refusals

import syllavox
from syllavox.eval.edits import Edits, align_tokens
from syllavox.eval.pairing import pair_up
from syllavox.eval.scoring import Pair, bootstrap_interval, score_pairs
from syllavox.eval.transcripts import read_side


def random_pairs(count, kinds):
    generator = np.random.default_rng(0)
    words = [f"w{number}" for number in range(kinds)]
    return [[generator.choice(words, generator.integers(low, 14)).tolist() for low in (1, 0)] for _ in range(count)]


def sclite(folder, reference_format, hypothesis_format, *options):
    """The counts of each utterance, from the files `ref` and `hyp`."""
    if not (command := ["sclite"] if shutil.which("sclite") else shutil.which("sctk") and ["sctk", "sclite"]):
        pytest.skip("needs sclite, from Debian's sctk")
    command += ["-r", "ref", reference_format, "-h", "hyp", hypothesis_format, *options, "-o", "pralign", "stdout"]
    report = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return [Edits(*map(int, counts.split())) for counts in re.findall(r"Scores: \(#C #S #D #I\) (.*)", report)]


@pytest.mark.parametrize("kinds", [3, 8])
def test_every_count_equals_sclites(tmp_path, kinds):
    pairs = random_pairs(500, kinds)
    for side, name in enumerate(("ref", "hyp")):
        (tmp_path / name).write_text("".join(f"{' '.join(pair[side])} (s-{n:04})\n" for n, pair in enumerate(pairs)))
    expected = sclite(tmp_path, "trn", "trn", "-i", "rm")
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


def test_alternatives_cost_what_they_do_in_sclite(tmp_path):
    generator, pairs = np.random.default_rng(0), random_pairs(300, 6)
    forms = ["{}", "{}", "{{ {} / w1 }}", "{{ {} / @ }}", "{{ w2 w3 / {} / {{ w4 / w5 }} w0 }}"]
    said = [" ".join(generator.choice(forms).format(word) for word in words) + " end" for words, _ in pairs]
    for name, texts in (("ref", said), ("hyp", [" ".join(heard) for _, heard in pairs])):
        (tmp_path / name).write_text("".join(f"{text} (s{number:03}-1)\n" for number, text in enumerate(texts)))
    ours, theirs = (
        syllavox.score(tmp_path / "ref", tmp_path / "hyp").speakers.values(),
        sclite(tmp_path, "trn", "trn", "-i", "rm"),
    )
    costs = [
        [4 * each.substitutions + 3 * (each.deletions + each.insertions) for each in own] for own in (ours, theirs)
    ]
    assert costs[0] == costs[1]


def test_timed_words_go_to_the_segments_that_sclite_gives_them(tmp_path):
    generator, stm, ctm = np.random.default_rng(0), [], []
    for track in ("one A", "one B", "two A"):
        for start, end in np.sort(generator.uniform(1, 60, 24)).reshape(-1, 2):
            words = " ".join(generator.choice(list("abcd"), 4)) if len(stm) % 5 else "IGNORE_TIME_SEGMENT_IN_SCORING"
            stm.append(f"{track} ann {start:.2f} {end:.2f} <o> {words}\n")
        ctm += [
            f"{track} {time:.3f} 0.201 {generator.choice(list('abcd'))}\n"
            for time in np.sort(generator.uniform(0, 65, 60))
        ]
    (tmp_path / "ref").write_text("".join(stm))
    (tmp_path / "hyp").write_text("".join(ctm))
    wanted = sum(sclite(tmp_path, "stm", "ctm"), Edits())
    (tmp_path / "hyp").write_text("".join(generator.permutation(ctm)))
    assert syllavox.score(tmp_path / "ref", tmp_path / "hyp").words == wanted


FORMS = {
    "text": "utt2 blue {}\nutt1 red fox\n",
    "a.txt": "utt1.wav\tred fox\nutt2.wav\tblue {}\n",
    "sphinx.hyp": "<s> red fox </s> (utt1 -1234)\n<s> blue [noise] {} </s> (utt2 -99)\n",
    "a.stm": "utt1 A ann 0.0 2.0 red fox\nutt2 A bo 0.0 2.0 blue {}\n",
    "a.ctm": "utt2 1 0.1 0.3 blue 0.9\nutt2 1 0.5 0.3 {}\nutt1 1 0.5 0.3 fox\nutt1 1 0.1 0.3 red\n",
    "a.tsv": "id\ttext\nutt2\tblue {}\nutt1\tred fox\n",
    "a.jsonl": '{{"utt_id": "utt2", "text": "blue {}"}}\n{{"utt_id": "utt1", "text": "red fox"}}\n',
    "a.mlf": '#!MLF!#\n"*/utt1.lab"\nred\nfox\n.\n"*/utt2.rec"\n0 10 blue -1.5\n10 20 {} -2\n.\n',
}


@pytest.mark.parametrize("hypothesis", FORMS)
@pytest.mark.parametrize("reference", FORMS)
def test_any_two_formats_pair_by_id(tmp_path, reference, hypothesis):
    for folder, name, word in (("ref", reference, "whale"), ("hyp", hypothesis, "wail")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).write_text(FORMS[name].format(word))
    assert syllavox.score(tmp_path / "ref" / reference, tmp_path / "hyp" / hypothesis).words == Edits(3, 1)


@pytest.mark.parametrize(
    ("reference", "hypothesis"),
    [
        ("first red fox\nsecond blue whale\n", "second blue wail\nfirst red fox\n"),
        ("red fox (first)\nblue whale (second)\n", "second blue wail\nfirst red fox\n"),
        (
            "1\n00:00:01,000 --> 00:00:02,000\nRed fox, blue\n\n2\n00:00:03,000 --> 00:00:04,000\nwhale\n",
            "red fox\nblue wail",
        ),
        (
            "1\n00:00:01,000 --> 00:00:02,000\nRed fox, blue whale\n",
            "WEBVTT\n\n00:05.000 --> 00:06.000\nred fox blue wail",
        ),
        ("1984 fox blue whale\n", "1984 fox blue wail\n"),
        ("red fox\nblue whale\n", "red fox\nblue wail\n"),
    ],
)
def test_ids_and_times_are_never_words(tmp_path, reference, hypothesis):
    (tmp_path / "ref").write_text(reference)
    (tmp_path / "hyp").write_text(hypothesis)
    assert syllavox.score(tmp_path / "ref", tmp_path / "hyp").words == Edits(3, 1)


@pytest.mark.parametrize(
    "hypothesis",
    [
        "blue wail (b)\nred fox (a)",
        "rec 1 0.1 0.2 red\nrec 1 0.4 0.2 fox\nrec 1 2.1 0.2 blue\nrec 1 2.4 0.2 wail",
        "red fox blue wail (rec)",
    ],
)
def test_a_kaldi_folder_keeps_its_ids(tmp_path, hypothesis):
    files = {
        "wav.scp": "rec x.wav",
        "segments": "a rec 0 2\nb rec 2 4",
        "text": "a red fox\nb blue whale",
        "hyp": hypothesis,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert syllavox.score(tmp_path, tmp_path / "hyp").words == Edits(3, 1)


@pytest.mark.parametrize("name", FORMS)
def test_damaged_files_raise_our_error_alone(tmp_path, name):
    (tmp_path / "whole.stm").write_text(FORMS["a.stm"].format("{ a / b }"))
    (tmp_path / name).write_text(FORMS[name].format("whale"))
    assert (
        count_refusals(
            tmp_path / name, lambda path: pair_up(read_side(path), read_side(tmp_path / "whole.stm"), str.split)
        )
        > 0
    )
