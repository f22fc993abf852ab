"""Fit the word confidences on some corpora and judge them on others.

    python benchmarks/confidence.py --dev en-everyday-dev en-dev --test en-everyday-test en-test

The weights that it prints go under "confidence" in a model's model.json.
"""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.asr.search.confidence import Calibration, evidence
from syllavox.base.edit_paths import GAP, pair_tokens
from syllavox.corpora import read_corpus
from syllavox.lang import get_language
from syllavox.lang.spacing import split_by_character


def judged_words(recognizer: Recognizer, corpus: Path):
    """For each utterance: its words' confidences, their lengths, and whether each is right."""
    for utterance in read_corpus(corpus):
        words = recognizer.decode(utterance.sound).words
        # Chinese is compared by character, so that another cut into words is no error.
        said = split_by_character(" ".join(get_language(recognizer.language).normalize(utterance.text)))
        heard = [(number, part) for number, word in enumerate(words) for part in split_by_character(word.word)]
        path, equal = pair_tokens(said, [part for _, part in heard])
        owners = np.array([number for number, _ in heard], int)
        confidences, lengths = np.array([(word.confidence, word.end - word.start) for word in words]).reshape(-1, 2).T
        yield confidences, lengths, np.bincount(owners, ~equal[path[:, 1] != GAP], len(words)) == 0


def fit(rows: np.ndarray, right: np.ndarray) -> np.ndarray:
    weights = np.zeros(rows.shape[1])
    for _ in range(30):
        chances = 1 / (1 + np.exp(-rows @ weights))
        weights += np.linalg.solve(rows.T * (chances * (1 - chances)) @ rows, rows.T @ (right - chances))
    return weights


def area_under_roc(scores: np.ndarray, right: np.ndarray) -> float:
    return (rankdata(scores)[right].mean() - (right.sum() + 1) / 2) / (~right).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--dev", type=Path, nargs="+", required=True)
    parser.add_argument("--test", type=Path, nargs="+")
    parser.add_argument("--model", default="en")
    args = parser.parse_args()
    # With these weights a confidence is the bare posterior.
    recognizer, calibration = Recognizer(replace(Model.load(args.model), calibration=Calibration(0, 1, 0, 0))), None
    for corpora in filter(None, (args.dev, args.test)):
        words = [each for corpus in corpora for each in judged_words(recognizer, corpus)]
        shares, _, right = map(np.concatenate, zip(*words, strict=True))
        if calibration is None:
            calibration = Calibration(*fit(np.vstack([evidence(*each[:2]) for each in words]), right).round(2).tolist())
            print(json.dumps(asdict(calibration)))
        chances = np.concatenate([calibration.confidences(*each[:2]) for each in words])
        bins = np.minimum((10 * chances).astype(int), 9)
        print(
            f"{' and '.join(corpus.name for corpus in corpora)}: "
            f"area under the ROC curve {area_under_roc(chances, right):.3f} "
            f"(bare posteriors {area_under_roc(shares, right):.3f}); "
            f"calibration error {np.abs(np.bincount(bins, chances - right)).sum() / len(right):.3f}"
        )


if __name__ == "__main__":
    main()
