import json

import numpy as np
import pytest

import syllavox
from syllavox import Hypothesis, Result, SpeakerWord

REFERENCE = "talk 1 ann 0 2 Is it red?\ntalk 1 bo 2 3 Yes { um / @ }\ntalk 1 ann 3 5 Then stop here.\n"


def random_stm(random, recordings):
    return "".join(
        f"{name} 1 s{random.integers(count)} {start} {start + 1} {' '.join(random.choice([*'abcde'], size))}\n"
        for name, count in zip(recordings, random.integers(1, 5, len(recordings)), strict=True)
        for start, size in zip(random.permutation(8), random.integers(1, 9, 8), strict=True)
    )


def test_the_rate_is_meetevals(tmp_path):
    meeteval, random = pytest.importorskip("meeteval"), np.random.default_rng(0)
    paths = tmp_path / "said.stm", tmp_path / "heard.stm"
    for _ in range(20):
        for path in paths:
            path.write_text(random_stm(random, ["one", "two"]))
        theirs = meeteval.wer.combine_error_rates(meeteval.wer.cpwer(*map(meeteval.io.STM.load, paths)))
        assert syllavox.score(*paths).cpwer == pytest.approx(theirs.error_rate)


def heard(speakers):
    pairs = enumerate(zip(["Is", "it", "red?", "Yes.", "Then", "stop", "here."], speakers, strict=True))
    words = tuple(SpeakerWord(text, at, at + 0.9, 1, f"Speaker {who}") for at, (text, who) in pairs)
    return Result(8, (Hypothesis(words, 0),))


@pytest.mark.parametrize("kind", ["text", "jsonl", "srt", "vtt", "textgrid", "eaf"])
@pytest.mark.parametrize(("speakers", "errors"), [("2221222", 0), ("1111111", 2), ("1112333", 6)])
def test_each_format_with_speakers_is_scored(tmp_path, kind, speakers, errors):
    (tmp_path / "talk.stm").write_text(REFERENCE)
    output = tmp_path / ("talk.txt" if kind == "text" else f"talk.{kind}")
    output.write_text(heard(speakers).format(kind, "talk.wav"))
    score = syllavox.score(tmp_path / "talk.stm", output)
    assert (score.wer, score.cpwer) == (0, errors / 7)


def test_the_command_gives_it_only_if_both_sides_have_speakers(cli, tmp_path):
    (said := tmp_path / "said.txt").write_text("Ann: Is it red?\nBo: Yes.\nAnn: Then stop here.\n")
    (labelled := tmp_path / "labelled.txt").write_text(heard("1111111").format())
    (plain := tmp_path / "plain.txt").write_text("is it red\nyes\nthen stop here\n")
    assert cli("score", said, labelled).out.endswith("\ncpWER 28.6%\n")
    assert json.loads(cli("score", said, labelled, "--json").out)["cpwer"] == 2 / 7
    assert "cpwer" not in json.loads(cli("score", said, plain, "--json").out)


def test_a_tier_of_the_reference_can_be_chosen(cli, tmp_path):
    (said := tmp_path / "said.eaf").write_text(heard("1112111").format("eaf"))
    (plain := tmp_path / "plain.txt").write_text("yes\n")
    assert json.loads(cli("score", said, plain, "--tier", "Speaker 2", "--json").out)["wer"] == 0
