import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from made_up_parakeet import write_parakeet
from made_up_whisper import write_whole_whisper
from support import ROOT, write_tone_corpus, write_whisper

from syllavox.cli import main

CORPORA = Path(__file__).resolve().parents[2] / "shared" / "corpora"


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SYLLAVOX_NO_SKIPS") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def corpora():
    if not CORPORA.is_dir():
        pytest.skip("needs the recorded speech in ../shared/corpora")
    return CORPORA


def reference(name, reason):
    """A fixture for a package of the extra `references`."""
    return pytest.fixture(scope="session", name=name)(
        lambda: pytest.importorskip(name, reason=f"needs {name}, {reason}")
    )


kenlm, pysptk, pyworld = (reference(name, "which needs a compiler") for name in ("kenlm", "pysptk", "pyworld"))
torch, transformers = (reference(name, "which is large") for name in ("torch", "transformers"))


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def errors(self):
        return [line for line in self.err.splitlines() if line.startswith("syllavox: error")]


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["syllavox", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def tone_corpus(tmp_path_factory):
    return write_tone_corpus(tmp_path_factory.mktemp("tones"), count=60, seed=1)


@pytest.fixture(scope="session")
def tone_test_corpus(tmp_path_factory):
    return write_tone_corpus(tmp_path_factory.mktemp("unseen tones"), count=10, seed=2)


@pytest.fixture(scope="session")
def tone_model(tone_corpus, tmp_path_factory):
    from syllavox.asr.training.feature_space import Space
    from syllavox.asr.training.pipeline import Materials, train
    from syllavox.asr.training.stages import Design
    from syllavox.corpora import read_corpus
    from syllavox.lang import get_language

    folder = tmp_path_factory.mktemp("models") / "tones"
    train(Materials(read_corpus(tone_corpus), get_language("en"), space=Space("lda")), Design()).save(folder)
    return folder


@pytest.fixture(scope="session")
def small_encoder(tmp_path_factory):
    return write_whisper(tmp_path_factory.mktemp("encoder"), seed=0)


@pytest.fixture(scope="session")
def made_up_whisper(tmp_path_factory):
    return write_whole_whisper(tmp_path_factory.mktemp("whisper"))


@pytest.fixture(scope="session")
def made_up_parakeet(tmp_path_factory):
    return write_parakeet(tmp_path_factory.mktemp("parakeet"))


@pytest.fixture(scope="session")
def tone_voice(tone_corpus, tmp_path_factory):
    from syllavox.corpora import read_corpus
    from syllavox.lang import get_language
    from syllavox.synth.training.design import VoiceDesign
    from syllavox.synth.training.pipeline import Recordings
    from syllavox.synth.voice_file import save_voice

    path = tmp_path_factory.mktemp("voices") / "tones"
    save_voice(Recordings.of(read_corpus(tone_corpus), get_language("en")).train(VoiceDesign()), path)
    return path


@pytest.fixture
def lay_desk(tone_corpus, tone_test_corpus):
    """Fills a folder with the files that the manual and the docstrings speak of."""

    def lay(folder):
        for name in ("examples", "recordings"):
            shutil.copytree(ROOT / "examples", folder / name)
        shutil.copy(ROOT / "examples" / "hello.wav", folder / "talk.wav")
        for name in ("talk.txt", "book.txt", "prompts.txt"):
            shutil.copy(ROOT / "examples" / "hello.txt", folder / name)
        (folder / "talk.rttm").write_text("SPEAKER talk 1 0.150 2.250 <NA> <NA> anna <NA> <NA>\n")
        shutil.copytree(ROOT / "examples", folder / "voices", ignore=shutil.ignore_patterns("*.txt"))
        for training, test in (("my-corpus", "my-test-corpus"), ("my-speaker", "my-speaker-test")):
            (folder / training).symlink_to(tone_corpus)
            (folder / test).symlink_to(tone_test_corpus)
        return folder

    return lay


@pytest.fixture
def desk(tmp_path, monkeypatch, lay_desk):
    monkeypatch.chdir(lay_desk(tmp_path))
    return tmp_path
