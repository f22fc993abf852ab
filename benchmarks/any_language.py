"""Languages that have no bundled recogniser: aligning them, and learning one from its letters.

    python benchmarks/any_language.py aligned world-test
    python benchmarks/any_language.py learnt sw-train sw-test --lang sw [--peer small] [--keep FOLDER]

`aligned` trims each clip by its level, joins those of a language, and aligns their text with the model `any`. A word
is inside its own clip if its middle is; a lost word is not. `learnt` trains a hybrid with no lexicon, and
scores it on the sentences whose text it never saw.
"""

import logging
import tempfile
import time
from itertools import groupby
from pathlib import Path

import numpy as np
from common import parser_for, samples_of
from peers import RATE, converted_whisper, faster_whisper

import syllavox
from syllavox.audio.activity import loud_frames
from syllavox.base.edit_paths import pair_tokens
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language
from syllavox.lang.letters import has_numeral

FRAME, MARGIN_FRAMES, TOLERANCE = 320, 3, 0.1


def trimmed(samples):
    loud = np.flatnonzero(np.convolve(loud_frames(samples, FRAME), np.ones(3), "same") == 3)
    return samples[max(loud[0] - MARGIN_FRAMES, 0) * FRAME : (loud[-1] + 1 + MARGIN_FRAMES) * FRAME]


def aligned(args):
    recognizer, totals = syllavox.Recognizer(args.model or "any"), []
    for code, own in groupby(syllavox.read_corpus(args.sets), lambda each: each.speaker.partition("_")[0]):
        clips = list(own)
        sounds = [trimmed(samples_of(each)) for each in clips]
        edges, started = np.cumsum([0, *map(len, sounds)]) / RATE, time.process_time()
        found = recognizer.align((np.concatenate(sounds), RATE), "\n".join(each.text for each in clips))
        spent = time.process_time() - started
        words = [(word, at) for at, each in enumerate(clips) for word in get_language("any").normalize(each.text)]
        path, equal = pair_tokens([word for word, _ in words], [word.text for word in found.words])
        verdicts = np.zeros((len(words), 2))
        for written, timed in path[equal]:
            word, (start, end) = found.words[timed], edges[words[written][1] :][:2]
            is_whole = start - TOLERANCE <= word.start and word.end <= end + TOLERANCE
            verdicts[written] = start <= (word.start + word.end) / 2 <= end, is_whole
        totals.append(verdicts)
        flagged = sum(span.end - span.start for span in found.mismatches) / found.duration
        print(f"{code}: {inside(verdicts)}; {(~equal).sum()} lost, {flagged:.1%} flagged, {spent / edges[-1]:.3f} xRT")
    print(f"all: {inside(np.concatenate(totals))}")


def inside(verdicts):
    middle, whole = verdicts.mean(axis=0)
    return f"{middle:.2%} of {len(verdicts):,} words inside their clip, {whole:.2%} wholly within {TOLERANCE} s of it"


def learnt(args):
    (training, testing), language = map(syllavox.read_corpus, args.sets), get_language(args.lang)
    seen = {" ".join(language.normalize(each.text)) for each in training}
    unseen = [each for each in testing if " ".join(language.normalize(each.text)) not in seen | {""}]
    with tempfile.TemporaryDirectory() as scratch:
        if not (folder := args.keep or Path(scratch) / "model").exists():
            started = time.perf_counter()
            used = syllavox.train(training, args.lang, folder, type="hybrid").utterances
            print(f"trained on {used} of {len(training)} sentences in {(time.perf_counter() - started) / 60:.1f} min")
        recognizer = syllavox.Recognizer(folder)
    systems = {"Syllavox": lambda samples: recognizer.decode((samples, RATE)).text}
    if args.peer:
        converted_whisper(args.peer)
        systems[f"faster-whisper {args.peer}"] = faster_whisper(args.peer, False, args.lang)
    sounds = [samples_of(each) for each in unseen]
    for name, system in systems.items():
        started, texts = time.process_time(), list(map(system, sounds))
        xrt = (time.process_time() - started) * RATE / sum(map(len, sounds))
        pairs = [
            Pair("", *map(language.normalize, (each.text, text))) for each, text in zip(unseen, texts, strict=True)
        ]
        plain = [pair for pair, each in zip(pairs, unseen, strict=True) if not has_numeral(each.text)]
        for kind, own in (("sentences", pairs), ("without digits", plain)):
            score = score_pairs(own)
            print(f"{name}, {len(own)} {kind}: CER {score.cer:.1%}, WER {score.wer:.1%}, {xrt:.3f} xRT", flush=True)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("measure", choices=(measures := {each.__name__: each for each in (aligned, learnt)}))
    parser.add_argument("sets", type=Path, nargs="+")
    parser.add_argument("--model")
    parser.add_argument("--lang", default="other")
    parser.add_argument("--peer", help="the size of faster-whisper")
    parser.add_argument("--keep", type=Path, help="the model's folder; if it exists, nothing is trained")
    args = parser.parse_args()
    logging.getLogger("syllavox").addHandler(logging.NullHandler())
    measures[args.measure](args)


if __name__ == "__main__":
    main()
