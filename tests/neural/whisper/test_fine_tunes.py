"""Checkpoints that others have changed: with added tokens, a language of their own, or a smaller decoder."""

import json
import shutil

import numpy as np
import pytest
from made_up_whisper import VOCABULARY, add_to_tokenizer
from safetensors.numpy import load_file, save_file
from support import ROOT, count_refusals, require_download

from syllavox import SyllavoxError, Transcriber
from syllavox.asr.transcription.whisper.prompts import Prompter
from syllavox.asr.transcription.whisper.token_rules import TokenRules
from syllavox.neural.checkpoint import Tensors, reading_weights
from syllavox.neural.hub import Repository
from syllavox.neural.tokenizer import read_tokenizer
from syllavox.neural.whisper.loading import Whisper
from syllavox.neural.whisper.network import ROOT as NO_PARENT
from syllavox.neural.whisper.network import TokenTree
from syllavox.neural.whisper.vocabulary import Vocabulary

EMBEDDINGS = "model.decoder.embed_tokens.weight"
HELLO = ROOT / "examples" / "hello.wav"
TIMES = [f"<|{step / 50:.2f}|>" for step in range(1_501)]


def add_tokens(folder, names):
    """As transformers' `add_tokens` and `resize_token_embeddings` do. Gives the tokenizer and its added rows."""
    size, weights = len(add_to_tokenizer(folder, names)), load_file(folder / "model.safetensors")
    width = weights[EMBEDDINGS].shape[1]
    more = np.random.default_rng(0).normal(0, 0.2, (len(names), width)).astype(np.float32)
    save_file(weights | {EMBEDDINGS: np.vstack([weights[EMBEDDINGS], more])[:size]}, folder / "model.safetensors")
    return read_tokenizer(folder / "tokenizer.json")


def state(folder, **settings):
    (folder / "generation_config.json").write_text(json.dumps(settings))


@pytest.fixture
def folder(made_up_whisper, tmp_path):
    return shutil.copytree(made_up_whisper, tmp_path / "tuned")


def test_a_real_whisper_writes_its_added_letters_in_its_added_language(tmp_path):
    """Whisper tiny, in which new tokens have taken over from three of its own."""
    tiny, heirs = (
        Repository(require_download("openai/whisper-tiny"), ""),
        {"<|en|>": "<|ee|>", "Ġfriend": " friɛnd", "Ġmorning": " morniŋ"},
    )
    for name in ("model.safetensors", "tokenizer.json"):
        shutil.copyfile(tiny.first_of(name), tmp_path / name)
    (tokenizer, _), weights = add_tokens(tmp_path, list(heirs.values())), load_file(tmp_path / "model.safetensors")
    for old, new in (map(tokenizer.token_to_id, pair) for pair in heirs.items()):
        weights[EMBEDDINGS][new], weights[EMBEDDINGS][old] = weights[EMBEDDINGS][old], 0
    save_file(weights, tmp_path / "model.safetensors")
    transcriber = Transcriber(tmp_path)
    for result in (transcriber.transcribe(HELLO), transcriber.transcribe(HELLO, language="ewe")):
        assert result.language == "ee" and "my friɛnd" in result.text and "this morniŋ" in result.text
    state(tmp_path, language="dutch")
    stated = Transcriber(tmp_path)
    assert [stated.transcribe(HELLO, language=given).language for given in (None, "ee")] == ["nl", "ee"]


