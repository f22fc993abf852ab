"""Fit the word confidences on some corpora and judge them on others.

    python benchmarks/confidence.py --dev en-everyday-dev en-dev --test en-everyday-test en-test

The weights that it prints go under "confidence" in a model's model.json.
"""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from common import parser_for

from syllavox import Recognizer
from syllavox.asr.model.confidence import Calibration, evidence
from syllavox.asr.model.folder import Model
from syllavox.corpora import read_corpus
from syllavox.eval.logistic import area_under_roc, calibration_error, fit_logistic, right_words
from syllavox.lang import get_language
from syllavox.lang.spacing import split_by_character


def judged_words(recognizer: Recognizer, corpus: Path):
    """For each utterance: its words' confidences, their lengths, and whether each is right."""
    for utterance in read_corpus(corpus):
        words = recognizer.decode(utterance.sound).words
        # Chinese is compared by character, so that another cut into words is no error.
        said = split_by_character(" ".join(get_language(recognizer.language).normalize(utterance.text)))
        confidences, lengths = np.array([(word.confidence, word.end - word.start) for word in words]).reshape(-1, 2).T
        yield confidences, lengths, right_words(said, [split_by_character(word.word) for word in words])


def main() -> None:
    parser = parser_for(__doc__)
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
            calibration = Calibration(
                *fit_logistic(np.vstack([evidence(*each[:2]) for each in words]), right).round(2).tolist()
            )
            print(json.dumps(asdict(calibration)))
        chances = np.concatenate([calibration.confidences(*each[:2]) for each in words])
        print(
            f"{' and '.join(corpus.name for corpus in corpora)}: "
            f"area under the ROC curve {area_under_roc(chances, right):.3f} "
            f"(bare posteriors {area_under_roc(shares, right):.3f}); "
            f"calibration error {calibration_error(chances, right):.3f}"
        )


if __name__ == "__main__":
    main()
