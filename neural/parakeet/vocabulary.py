"""A Parakeet checkpoint's tokens: pieces of words, of which those that open a word begin with a space."""

import re
from pathlib import Path

from ...base.errors import SyllavoxError
from ..tokenizer import read_tokenizer

UNKNOWN = "\ufffd"  # the text of the token that stands for any sign that the vocabulary lacks

_SPECIAL = re.compile("<.+>")


def read_pieces(path: Path, size: int) -> list[str]:
    """The text of each of `size` tokens. It is empty for the special ones, and for the blank, which is the last."""
    try:
        tokenizer, _ = read_tokenizer(path)
        pieces = list(map(tokenizer.id_to_token, range(size - 1)))
    except Exception as error:  # tokenizers raises nothing narrower
        raise SyllavoxError(f"{path}: damaged, or not Parakeet's tokenizer ({error})") from error
    if None in pieces:
        raise SyllavoxError(f"{path}: belongs to another model")
    spelled = (piece.replace("▁", " ").replace("<unk>", UNKNOWN) for piece in map(str, pieces))
    return ["" if _SPECIAL.fullmatch(piece) else piece for piece in spelled] + [""]
