"""A Whisper checkpoint's tokens: text in bytes, and the special ones."""

import logging
import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...base.errors import SyllavoxError
from ...lang.codes import read_tag
from ..hub import Repository
from ..tokenizer import read_older_tokenizer, read_tokenizer
from .generation_config import read_generation_config
from .token_order import TokenOrder

TIME_STEP = 0.02  # seconds between time stamps

_LANGUAGE = re.compile(r"[a-z]{2,3}([-_][a-zA-Z]{2,4})*")
_ENGLISH_ONLY_NO_TIMES = 50_362  # such a checkpoint has one token less, and is told no language
# These open notes on sounds and speakers, such as "[music]", which Whisper learned from subtitles.
_ANNOTATIONS = (
    *'"#()*+/:;<=>@[\\]^_`{|}~「」『』（）【】♪♫',
    *("<<", ">>", "<<<", ">>>", "--", "---", "-(", "-[", "('", '("', "((", "))", "[[", "]]", "{{", "}}", "♪♪", "♪♪♪"),
)

log = logging.getLogger(__name__)


def _byte_of_letter() -> dict[str, int]:
    """Byte-level BPE writes each byte as a letter that can be printed."""
    plain = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
    others = (byte for byte in range(0x100) if byte not in plain)
    return {chr(byte): byte for byte in plain} | {chr(letter): byte for letter, byte in enumerate(others, 0x100)}


LETTER_BYTES = _byte_of_letter()


class Vocabulary:
    """Text tokens are those below `end`, and time stamps those from `first_time` on."""

    def __init__(self, repository: Repository, size: int) -> None:
        """`size` is that of the network's embeddings."""
        path = repository.first_of("tokenizer.json", "vocab.json")
        try:
            if path.name == "tokenizer.json":
                self._tokenizer, added = read_tokenizer(path)
            else:
                others = map(repository.first_of, ("merges.txt", "added_tokens.json"))
                self._tokenizer, added = read_older_tokenizer(path, *others)
            self.order = order = TokenOrder(added, size)
            tokens = {name: order.token(row) for name, row in added.items()}
            self.end, self.start = tokens["<|endoftext|>"], tokens["<|startoftranscript|>"]
            self.previous, self._no_times = tokens["<|startofprev|>"], tokens["<|notimestamps|>"]
            self.no_speech = tokens.get("<|nospeech|>") or tokens["<|nocaptions|>"]
            self._transcribe, self.translate = tokens["<|transcribe|>"], tokens.get("<|translate|>")
        except SyllavoxError:
            raise
        except Exception as error:  # tokenizers raises nothing narrower
            raise SyllavoxError(f"{path}: damaged, or not Whisper's tokenizer ({error})") from error
        self.first_time, self.has_times = order.first_time, order.has_times
        self._bytes = {tokens[name]: name.encode() for name in order.text}
        self._renumbered = {self._tokenizer.token_to_id(name): token for name, token in tokens.items()}
        self.is_multilingual = added["<|notimestamps|>"] != _ENGLISH_ONLY_NO_TIMES
        self.languages, self.own_language = (
            self._languages(repository) if self.is_multilingual else ({"en": self.start}, None)
        )
        controls = self.start, self.previous, self.no_speech, self._transcribe
        if not (order.fits and self.languages and all(map(self._is_control, controls))):
            raise SyllavoxError(f"{path}: belongs to another model")

    def _is_control(self, token: int) -> bool:
        return self.end < token < self.first_time

    def _languages(self, repository: Repository) -> tuple[dict[str, int], str | None]:
        """Their tokens, by the codes that a user's names come to; and the one that it was fine-tuned to write."""
        stated, listed = read_generation_config(repository)
        special = {name.strip("<|>"): row for name, row in self.order.special.items()}
        rows = listed | {name: row for name, row in special.items() if name == stated or _LANGUAGE.fullmatch(name)}
        # Of two tokens for one language, it was trained with the one that it states, or else the one that was added.
        names = sorted(rows, key=lambda name: (name == stated, rows[name]))
        tokens = {name: token for name in names if self._is_control(token := self.order.token(rows[name]))}
        languages = {read_tag(name).code: token for name, token in tokens.items()}
        own = read_tag(stated).code if stated else None
        if own and own not in languages:
            log.warning(f"{repository.name}: has no token for its language {stated!r}, so the language is detected")
        return languages, own if own in languages else None

    def opening(self, language: str, timed: bool = False, translates: bool = False) -> list[int]:
        """What asks for a transcript or for English, with time stamps or without."""
        task = self.translate if translates and self.translate else self._transcribe
        told = [self.languages[language], task] if self.is_multilingual else []
        return [self.start, *told, self.first_time if timed and self.has_times else self._no_times]

    def encode(self, text: str) -> list[int]:
        """As text, even if it spells a special token."""
        numbers = self._tokenizer.encode(text, add_special_tokens=False).ids
        return [token for number in numbers if (token := self._renumbered.get(number, number)) < self.end]

    def bytes_of(self, token: int) -> bytes:
        """Empty for a special token."""
        if token not in self._bytes:
            letters = self._tokenizer.id_to_token(token) if token < self.end else None
            self._bytes[token] = bytes(LETTER_BYTES.get(letter, 0x20) for letter in letters or "")
        return self._bytes[token]

    def decode(self, tokens: Iterable[int]) -> str:
        return b"".join(map(self.bytes_of, tokens)).decode(errors="ignore")

    @cached_property
    def annotations(self) -> np.ndarray:
        spellings = [*_ANNOTATIONS, *(f" {each}" for each in _ANNOTATIONS), " -", " '"]
        whole = [tokens[0] for tokens in map(self.encode, spellings) if len(tokens) == 1]
        notes = [self.encode(note)[0] for note in ("♪", " ♪")]  # their first bytes are those of all musical signs
        return np.unique([*whole, *(token for token in notes if len(self.bytes_of(token).strip()) > 1)])
