"""A Whisper checkpoint's tokens: text in bytes, and the special ones."""

import json
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ...base.errors import SyllavoxError
from ..hub import Repository

TIME_STEP = 0.02  # seconds between time stamps

_TIMES = 1_501
_LANGUAGE = re.compile(r"<\|([a-z]{2,3})\|>")
_FEWEST_MULTILINGUAL = 51_865  # an English-only checkpoint has one token less, and is told no language
# These open notes on sounds and speakers, such as "[music]", which Whisper learned from subtitles.
_ANNOTATIONS = (
    *'"#()*+/:;<=>@[\\]^_`{|}~「」『』（）【】♪♫',
    *("<<", ">>", "<<<", ">>>", "--", "---", "-(", "-[", "('", '("', "((", "))", "[[", "]]", "{{", "}}", "♪♪", "♪♪♪"),
)


def _byte_of_letter() -> dict[str, int]:
    """Byte-level BPE writes each byte as a letter that can be printed."""
    plain = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
    others = (byte for byte in range(0x100) if byte not in plain)
    return {chr(byte): byte for byte in plain} | {chr(letter): byte for letter, byte in enumerate(others, 0x100)}


_BYTES = _byte_of_letter()


class Vocabulary:
    def __init__(self, repository: Repository, size: int) -> None:
        """`size` is that of the network's embeddings."""
        path = repository.first_of("tokenizer.json", "vocab.json")
        try:
            self._tokenizer, special = _read(repository, path.name)
            self.end, self.start = special["<|endoftext|>"], special["<|startoftranscript|>"]
            self.previous, self._no_times = special["<|startofprev|>"], special["<|notimestamps|>"]
            self.no_speech = special.get("<|nospeech|>") or special["<|nocaptions|>"]
            self._transcribe = special["<|transcribe|>"]
        except SyllavoxError:
            raise
        except Exception as error:  # tokenizers raises nothing narrower
            raise SyllavoxError(f"{path}: damaged, or not Whisper's tokenizer ({error})") from error
        self._bytes: dict[int, bytes] = {}
        self.first_time = self._no_times + 1
        self.is_multilingual = size != _FEWEST_MULTILINGUAL - 1
        found = {match[1]: token for name, token in special.items() if (match := _LANGUAGE.fullmatch(name))}
        self.languages = found if self.is_multilingual else {"en": self.start}
        specials = (self.start, self.previous, self._no_times, self.no_speech, self._transcribe, *found.values())
        if not (self.languages and self.end < min(specials) and max(specials) < self.first_time <= size - _TIMES):
            raise SyllavoxError(f"{path}: belongs to another model")

    def opening(self, language: str, timed: bool = False) -> list[int]:
        """What asks for a transcript, with time stamps or without."""
        task = [self.languages[language], self._transcribe] if self.is_multilingual else []
        return [self.start, *task, self.first_time if timed else self._no_times]

    def encode(self, text: str) -> list[int]:
        """As text, even if it spells a special token."""
        return [token for token in self._tokenizer.encode(text, add_special_tokens=False).ids if token < self.end]

    def bytes_of(self, token: int) -> bytes:
        """Empty for a special token."""
        if token not in self._bytes:
            letters = self._tokenizer.id_to_token(token) if token < self.end else None
            self._bytes[token] = bytes(_BYTES.get(letter, 0x20) for letter in letters or "")
        return self._bytes[token]

    def decode(self, tokens: Iterable[int]) -> str:
        return b"".join(map(self.bytes_of, tokens)).decode(errors="ignore")

    @cached_property
    def annotations(self) -> np.ndarray:
        spellings = [*_ANNOTATIONS, *(f" {each}" for each in _ANNOTATIONS), " -", " '"]
        whole = [tokens[0] for tokens in map(self.encode, spellings) if len(tokens) == 1]
        notes = [self.encode(note)[0] for note in ("♪", " ♪")]  # their first bytes are those of all musical signs
        return np.unique([*whole, *(token for token in notes if len(self.bytes_of(token).strip()) > 1)])


def _read(repository: Repository, name: str) -> tuple[Any, dict[str, int]]:
    """The tokenizer, and its special tokens. Older checkpoints keep it in three files."""
    from tokenizers import Tokenizer, models, pre_tokenizers

    path = repository.first_of(name)
    if name == "tokenizer.json":
        tokenizer = Tokenizer.from_file(str(path))
        tokenizer.no_padding()
        tokenizer.no_truncation()
        return tokenizer, {token.content: number for number, token in tokenizer.get_added_tokens_decoder().items()}
    tokenizer = Tokenizer(models.BPE.from_file(str(path), str(repository.first_of("merges.txt"))))
    tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    end = {"<|endoftext|>": tokenizer.token_to_id("<|endoftext|>")}
    return tokenizer, end | json.loads(repository.first_of("added_tokens.json").read_bytes())
