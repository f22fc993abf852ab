"""Rebuild the bundled English model from the folder that holds en-5h, en-more and en-text.

python -m syllavox.models.en.recipe CORPORA
"""

import argparse
from pathlib import Path

from ...asr.training.ladder import Design
from ...asr.training.pipeline import Materials, train
from ...base.parallel import available_cores
from ...cli.console import set_up_console
from ...corpora import read_corpus
from ...lang import get_language
from ...lm.counts import tokenize
from ...lm.kneser_ney import estimate
from ...lm.text import read_sentences

WORDS, NGRAMS = 90_000, 9_000_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parent)
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    set_up_console()
    english = get_language("en")
    utterances = [utterance for name in ("en-5h", "en-more") for utterance in read_corpus(args.corpora / name)]
    sentences = read_sentences([args.corpora / "en-text"], english)
    lm = estimate(tokenize(sentences, WORDS, accept=english.can_say), 3, NGRAMS)
    train(Materials(utterances, english, lm), Design(), args.jobs).save(args.output, force=True)


if __name__ == "__main__":
    main()
