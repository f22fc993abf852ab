import json
import re
import subprocess
import sys

import pytest
from support import ROOT, require_encoder_of

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate


@pytest.mark.parametrize(("name", "megabytes", "words"), [("en", 35, 60_000), ("ko", 30, 10_000), ("zh", 30, 50_000)])
def test_size(name, megabytes, words):
    files = [*(ROOT / "models" / name).glob("*.*"), *(ROOT / "lang" / name).glob("*.*")]
    assert sum(path.stat().st_size for path in files if path.name != "voice.npz") <= megabytes * 1e6
    assert Model.load(name).describe()["words"] >= words


def test_a_copy_depends_on_no_bundled_model(tmp_path):
    Model.load("zh").save(tmp_path / "copy")
    assert not re.search("encoder_of|shares_with", (tmp_path / "copy" / "model.json").read_text("utf-8"))
    assert "conv1.weight" in Model.load(tmp_path / "copy").front_end.bottleneck.weights


def test_the_example_as_the_readme_runs_it():
    command = [sys.executable, "-m", "syllavox", "decode", "hello.wav"]
    done = subprocess.run(command, cwd=ROOT / "examples", capture_output=True, text=True, check=True)
    assert done.stdout == (ROOT / "examples" / "hello.txt").read_text()


def test_all_the_data_fits_in_a_wheel():
    files = [path for folder in ("models", "lang") for path in (ROOT / folder).rglob("*.*") if path.suffix != ".pyc"]
    assert sum(path.stat().st_size for path in files) < 94e6


@pytest.mark.parametrize("model", ["en", "en-large"])
def test_decoding_needs_no_training_library(model):
    require_encoder_of(model)
    blocked = "import sys; sys.modules.update(torch=None, onnxruntime=None, transformers=None)"
    command = [sys.executable, "-c", f"{blocked}; from syllavox.cli import main; main()", "decode", "--model", model]
    done = subprocess.run([*command, "hello.wav"], cwd=ROOT / "examples", capture_output=True, text=True, check=True)
    assert done.stdout == (ROOT / "examples" / "hello.txt").read_text()


@pytest.mark.parametrize(
    ("model", "corpus", "most"),
    [("en", "en-dev", 0.11), ("en", "en-everyday-dev", 0.22), ("en-large", "en-everyday-dev", 0.18)],
)
def test_english_on_real_speech(corpora, model, corpus, most):
    require_encoder_of(model)
    assert evaluate(Recognizer(model), read_corpus(corpora / corpus)[::4], jobs=2).second_pass.words.error_rate < most


def test_korean_on_real_speech_without_the_extra(corpora):
    script = "import sys; sys.modules['kiwipiepy'] = None; from syllavox.cli import main; main()"
    command = [sys.executable, "-c", script, "evaluate", corpora / "ko-dev", "--model", "ko", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["pass2"]["cer"] < 0.18
    assert "warning" not in done.stderr
