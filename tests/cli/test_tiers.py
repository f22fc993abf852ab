"""Every command that learns from a corpus reads only the tiers that it is given."""

import shutil

import pytest
from support import ROOT

from syllavox.asr.formats.transcripts import textgrid
from syllavox.base.spans import Span
from syllavox.corpora.transcripts.turns import Tier


@pytest.mark.parametrize(
    "call",
    [
        "train c --lang en",
        "train-voice c --lang en",
        "train-voice c --adapt en",
        "adapt en c",
        "tune en c",
        "export en --to htk --features c",
    ],
)
def test_a_tier_that_the_corpus_lacks_is_refused(cli, tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c").mkdir()
    shutil.copy(ROOT / "examples" / "hello.wav", "c/a.wav")
    (tmp_path / "c" / "a.TextGrid").write_text(textgrid([Tier("ann", [Span("hello there", 0, 1)])], 2))
    run = cli(*call.split(), "--tier", "nobody", "-o", "out")
    assert run.code == 1 and "nobody" in run.errors[0]
