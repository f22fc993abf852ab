"""Rebuild a bundled punctuation model from the folder that holds its text.

python -m syllavox.models.punctuation_recipe en|ko|zh CORPORA
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..asr.punctuation.punctuator import FILE_NAME
from ..asr.punctuation.training import train_punctuator
from ..asr.punctuation.training_text import SentenceLabeller, Token
from ..base.progress import track
from ..base.storage import replacing, save_arrays
from ..lang import get_language
from ..lm.text import read_paragraphs
from .en.language_model import SPLIT_CLITIC
from .recipes import language_recipe_parser

# For each pattern of files: every so many of its paragraphs are read. A pattern that stands twice weighs double.
TEXTS = {
    "en": [
        ("en-wiki/*.txt", 8),
        ("en-talk/court*.txt", 3),
        ("en-talk/dialogues*.txt", 3),
        ("en-talk/meetings*.txt", 1),
        *[("en-talk/earnings*.txt", 1)] * 2,
        *[("en-talk/tatoeba.txt", 1)] * 4,
        ("en-text/*1*.txt", 2),
    ],
    "ko": [("ko-text/*wiki*.txt", 60), ("ko-text/dictionary-examples.txt", 1)],
    "zh": [("zh-wiki/*.txt", 6)],
}
STEPS = {"en": 10_000, "ko": 1_500, "zh": 2_000}

_LOOSE_SPACE = re.compile(rf" (?=[,.?!](?: |$))|{SPLIT_CLITIC.pattern}")
_INNER_FILLER = re.compile(r",?(?: u[hm]\b(?!-),?)+")
_OPENING_FILLER = re.compile(r"\b(?:U[hm]\b,? )+(\w)")


def as_decoded(paragraph: str) -> str:
    """Without the fillers that `decode` leaves out, nor the spaces that the meetings have before marks."""
    fluent = _INNER_FILLER.sub("", _LOOSE_SPACE.sub("", paragraph))
    return _OPENING_FILLER.sub(lambda found: found[1].upper(), fluent)


def sentences(lang: str, corpora: Path) -> Iterator[list[Token]]:
    labeller = SentenceLabeller(get_language(lang))
    for pattern, step in TEXTS[lang]:
        if not (files := sorted(corpora.glob(pattern))):
            raise SystemExit(f"{corpora / pattern}: no such files")
        for path in track(files, pattern):
            for paragraph in islice(filter(str.strip, read_paragraphs(path)), 0, None, step):
                yield from labeller.sentences(as_decoded(paragraph))


def main() -> None:
    args = language_recipe_parser(__doc__, TEXTS).parse_args()
    arrays = train_punctuator(sentences(args.lang, args.corpora), STEPS[args.lang], args.jobs)
    with replacing(args.output or Path(__file__).parent / args.lang / FILE_NAME) as scratch:
        save_arrays(scratch, arrays)


if __name__ == "__main__":
    main()