@pytest.mark.parametrize("times", [TIMES, []], ids=["with times", "in the times' place"])
@pytest.mark.parametrize("is_old", [False, True], ids=["tokenizer.json", "vocab.json"])
def test_added_tokens_keep_their_weights(folder, times, is_old):
    tokenizer, added = add_tokens(folder, [*times, "ŋ", "<|lug|>", "ɛ", "[noise]", "ñ"])
    if is_old:
        (folder / "added_tokens.json").write_text(json.dumps(added))
        letters = json.loads((folder / "tokenizer.json").read_bytes())["model"]["vocab"]
        (folder / "vocab.json").write_text(json.dumps(letters))
        (folder / "merges.txt").write_text("#version: 0.2\n")
        (folder / "tokenizer.json").unlink()
    whisper, text = Whisper(folder), " ŋɛ aŋa ña"
    vocabulary, rows = whisper.vocabulary, load_file(folder / "model.safetensors")[EMBEDDINGS]
    tokens, (letter,) = vocabulary.encode(text), vocabulary.encode("ŋ")
    assert vocabulary.decode(tokens) == text and letter in tokens
    assert set(vocabulary.languages) == {"en", "zh", "ko", "de", "lg"} and vocabulary.has_times == bool(times)
    tokens = vocabulary.opening("lg", timed=True) + tokens
    opening = f"<|startoftranscript|><|lug|><|transcribe|>{times[0] if times else '<|notimestamps|>'}"
    np.testing.assert_allclose(
        whisper.network.arrays["embeddings"][tokens], rows[tokenizer.encode(opening + text).ids], atol=1e-3
    )
    biases = Prompter(whisper, "lg", []).biases(timed=True)
    tree = TokenTree(whisper.network, whisper.network.encode(np.zeros((80, 80), np.float32)))
    (row,) = tree.log_probabilities(tree.add_path(tokens, NO_PARENT)[-1:], biases)
    assert row[letter] > -50 > row[vocabulary.languages["lg"]]
    row[letter] = 9
    assert TokenRules(vocabulary, biases, np.ones(50, bool)).choices(row, [letter], 1) == [(letter, 9)]


@pytest.mark.parametrize(
    ("settings", "language"),
    [
        ({"language": "german"}, "de"),
        ({"language": "<|ko|>"}, "ko"),
        ({"language": ["zh"]}, "zh"),
        ({"language": None, "forced_decoder_ids": [[1, None], [2, 263]]}, None),
        ({"forced_decoder_ids": [[1, 261]], "lang_to_id": {"<|de|>": 261}}, "de"),
        ({"forced_decoder_ids": [[1, 258]], "lang_to_id": {"<|en|>": 258}}, None),
        ({"language": "ee", "lang_to_id": {"<|ee|>": 261}}, "ee"),
        ({"language": "klingon"}, None),
    ],
)
def test_the_stated_language(folder, settings, language, caplog):
    state(folder, **settings)
    assert Vocabulary(Repository(folder, ""), VOCABULARY).own_language == language
    assert ("no token for its language" in caplog.text) == (settings.get("language") == "klingon")


def test_damaged_files_get_one_line(folder):
    def read(path):
        Vocabulary(Repository(folder, ""), VOCABULARY)

    def read_tensors(path):
        with reading_weights(path):
            dict(Tensors([path]))

    with pytest.raises(SyllavoxError, match="belongs to another model"):
        Vocabulary(Repository(folder, ""), VOCABULARY - 1)
    state(folder, language="de", forced_decoder_ids=[[1, 261]], lang_to_id={"<|de|>": 261})
    assert count_refusals(folder / "generation_config.json", read) > 50
    save_file({"a": np.ones((2, 3), np.float16), "b": np.ones(2, np.float32)}, path := folder / "small.safetensors")
    assert count_refusals(path, read_tensors) > 50


@pytest.mark.parametrize(
    ("encoder", "decoder", "is_prompted"), [(2, 2, True), (2, 1, False), (12, 4, False), (32, 2, False), (32, 4, True)]
)
def test_a_distilled_whisper_gets_no_prompt(made_up_whisper, encoder, decoder, is_prompted):
    whisper = Whisper(made_up_whisper)
    whisper.network.encoder_layers, whisper.network.decoder = encoder, whisper.network.decoder[:1] * decoder
    opening = Prompter(whisper, "zh", ["Syllavox"]).opening(["some", "words"], timed=False)
    assert (opening != whisper.vocabulary.opening("zh")) == is_prompted
