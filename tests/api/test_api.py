"""The public functions: their examples, their defaults, and what they take beyond the command line."""

import doctest
import inspect

import numpy as np
import pytest
import soundfile
import typer
from support import RATE

import syllavox
from syllavox import SyllavoxError, Utterance
from syllavox.cli import app

FUNCTIONS = [name for name in syllavox.__all__ if inspect.isfunction(getattr(syllavox, name))]
COMMANDS = {
    "train": "train",
    "train-voice": "train_voice",
    "adapt": "adapt",
    "tune": "tune",
    "evaluate": "evaluate",
    "score": "score",
    "check": "check_corpus",
    "info": "info",
    "export": "export",
    "import": "import_model",
    "lm build": "build_lm",
    "lm mix": "mix_lm",
    "lm perplexity": "perplexity",
    "decode": "Recognizer",
    "transcribe": "Transcriber",
    "speak": "Voice",
}


def test_the_docstrings_examples_run(desk):
    runner, first = doctest.DocTestRunner(), ["train", "train_voice"]  # the others use what these two make
    for name in (*first, *(name for name in syllavox.__all__ if name not in first)):
        if name == "Transcriber":  # needs a download, and runs with its own tests
            continue
        value = getattr(syllavox, name)
        examples = doctest.DocTestFinder().find(value, globs={"syllavox": syllavox})
        assert any(each.examples for each in examples) or name not in (*FUNCTIONS, "Recognizer", "Voice"), name
        for example in examples:
            assert runner.run(example).failed == 0, example.name


@pytest.mark.parametrize("name", [*FUNCTIONS, "Recognizer", "Transcriber", "Voice"])
def test_a_docstring_explains_every_argument(name):
    value = getattr(syllavox, name)
    headings = [line.split(" : ")[0] for line in inspect.getdoc(value).splitlines() if " : " in line]
    assert set(inspect.signature(value).parameters) <= {word for line in headings for word in line.split(", ")}


@pytest.mark.parametrize(("words", "name"), COMMANDS.items())
def test_a_function_has_its_commands_defaults(words, name):
    command, parameters = typer.main.get_command(app), inspect.signature(getattr(syllavox, name)).parameters
    for word in words.split():
        command = command.commands[word]
    shared = [each for each in command.params if each.name in parameters]
    assert shared
    for each in shared:
        if not each.required and (default := parameters[each.name].default) is not inspect.Parameter.empty:
            assert default == each.default, each.name


def test_a_corpus_in_memory_trains_what_its_files_do(tone_corpus, tone_model, tmp_path):
    on_disk, reports = syllavox.read_corpus(str(tone_corpus)), []
    in_memory = [
        Utterance(audio=soundfile.read(each.audio, dtype="float32"), speaker=each.speaker, text=each.text)
        for each in on_disk
    ]
    silent = Utterance(audio=(np.zeros(RATE), RATE), speaker="s0", text="go")
    result = syllavox.train(
        [*in_memory, silent], "en", str(tmp_path / "m"), progress=lambda *call: reports.append(call)
    )
    assert (result.utterances, list(result.skipped)) == (60, [silent])
    assert (result.path / "acoustic.npz").read_bytes() == (tone_model / "acoustic.npz").read_bytes()
    assert len({stage for stage, _, _ in reports}) > 3 and all(0 <= done <= total for _, done, total in reports)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"type": "quin"}, "`type` must be one of"), ({"states": 0}, "`states` must be from"), ({"skips": True}, "ptms")],
)
def test_a_wrong_option_is_named_before_anything_is_written(tone_corpus, tmp_path, options, message):
    with pytest.raises(SyllavoxError, match=message):
        syllavox.train(tone_corpus, "en", tmp_path / "m", **options)
    assert not any(tmp_path.iterdir())
