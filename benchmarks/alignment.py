"""Agreement of word boundaries with those of transcribers, or of another aligner.

    python benchmarks/alignment.py en-boundaries
    python benchmarks/alignment.py en-more --textgrids FOLDER [--joined]

The corpus has TIMIT's `.wrd` and `.phn` beside each recording; or FOLDER holds, at any depth, TextGrids with a
tier `words` for some of them. With `--joined`, up to an hour is also aligned as one file. Phones are compared where
both name the same one, once a closure is joined to its burst and TIMIT's finer symbols are folded into CMUdict's.
"""

import time
from pathlib import Path

import numpy as np
from common import RATE, parser_for, samples_of

from syllavox import Recognizer, Span
from syllavox.base.edit_paths import pair_tokens
from syllavox.corpora import read_corpus
from syllavox.corpora.transcripts import read_transcript

FOLDED = {"ax": "ah", "ax-h": "ah", "axr": "er", "ix": "ih", "ux": "uw", "hv": "hh", "el": "l", "em": "m", "en": "n",
          "nx": "n", "eng": "ng", "dx": "t"}  # fmt: skip


def errors(ours, theirs) -> list[float]:
    """Of the start and the end of each word that both have."""
    path, equal = pair_tokens([word.text.lower().rstrip("012") for word in ours], [word.text for word in theirs])
    return [
        abs(error) for a, b in path[equal] for error in (ours[a].start - theirs[b].start, ours[a].end - theirs[b].end)
    ]


def name_of(path: Path, textgrids: Path | None) -> object:
    return path.stem if textgrids else path.with_suffix("")


def timed_words(path: Path) -> list[tuple[float, float, str]]:
    if path.suffix == ".wrd":
        return [
            (int(start) / RATE, int(end) / RATE, word)
            for start, end, word in map(str.split, path.read_text().splitlines())
        ]
    words = next(tier for tier in read_transcript(path).tiers if tier.name == "words")
    return [(span.start, span.end, span.text) for span in words.spans if span.text]


def timed_phones(path: Path) -> list[Span]:
    phones, before = [], ""
    for start, end, label in map(str.split, path.read_text().splitlines()):
        is_burst = before == {"jh": "d", "ch": "t"}.get(label, label) + "cl"
        first = phones.pop().start if is_burst else int(start) / RATE
        phones.append(Span(FOLDED.get(label, label.removesuffix("cl")), first, int(end) / RATE))
        before = label
    return phones


def report(name: str, found: list[float], doubted: float) -> None:
    within = ", ".join(
        f"{(np.array(found) <= limit / 1e3 + 1e-6).mean():.1%} within {limit} ms" for limit in (20, 50, 100)
    )
    mean = f"mean error {1e3 * np.mean(found):.1f} ms"
    print(f"{name}: {len(found):,} boundaries, {within}, {mean}; {doubted:.2%} of the time is flagged", flush=True)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--textgrids", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--joined", action="store_true")
    args = parser.parse_args()
    files = args.textgrids.rglob("*.TextGrid") if args.textgrids else args.corpus.rglob("*.wrd")
    grids, recognizer = {name_of(path, args.textgrids): path for path in files}, Recognizer(args.model)
    found, of_phones, doubted, seconds, sounds, texts, spans = [], [], 0.0, 0.0, [], [], []
    for utterance in (each for each in read_corpus(args.corpus) if name_of(each.audio, args.textgrids) in grids):
        entries = timed_words(grids[name_of(utterance.audio, args.textgrids)])
        samples = samples_of(utterance)
        ours = recognizer.align((samples, RATE), utterance.text)
        found += errors(ours.words, [Span(label, start, end) for start, end, label in entries])
        if not args.textgrids and args.model != "any":
            of_phones += errors(ours.phones, timed_phones(utterance.audio.with_suffix(".phn")))
        if seconds < 3_600:
            sounds.append(samples)
            texts.append(utterance.text)
            spans += [Span(label, seconds + start, seconds + end) for start, end, label in entries]
        doubted, seconds = doubted + sum(span.end - span.start for span in ours.mismatches), seconds + ours.duration
    report("file by file", found, doubted / seconds)
    if of_phones:
        report("phones", of_phones, doubted / seconds)
    if args.joined:
        started = time.thread_time()
        ours = recognizer.align((np.concatenate(sounds), RATE), " ".join(texts))
        name = f"{ours.duration / 60:.0f} minutes as one file, in {time.thread_time() - started:.0f} s"
        report(name, errors(ours.words, spans), sum(span.end - span.start for span in ours.mismatches) / ours.duration)


if __name__ == "__main__":
    main()
