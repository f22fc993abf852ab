"""How `syllavox train` grows with the speech, on one core.

    python benchmarks/training_growth.py en-5h en-more --hours 2 20

Each size is an even sample of the corpora, with the model size that follows from it and an LM of its transcripts.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import soundfile
from common import SYLLAVOX, parser_for
from measure import on_one_core
from tables import markdown

from syllavox.asr.model.folder import Model
from syllavox.corpora import Utterance, read_corpus
from syllavox.hmm.statistics import Statistics

WARM_UP_HOURS = 0.05


def trained(utterances: Sequence[Utterance], share: float, folder: Path) -> list[str]:
    chosen = [utterances[int(index)] for index in np.arange(0, len(utterances), max(1 / share, 1))]
    rows = (f"{each.audio.resolve()}\t{each.speaker}\t{each.text}\n" for each in chosen)
    (folder / "corpus.tsv").write_text("audio\tspeaker\ttext\n" + "".join(rows), encoding="utf-8")
    command = ["train", "corpus.tsv", "--lang", "en", "-o", "model", "--force", "--jobs", 1]
    cost = on_one_core([*SYLLAVOX, *command], folder)
    model = Model.load(folder / "model")
    mixtures, hours = model.acoustic.mixtures, model.training["hours"]
    sizes = (
        sum(np.asarray(part).nbytes for part in asdict(each).values())
        for each in (mixtures, Statistics.zeros(mixtures))
    )
    return [
        f"{hours:.1f}",
        f"{len(mixtures.means):,}",
        f"{cost.cpu_seconds:.0f} s",
        f"{cost.cpu_seconds / hours:.0f} s",
        f"{cost.peak_megabytes:,.0f} MB",
        *(f"{size / 1e6:.1f} MB" for size in sizes),
    ]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--hours", type=float, nargs="+", default=[2, 20])
    args = parser.parse_args()
    utterances = [utterance for corpus in args.corpora for utterance in read_corpus(corpus)]
    total = sum(soundfile.info(each.audio).duration for each in utterances) / 3600
    with tempfile.TemporaryDirectory() as scratch:
        # The first run only compiles.
        _, *rows = (trained(utterances, hours / total, Path(scratch)) for hours in (WARM_UP_HOURS, *args.hours))
    print(markdown(["hours", "Gaussians", "processor time", "for an hour", "peak memory", "model", "statistics"], rows))


if __name__ == "__main__":
    main()
