"""Whole Whisper checkpoints with random weights, and a tokenizer that spells byte by byte."""

import json

import numpy as np
from safetensors.numpy import load_file, save_file
from support import write_whisper

from syllavox.neural.tokenizer import BYTE_LEVEL
from syllavox.neural.whisper.vocabulary import LETTER_BYTES

SPECIAL = "endoftext startoftranscript en zh ko de translate transcribe startoflm startofprev nospeech notimestamps"
VOCABULARY = 256 + len(SPECIAL.split()) + 1_501


def add_to_tokenizer(folder, names, special=False):
    described = json.loads((folder / "tokenizer.json").read_bytes())
    rows = described["model"]["vocab"] | {each["content"]: each["id"] for each in described["added_tokens"]}
    flags = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": not special, "special": special}
    for name in names:
        described["added_tokens"].append({"id": rows.setdefault(name, len(rows)), "content": name, **flags})
    (folder / "tokenizer.json").write_text(json.dumps(described))
    return rows


def write_whole_whisper(folder, seed=0, width=128):
    folder.mkdir(exist_ok=True)
    weights = load_file(write_whisper(folder, seed, width) / "model.safetensors")
    generator = np.random.default_rng(seed + 1)
    for name, array in list(weights.items()):
        if ".layers." in name:
            own = name.replace("encoder", "decoder")
            for each in {own, own.replace("self_attn", "encoder_attn")}:
                weights[each] = generator.permuted(array) * (1 if "norm" in name else 2)
    for stack, positions in (("encoder", 1_500), ("decoder", 448)):
        weights[f"model.{stack}.embed_positions.weight"] = generator.normal(0, 0.3, (positions, width))
        weights[f"model.{stack}.layer_norm.weight"] = generator.normal(1, 0.05, width)
        weights[f"model.{stack}.layer_norm.bias"] = generator.normal(0, 0.05, width)
    weights["model.decoder.embed_tokens.weight"] = generator.normal(0, 0.2, (VOCABULARY, width))
    save_file({name: array.astype(np.float32) for name, array in weights.items()}, folder / "model.safetensors")
    letters = {letter: number for number, letter in enumerate(sorted(LETTER_BYTES))}
    model = {"type": "BPE", "vocab": letters, "merges": []}
    described = {"version": "1.0", "added_tokens": [], "pre_tokenizer": BYTE_LEVEL, "model": model}
    (folder / "tokenizer.json").write_text(json.dumps(described))
    add_to_tokenizer(folder, [f"<|{name}|>" for name in SPECIAL.split()], special=True)
    sizes = {"layers": 2, "attention_heads": width // 64, "ffn_dim": 4 * width}
    config = {f"{stack}_{name}": size for stack in ("encoder", "decoder") for name, size in sizes.items()}
    config |= {"model_type": "whisper", "d_model": width, "vocab_size": VOCABULARY, "pad_token_id": 256}
    (folder / "config.json").write_text(json.dumps(config))
    return folder


class ScriptedTree:
    """Stands in for the decoder. `script` takes the text so far, and gives what it would like the whole to be."""

    def __init__(self, vocabulary, outputs, script):
        self.vocabulary, self.outputs, self.script, self.paths = vocabulary, outputs, script, []

    def __len__(self):
        return len(self.paths)

    def clear(self):
        self.paths = []

    def add(self, tokens, parents):
        for token, parent in zip(tokens, parents, strict=True):
            self.paths.append((*(self.paths[parent] if parent >= 0 else ()), token))
        return np.arange(len(self) - len(tokens), len(self))

    def log_probabilities(self, slots, biases):
        rows = np.full((len(slots), self.outputs), -9, np.float32)
        rows[:, self.vocabulary.first_time :] = -30
        for row, path in zip(rows, (self.paths[slot] for slot in slots), strict=True):
            text = [token for token in path[path.index(self.vocabulary.start) :] if token < self.vocabulary.end]
            wanted = self.vocabulary.encode(self.script(self.vocabulary.decode(text)))
            row[[*wanted[len(text) :], self.vocabulary.end][0]] = -0.05
        return rows + biases
