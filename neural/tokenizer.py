"""A checkpoint's tokenizer, the same in releases 0 and 1 of `tokenizers`, since transformers still needs 0."""

import json
from pathlib import Path
from typing import Any

BYTE_LEVEL = {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": True, "use_regex": True}


def read_tokenizer(path: Path) -> tuple[Any, dict[str, int]]:
    """From a `tokenizer.json`; with the rows of its added tokens."""
    description = json.loads(path.read_bytes()) | {"padding": None, "truncation": None}
    return _built(description, []), {each["content"]: each["id"] for each in description.get("added_tokens", ())}


def read_older_tokenizer(vocabulary: Path, merges: Path, added_tokens: Path) -> tuple[Any, dict[str, int]]:
    """The same, from the three files of an older Whisper."""
    rows, added = json.loads(vocabulary.read_bytes()), json.loads(added_tokens.read_bytes())
    pairs = [line for line in merges.read_text("utf-8").splitlines() if not line.startswith("#version")]
    model = {"type": "BPE", "vocab": rows, "merges": pairs}
    text = [name for name in added if not name.startswith("<|")]
    tokenizer = _built({"version": "1.0", "model": model, "pre_tokenizer": BYTE_LEVEL}, text)
    return tokenizer, {"<|endoftext|>": rows.get("<|endoftext|>")} | added


def _built(description: dict[str, Any], added: list[str]) -> Any:
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_str(json.dumps(description))
    tokenizer.add_tokens(added)
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer
