"""Made-up speech for tests: each phone is a chord of its own, so a model trains in a second."""

import shutil
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile

from syllavox import SyllavoxError
from syllavox.base.cache import cache_root
from syllavox.lang import get_language
from syllavox.lang.language import split_mark
from syllavox.neural.checkpoint import weight_files
from syllavox.neural.hub import Repository

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
RATE = 16_000
PARAKEET, TURBO = "nvidia/parakeet-tdt-0.6b-v3", "openai/whisper-large-v3-turbo"
WORDS = ("go", "stop", "left", "right", "yes", "no", "number", "seven")


def copy_kernels(folder):
    """Spares a test with a cache of its own the compiling. Other tests' files in the making come and go meanwhile."""
    shutil.copytree(cache_root(), folder, ignore=shutil.ignore_patterns("arrays", "*tmp*"), dirs_exist_ok=True)


@cache
def download_failure(name):
    try:
        repository = Repository(name, "it is needed here")
        weight_files(repository), repository.first_of("tokenizer.json"), repository.first_of("config.json")
    except SyllavoxError as error:
        return str(error)


def require_download(name):
    """Skips the test unless the checkpoint is in Hugging Face's cache, or can be brought there."""
    if failure := download_failure(name):
        pytest.skip(failure)
    return name


def require_encoder_of(model):
    if model.endswith("-large"):
        require_download("openai/whisper-small")


def tone_speech(words, generator, language="en"):
    """Samples, and each word's start and end in seconds."""
    pieces, times = [np.zeros(RATE // 4)], []
    for word in words:
        start = sum(map(len, pieces))
        for phone in (get_language(language) if isinstance(language, str) else language).pronounce(word)[0]:
            pitches = np.random.default_rng(zlib.crc32(split_mark(phone)[0].encode())).uniform(200, 3_600, 4)
            clock = np.arange(generator.integers(1_100, 1_900)) / RATE
            pieces.append(0.1 * np.sin(2 * np.pi * np.outer(pitches * generator.uniform(0.98, 1.02), clock)).sum(0))
        times.append((start / RATE, sum(map(len, pieces)) / RATE))
        pieces.append(np.zeros(generator.choice([0, 0, 2_400])))
    samples = np.concatenate([*pieces, np.zeros(RATE // 4)])
    return samples + generator.normal(0, 0.005, len(samples)), times


def write_tone_corpus(folder, count, seed, vocabulary=WORDS, language="en"):
    generator = np.random.default_rng(seed)
    rows = ["audio\tspeaker\ttext"]
    for number in range(count):
        words = generator.choice(vocabulary, generator.integers(2, 6)).tolist()
        name = f"s{number % 3}-{number:03}.wav"
        soundfile.write(folder / name, tone_speech(words, generator, language)[0], RATE)
        rows.append(f"{name}\ts{number % 3}\t{' '.join(words)}")
    (folder / "corpus.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    return folder


def random_sentences(seed, count, vocabulary):
    """Sentences in which common words and common pairs stand out, as in real text."""
    generator = np.random.default_rng(seed)
    size, sentences = len(vocabulary), []
    for _ in range(count):
        ranks = (generator.zipf(1.4, generator.integers(1, 9)) - 1) % size
        ranks[1:] = np.where(generator.random(len(ranks) - 1) < 0.5, (3 * ranks[:-1] + 1) % size, ranks[1:])
        sentences.append([vocabulary[rank] for rank in ranks])
    return sentences


def write_whisper(folder, seed, width=64, layers=2):
    """An encoder with random weights, in the file that Hugging Face would serve."""
    from safetensors.numpy import save_file

    shapes = {"conv1": (width, 80, 3), "conv2": (width, width, 3)}
    for layer in range(layers):
        own = {f"self_attn.{part}_proj": (width, width) for part in ("q", "k", "v", "out")}
        own |= {"self_attn_layer_norm": (width,), "final_layer_norm": (width,)}
        own |= {"fc1": (4 * width, width), "fc2": (width, 4 * width)}
        shapes |= {f"layers.{layer}.{name}": shape for name, shape in own.items()}
    generator, weights = np.random.default_rng(seed), {}
    for name, shape in shapes.items():
        spread = 2 * np.prod(shape[1:]) ** -0.5 if name.startswith("conv") else 0.05
        weights[f"model.encoder.{name}.weight"] = generator.normal(len(shape) == 1, spread, shape)
        if not name.endswith("k_proj"):
            weights[f"model.encoder.{name}.bias"] = generator.normal(0, 0.05, shape[0])
    save_file({name: array.astype(np.float32) for name, array in weights.items()}, folder / "model.safetensors")
    return folder


def train_small_hybrid(corpus, encoder, workspace=None, language="en", **changes):
    from syllavox.asr.training.hybrid.design import HybridDesign
    from syllavox.asr.training.pipeline import Materials, train
    from syllavox.asr.training.stages import Design
    from syllavox.base.workspace import NO_CHECKPOINTS
    from syllavox.corpora import read_corpus

    utterances = read_corpus(corpus)
    sizes = {"states": 100, "epochs": 12, "width": 48, "blocks": 1, "copies": dict.fromkeys(utterances, 2)}
    design = HybridDesign(encoder, **sizes | changes)
    materials = Materials(utterances, get_language(language))
    return train(materials, Design(gaussians=150), workspace=workspace or NO_CHECKPOINTS, hybrid=design)


def count_refusals(path, read, trials=150):
    """Damages the file a little in each trial. Any other exception, or a message of several lines, fails."""
    whole, generator, refused = path.read_bytes(), np.random.default_rng(0), 0
    for _ in range(trials):
        content = bytearray(whole)
        for _ in range(generator.integers(1, 4)):
            place, length = (
                int(generator.integers(len(content) + 1)),
                int(generator.choice([0, 1, 1, 2, 12, len(whole)])),
            )
            content[place : place + length] = bytes(
                generator.choice(list(b' \n\t"-.,:;09e()[]{}<>|/\\\xff'), generator.integers(2)).tolist()
            )
        path.write_bytes(content)
        try:
            read(path)
        except SyllavoxError as error:
            assert "\n" not in str(error)
            refused += 1
    return refused
