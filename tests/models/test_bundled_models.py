import json
import subprocess
import sys

import pytest
from support import ROOT

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate


@pytest.mark.parametrize(("name", "megabytes", "words"), [("en", 35, 60_000), ("ko", 30, 10_000)])
def test_size(name, megabytes, words):
    files = [*(ROOT / "models" / name).glob("*.*"), *(ROOT / "lang" / name).glob("*.*")]
    assert sum(path.stat().st_size for path in files if path.name != "voice.npz") <= megabytes * 1e6
    assert Model.load(name).describe()["words"] >= words


def test_the_example_as_the_readme_runs_it():
    command = [sys.executable, "-m", "syllavox", "decode", "hello.wav"]
    done = subprocess.run(command, cwd=ROOT / "examples", capture_output=True, text=True, check=True)
    assert done.stdout == (ROOT / "examples" / "hello.txt").read_text()


def test_english_on_real_speech(corpora):
    assert evaluate(Recognizer("en"), read_corpus(corpora / "en-dev")[::4], jobs=2).second_pass.words.error_rate < 0.18


def test_korean_on_real_speech_without_the_extra(corpora):
    script = "import sys; sys.modules['kiwipiepy'] = None; from syllavox.cli import main; main()"
    command = [sys.executable, "-c", script, "evaluate", corpora / "ko-dev", "--model", "ko", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["pass2"]["cer"] < 0.30
    assert "warning" not in done.stderr
