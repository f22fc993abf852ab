"""`lm build` on a large text, and our estimation beside KenLM's lmplz.

    python benchmarks/lm_growth.py en-text --dev en-dev --lmplz PATH -o DIR

The comparison is on the first 67 million words, normalised beforehand. Each program reads those,
estimates a trigram and writes it as ARPA, on one core. lmplz gets 1 GB, and prunes the bigrams and
trigrams that it saw once; we prune to as many. DIR needs 10 GB, and keeps checkpoints.
It needs the extra `kenlm`.
"""

import math
import re
import sys
from itertools import islice
from pathlib import Path

import numpy as np
from common import SYLLAVOX, absolute, parser_for
from measure import Cost, on_one_core
from tables import markdown

from syllavox.base.workspace import Workspace, passing_workspace
from syllavox.corpora import read_corpus
from syllavox.lang import get_language
from syllavox.lm.arpa_writing import write_arpa
from syllavox.lm.kneser_ney import estimate
from syllavox.lm.model import END, START, UNKNOWN
from syllavox.lm.text import SentenceReader, text_files
from syllavox.lm.tokens import tokenize, tokenize_files

COMPARED_WORDS = 67_000_000


def write_normalised(text: Path, path: Path, workspace: Workspace) -> int:
    """Gives the number of words in all of `text`."""
    stream = tokenize_files(text_files([text]), SentenceReader(get_language("en")), None, workspace)
    starts, ends = (np.flatnonzero(stream.tokens == marker) for marker in (START, END))
    spellings, totals = np.array(stream.vocabulary, object), np.cumsum(ends - starts - 1)
    spellings[UNKNOWN] = "UNSAYABLE"  # lmplz keeps <unk> for itself
    with path.open("w", encoding="utf-8") as file:
        for start, end in islice(zip(starts, ends, strict=True), np.searchsorted(totals, COMPARED_WORDS)):
            print(" ".join(spellings[stream.tokens[start + 1 : end]]), file=file)
    return int(totals[-1])


def estimate_from_normalised(text: str, arpa: str, max_ngrams: int | None) -> None:
    with Path(text).open(encoding="utf-8") as lines, passing_workspace() as workspace:
        write_arpa(estimate(tokenize(map(str.split, lines)), 3, max_ngrams, workspace), Path(arpa))


def long_ngrams(arpa: Path) -> int:
    with arpa.open("rb") as file:
        return sum(map(int, re.findall(rb"ngram [23]=(\d+)", file.read(200))))


def perplexity(arpa: Path, sentences: list[str]) -> float:
    """By KenLM's reader, over known words and sentence ends."""
    import kenlm

    model = kenlm.Model(str(arpa))
    scores = [score for sentence in sentences for score, _, unknown in model.full_scores(sentence) if not unknown]
    return 10 ** (-math.fsum(scores) / len(scores))


def cells(cost: Cost, arpa: Path) -> list[str]:
    return [f"{long_ngrams(arpa):,}", f"{cost.cpu_seconds:.0f} s", f"{cost.peak_megabytes:,.0f} MB"]


def compare(folder: Path, lmplz: Path, sentences: list[str]) -> None:
    arpa, rows = folder / "lm.arpa", []

    def record(name: str, command: list[object]) -> None:
        rows.append([name, *cells(on_one_core(command, folder), arpa), f"{perplexity(arpa, sentences):.2f}"])

    for kind, pruning in (("pruned", ["--prune", 0, 1, 1]), ("unpruned", [])):
        files = ["--text", "normalised.txt", "--arpa", arpa, "-T", folder]
        record(f"lmplz, {kind}", [lmplz, "-o", 3, "-S", "1G", *files, *pruning])
        call = f"estimate_from_normalised('normalised.txt', 'lm.arpa', {long_ngrams(arpa) if pruning else None})"
        prelude = f"import sys; sys.path.append({str(Path(__file__).resolve().parent)!r}); import lm_growth"
        record(f"Syllavox, {kind}", [sys.executable, "-c", f"{prelude}; lm_growth.{call}"])
    arpa.unlink()
    print(markdown(["", "n-grams above words", "processor time", "peak memory", "perplexity"], rows), flush=True)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("text", type=absolute)
    parser.add_argument("--dev", type=Path, required=True)
    parser.add_argument("--lmplz", type=absolute, help="without it, no comparison")
    parser.add_argument("--skip-whole", action="store_true", help="do not run `lm build` on all of the text")
    parser.add_argument("-o", "--output", type=absolute, required=True)
    args = parser.parse_args()
    (checkpoints := args.output / "checkpoints").mkdir(parents=True, exist_ok=True)
    words = write_normalised(args.text, args.output / "normalised.txt", Workspace(checkpoints))
    if args.lmplz:
        normalize = get_language("en").normalize
        compare(args.output, args.lmplz, [" ".join(normalize(each.text)) for each in read_corpus(args.dev)])
    if not args.skip_whole:
        arpa = args.output / "whole.arpa"
        command = [*SYLLAVOX, "lm", "build", args.text, "--lang", "en", "-o", arpa]
        print(
            "lm build on {:,} words: {} n-grams, {}, {}".format(words, *cells(on_one_core(command, args.output), arpa))
        )
        arpa.unlink()


if __name__ == "__main__":
    main()
