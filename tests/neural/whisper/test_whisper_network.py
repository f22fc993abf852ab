"""Our eight-bit Whisper against plain arithmetic and against Hugging Face's."""

import json
import os
import platform
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from made_up_whisper import write_whole_whisper
from safetensors.numpy import load_file, save_file
from scipy.special import log_softmax, softmax
from support import ROOT, TURBO, count_refusals, require_download

from syllavox import SyllavoxError, Voice
from syllavox.audio.files import load_sound
from syllavox.neural.engine import matrices
from syllavox.neural.engine.layers import Scratch, pack
from syllavox.neural.engine.transformer import add_attention
from syllavox.neural.spectrogram import log_mel
from syllavox.neural.whisper.loading import Whisper
from syllavox.neural.whisper.network import ROOT as NO_PARENT
from syllavox.neural.whisper.network import TokenTree

SPECTROGRAM = log_mel(load_sound(ROOT / "examples" / "hello.wav", 16_000).samples, 80)


@pytest.fixture(scope="module")
def made_up(made_up_whisper):
    return Whisper(made_up_whisper)


@pytest.mark.parametrize("features", [None, "", "+avx,+avx2,+fma"])
def test_products_are_exact_with_each_set_of_instructions(features, tmp_path):
    if features is not None and platform.machine() != "x86_64":
        pytest.skip("needs an x86 processor")
    chosen = {} if features is None else {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    subprocess.run(
        [sys.executable, ROOT / "tests" / "neural" / "exact_products.py"],
        cwd=tmp_path,
        env=os.environ | chosen,
        check=True,
    )


@pytest.mark.parametrize("frames", [1, 63, 200])
def test_attention_equals_a_plain_one(frames):
    random, width = np.random.default_rng(frames), 128
    queries = random.normal(size=(16, width)).astype(np.float32)
    projected = (random.normal(size=(frames, 2 * width)) + random.normal(0, 5, 2 * width)).astype(np.float32)
    biases = np.full(matrices.rounded_up(frames, 64), matrices.EXCLUDED, np.float32)
    biases[:frames] = random.uniform(0, 3, frames)
    keys = matrices.aligned(2, len(biases) // 16, 18, 16, kind=np.int32)
    values = matrices.aligned(8, 2 + len(biases) // 4, 16, kind=np.int32)
    scratch, found = Scratch.of(256), np.zeros((16, width), np.float32)
    pack(projected, biases, keys, values, scratch)
    attend = numba.njit(lambda *arguments: add_attention(*arguments))
    attend(found, queries, keys, values, matrices.packed(np.eye(width), np.zeros(width)), scratch)
    for own in (slice(0, 64), slice(64, 128)):
        weights = softmax(queries[:, own] @ projected[:, own].T / 8 + biases[:frames], axis=1)
        np.testing.assert_allclose(found[:, own], weights @ projected[:, width:][:, own], atol=0.1)


def their_scores(model, spectrogram, tokens, torch):
    padded = np.pad(spectrogram, ((0, 3_000 - len(spectrogram)), (0, 0)), constant_values=spectrogram.max() - 2)
    with torch.no_grad():
        logits = model(torch.tensor(padded.T[None]), decoder_input_ids=torch.tensor([tokens])).logits[0].numpy()
    return log_softmax(logits, axis=1)


def our_scores(whisper, spectrogram, tokens, **options):
    tree = TokenTree(whisper.network, whisper.network.encode(spectrogram, **options))
    return tree.log_probabilities(tree.add_path(tokens, NO_PARENT))[:, : whisper.network.vocabulary_size]


def ours_and_theirs(source, whisper, tokens, torch, transformers, **options):
    model = transformers.WhisperForConditionalGeneration.from_pretrained(source).eval()
    return our_scores(whisper, SPECTROGRAM, tokens, **options), their_scores(model, SPECTROGRAM, tokens, torch)


def divergence(ours, theirs):
    return (np.exp(theirs) * (theirs - ours)).sum(axis=1)


def test_a_made_up_model_equals_hugging_faces(made_up_whisper, made_up, torch, transformers):
    tokens = np.random.default_rng(0).integers(256, size=70).tolist()
    ours, theirs = ours_and_theirs(made_up_whisper, made_up, tokens, torch, transformers, padding_step=1)
    assert divergence(ours, theirs).max() < 0.02 < divergence(ours[::-1], theirs).mean() / 10


def test_base_equals_hugging_faces_though_it_runs_little_of_the_padding(torch, transformers):
    whisper = Whisper(name := require_download("openai/whisper-base"))
    tokens = whisper.vocabulary.opening("en") + whisper.vocabulary.encode(" Hello there, my friend. How are you today?")
    ours, theirs = ours_and_theirs(name, whisper, tokens, torch, transformers)
    assert divergence(ours, theirs).mean() < 0.01
    assert (ours.argmax(axis=1) == theirs.argmax(axis=1)).mean() > 0.9
    assert len(whisper.network.encode(SPECTROGRAM).outputs) < len(SPECTROGRAM) // 2 + 80


@pytest.mark.parametrize("name", ["openai/whisper-tiny", TURBO])
def test_the_measured_padding_keeps_other_checkpoints_equal_to_hugging_faces(name, torch, transformers):
    whisper = Whisper(require_download(name))
    model = transformers.WhisperForConditionalGeneration.from_pretrained(name, dtype=torch.float32).eval()
    measured, sparse = [], []
    for language, text in (("en", "Nobody knows why the train was late."), ("zh", "我们明天一起去学校看书。")):
        spectrogram = log_mel(Voice(language).speak(text, sample_rate=16_000).samples, whisper.network.bands)
        tokens = whisper.vocabulary.opening(language) + whisper.vocabulary.encode(" " * (language == "en") + text)
        theirs = their_scores(model, spectrogram, tokens, torch)
        for step, found in ((None, measured), (56, sparse)):
            found.append(divergence(our_scores(whisper, spectrogram, tokens, padding_step=step), theirs).mean())
    assert max(measured) < 0.03 and np.mean(sparse) > 2 * np.mean(measured)


def test_a_tree_of_tokens_gives_the_bits_of_one_token_at_a_time(made_up):
    encoding = made_up.network.encode(SPECTROGRAM)
    tree = TokenTree(made_up.network, encoding)
    together = tree.add([1, 2, 3, 4, 5], [NO_PARENT, 0, 0, 2, 1])
    for path, slot in (([1, 3, 4], 3), ([1, 2, 5], 4)):
        tree.clear()
        last = [tree.add([token], [len(tree) - 1]) for token in path][-1]
        np.testing.assert_array_equal(last[0], together[slot])


def scores(whisper):
    tree = TokenTree(whisper.network, whisper.network.encode(SPECTROGRAM))
    return tree.log_probabilities(tree.add_path([5, 6, 7], NO_PARENT))


def test_shards_in_bfloat16_and_an_older_tokenizer(made_up_whisper, made_up, tmp_path, torch):
    from safetensors.torch import save_file

    weights = {name: torch.tensor(each).bfloat16() for name, each in load_file(made_up.files[0]).items()}
    shards = {name: f"part-{number % 2}.safetensors" for number, name in enumerate(weights)}
    for shard in set(shards.values()):
        save_file({name: each for name, each in weights.items() if shards[name] == shard}, tmp_path / shard)
    (tmp_path / "model.safetensors.index.json").write_text(json.dumps({"weight_map": shards}))
    tokenizer = json.loads((made_up_whisper / "tokenizer.json").read_text("utf-8"))
    added = {each["content"]: each["id"] for each in tokenizer["added_tokens"]}
    for name, content in (("vocab.json", tokenizer["model"]["vocab"]), ("added_tokens.json", added)):
        (tmp_path / name).write_text(json.dumps(content))
    (tmp_path / "merges.txt").write_text("#version: 0.2\n")
    other = Whisper(tmp_path)
    assert divergence(scores(other), scores(made_up)).max() < 0.02
    assert other.vocabulary.decode(other.vocabulary.encode(text := "naïve 한글 中文")) == text
    assert other.vocabulary.opening("de") == made_up.vocabulary.opening("de")


def test_a_checkpoint_that_is_trained_on_in_place_is_converted_again(tmp_path):
    first = scores(Whisper(write_whole_whisper(tmp_path, seed=1)))
    assert divergence(scores(Whisper(write_whole_whisper(tmp_path, seed=2))), first).mean() > 0.5


def test_other_folders_get_one_line(made_up_whisper, small_encoder, tmp_path):
    with pytest.raises(SyllavoxError, match=r"not a Whisper model \(it has no encoder\.layer_norm"):
        Whisper(small_encoder)
    for name in ("openai/whisper--base", "bsae", "../a/b"):
        with pytest.raises(SyllavoxError, match="neither a folder nor a name"):
            Whisper(name)
    folder = shutil.copytree(made_up_whisper, tmp_path / "copy")
    assert count_refusals(folder / "tokenizer.json", lambda _: Whisper(folder), trials=30) > 10
    (folder / "tokenizer.json").unlink()
    with pytest.raises(SyllavoxError, match=r"holds no tokenizer\.json"):
        Whisper(folder)
    weights = load_file(path := folder / "model.safetensors")
    save_file(weights | {"model.decoder.layers.1.fc2.weight": np.zeros((128, 64), np.float32)}, path)
    with pytest.raises(SyllavoxError, match=r"damaged.*shape of fc2"):
        Whisper(folder)
