"""How decoding grows with the vocabulary.

    python benchmarks/vocabulary_growth.py en-text en-test -o DIR

The bundled English acoustic model gets trigrams of TEXT with each number of words and the same
number of n-grams. DIR keeps the models, and checkpoints that `lm_growth.py` can share.
"""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

from measure import on_one_core
from tables import markdown

from syllavox.asr.model.folder import Model
from syllavox.asr.model.pronouncer import Pronouncer
from syllavox.base.workspace import Workspace
from syllavox.corpora import read_corpus
from syllavox.lang import get_language
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.model import MARKERS
from syllavox.lm.text import SentenceReader, text_files
from syllavox.lm.tokens import tokenize_files

SIZES, NGRAMS = (6_000, 60_000, 200_000), 6_000_000


def model_with(words: int, text: Path, workspace: Workspace) -> Model:
    base, reader = Model.load("en"), SentenceReader(get_language("en"))
    lm = estimate(tokenize_files(text_files([text]), reader, words, workspace), 3, NGRAMS, workspace)
    new = [word for word in lm.vocabulary[len(MARKERS) :] if word not in base.lexicon.word_ids]
    return replace(base, lm=lm, lexicon=base.lexicon.joined(Pronouncer(base).lexicon(new)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("text", "test"):
        parser.add_argument(name, type=lambda text: Path(text).resolve())
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()
    (checkpoints := args.output / "checkpoints").mkdir(parents=True, exist_ok=True)
    utterances, syllavox, rows = read_corpus(args.test), [sys.executable, "-m", "syllavox"], []
    spoken = [word for each in utterances for word in get_language("en").normalize(each.text)]
    for size in SIZES:
        if not (folder := args.output / f"{size}").exists():
            model_with(size, args.text, Workspace(checkpoints)).save(folder)
        known = Model.load(folder).lm.word_ids
        on_one_core([*syllavox, "decode", utterances[0].audio, "--model", folder.name], args.output)  # compiles
        cost = on_one_core([*syllavox, "evaluate", args.test, "--model", folder.name, "--json"], args.output)
        found, unknown = json.loads(cost.output)["pass2"], sum(word not in known for word in spoken) / len(spoken)
        rows.append(
            [
                f"{size:,}",
                f"{unknown:.1%}",
                f"{found['wer']:.1%}",
                f"{found['xrt']:.4f}",
                f"{cost.peak_megabytes:.0f} MB",
            ]
        )
    print(markdown(["words", "unknown", "WER", "xRT", "peak memory"], rows))


if __name__ == "__main__":
    main()
