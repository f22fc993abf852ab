"""Models that learn from the teacher's labels, beside those that learn from the true text.

    python benchmarks/teaching.py de-train de-test --lang de -o out [--types hybrid tri ptm ptms]

The training set is joined into long recordings with no text, in `out/recordings`. The first type labels them, by
`train --transcribe`, and the others train on the labels that it saved. Models that are in `out` are used again.
"""

import logging
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile
from common import parser_for

import syllavox
from syllavox.audio.files import load_sound, open_source
from syllavox.corpora.model_labels import labels_folder
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language

SENTENCES_A_RECORDING = 250
SLACK = 0.4  # seconds by which a label may reach into the next sentence


def join(utterances, folder):
    """Gives the recording and the times of each utterance."""
    folder.mkdir(parents=True, exist_ok=True)
    places = []
    for first in range(0, len(utterances), SENTENCES_A_RECORDING):
        own, path = utterances[first : first + SENTENCES_A_RECORDING], folder / f"{first:05}.flac"
        with open_source(own[0].sound) as source:
            rate = source.rate
        sounds = [load_sound(each.sound, rate).samples for each in own]
        if not path.exists():
            soundfile.write(path, np.concatenate(sounds), rate)
        edges = np.cumsum([0, *map(len, sounds)]) / rate
        places += [(path.name, start, end) for start, end in pairwise(edges)]
    return places


def report_labels(folder, utterances, places, language):
    """Sentences that share a label are scored as one, and count as doubtful if any of their labels is."""
    tables = {name: syllavox.read_corpus(folder / f"{name}.tsv") for name in ("corpus", "doubtful")}
    labels = sorted(((each, name) for name, own in tables.items() for each in own), key=lambda each: each[0].span)
    pairs, true, found = {name: [] for name in tables}, [], []
    for utterance, (recording, start, end) in zip(utterances, places, strict=True):
        own = [(each, name) for each, name in labels if each.audio.name == recording]
        true.append(utterance.text)
        found += [(each.text, name) for each, name in own if start <= np.mean(each.span) < end]
        if not any(each.span[0] + SLACK < end < each.span[1] - SLACK for each, _ in own):
            texts = " ".join(true), " ".join(text for text, _ in found)
            name = "doubtful" if any(name == "doubtful" for _, name in found) else "corpus"
            pairs[name].append(Pair("", *map(language.normalize, texts)))
            true, found = [], []
    for name, own in tables.items():
        minutes, score = sum(each.span[1] - each.span[0] for each in own) / 60, score_pairs(pairs[name])
        print(f"{name}.tsv: {len(own)} labels, {minutes:.1f} min; CER {score.cer:.1%}, WER {score.wer:.1%}")


def measure(name, model, corpus, args, **options):
    if not model.exists():
        started, spent = time.perf_counter(), time.process_time()
        syllavox.train(corpus, args.lang, model, jobs=args.jobs, **options)
        clock, spent = (time.perf_counter() - started) / 60, (time.process_time() - spent) / 60
        print(f"{name}: trained in {clock:.1f} min, with {spent:.1f} min of processor time", flush=True)
    found = syllavox.evaluate(args.test, model, jobs=1)
    print(f"{name}: CER {found.cer:.1%}, WER {found.wer:.1%}, {found.xrt:.3f} xRT", flush=True)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("training", type=Path)
    parser.add_argument("test", type=Path)
    parser.add_argument("--lang", required=True)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--types", nargs="+", default=["hybrid", "tri", "ptm", "ptms"])
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    logging.getLogger("syllavox").addHandler(logging.NullHandler())
    utterances, recordings = syllavox.read_corpus(args.training), args.output / "recordings"
    places, labels = join(utterances, recordings), labels_folder(args.output / args.types[0])
    for kind in args.types:
        is_first = kind == args.types[0]
        corpus = recordings if is_first else labels
        measure(f"{kind}, taught", args.output / kind, corpus, args, type=kind, transcribe=is_first)
        measure(f"{kind}, true text", args.output / f"{kind}-true", utterances, args, type=kind)
    report_labels(labels, utterances, places, get_language(args.lang))


if __name__ == "__main__":
    main()
