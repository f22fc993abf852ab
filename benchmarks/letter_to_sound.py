"""Letter-to-sound error on CMUdict words held out of training.

python benchmarks/letter_to_sound.py cmudict.dict [--split dev]
"""

import zlib
from pathlib import Path

from common import parser_for

from syllavox.eval.edits import align_tokens
from syllavox.lang.language import split_mark
from syllavox.lm.graphones import train_letter_to_sound
from syllavox.models.en.pronunciations import read_cmudict


def split_of(word: str) -> str:
    return {0: "test", 1: "dev"}.get(zlib.crc32(word.encode()) % 20, "train")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("cmudict", type=Path)
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    args = parser.parse_args()
    words = read_cmudict(args.cmudict)
    model = train_letter_to_sound(
        [(word, phones) for word, variants in words.items() if split_of(word) == "train" for phones in variants]
    )
    guesses = {word: model.pronounce(word) for word in words if split_of(word) == args.split}
    print(f"{len(guesses)} held-out words")
    for label, view in (("without stress", lambda phones: [split_mark(p)[0] for p in phones]), ("with stress", list)):
        nearest = [
            min((align_tokens(view(phones), view(guess)) for phones in words[word]), key=lambda edits: edits.errors)
            for word, guess in guesses.items()
        ]
        word_error = sum(edits.errors > 0 for edits in nearest) / len(nearest)
        phone_error = sum(edits.errors for edits in nearest) / sum(edits.length for edits in nearest)
        print(f"{label}: {word_error:.1%} of words and {phone_error:.1%} of phones wrong")


if __name__ == "__main__":
    main()
