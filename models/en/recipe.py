"""Rebuild the bundled English model from the folder that holds en-5h, en-more and en-text.

python -m syllavox.models.en.recipe CORPORA
"""

import argparse
from dataclasses import replace
from pathlib import Path

from ...asr.settings import SearchSettings
from ...asr.training.pipeline import TrainingOptions, train
from ...base.parallel import available_cores
from ...cli.console import set_up_console
from ...corpora import read_corpus
from ...lang import get_language
from ...lm.counts import tokenize
from ...lm.kneser_ney import estimate
from ...lm.text import read_sentences

WORDS, NGRAMS = 90_000, 9_000_000
SEARCH = SearchSettings(lm_weight=15.0, word_penalty=3.0)  # tuned on en-dev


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
    model = train(utterances, english, TrainingOptions(jobs=args.jobs), lm=lm)
    replace(model, search=SEARCH).save(args.output, force=True)


if __name__ == "__main__":
    main()
