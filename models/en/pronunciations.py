"""Rebuild the dictionary and the letter-to-sound model in `lang/en` from CMUdict.

python -m syllavox.models.en.pronunciations cmudict.dict
"""

import argparse
import lzma
import re
from pathlib import Path

from ...lang import en
from ...lang.language import Pronunciation
from ...lang.lexicon import group_variants, read_lexicon
from ...lm.graphones import train_letter_to_sound


def read_cmudict(path: Path) -> dict[str, list[Pronunciation]]:
    """The entries that normalised text can hold: letters and apostrophes."""
    return group_variants(entry for entry in read_lexicon(path) if re.fullmatch(r"'?[a-z]+('[a-z]+)*", entry.word))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cmudict", type=Path)
    words = read_cmudict(parser.parse_args().cmudict)
    lines = (f"{word}\t{','.join(map(' '.join, variants))}\n" for word, variants in sorted(words.items()))
    en.DICTIONARY.write_bytes(lzma.compress("".join(lines).encode()))
    entries = [(word, phones) for word, variants in words.items() for phones in variants]
    train_letter_to_sound(entries).save(en.LETTER_TO_SOUND)


if __name__ == "__main__":
    main()
