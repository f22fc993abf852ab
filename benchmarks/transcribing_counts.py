"""How well `transcribe` counts repeats and digits and spells letters, with and without the HMMs' check.

    python benchmarks/transcribing_counts.py repeats CORPUS [--lang auto] [--whisper base] [--every N]
    python benchmarks/transcribing_counts.py digits|letters AN4 [--whisper base] [--every N]

`repeats` says one word of each clip 2 to 9 times, or the whole clip 2 or 3 times. `digits` makes numbers with a run of
4 to 14 equal digits from each speaker's own. Words are cut out by alignment, and each copy gets a speed and a pause of
its own. `letters` takes the clips that are spelled out and nothing else.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from common import RATE, parser_for
from transcribing import locale_of

from syllavox import Recognizer, Transcriber, read_corpus
from syllavox.asr.transcription import checking
from syllavox.asr.transcription.written_words import letters_of
from syllavox.audio.files import change_speed, load_sound
from syllavox.base.edit_paths import pair_tokens
from syllavox.corpora import Utterance

DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
CHECKS = "with_counted_repeats", "with_counted_digits", "with_heard_letters"


class Case(NamedTuple):
    samples: np.ndarray
    language: str
    said: str  # its letters or digits


def copied(samples: np.ndarray, count: int, random: np.random.Generator) -> list[np.ndarray]:
    copies = (change_speed(samples, random.choice([0.95, 1, 1.05])) for _ in range(count))
    return [np.pad(each, (0, int(random.uniform(0.02, 0.25) * RATE))) for each in copies]


def repeats(clips: Sequence[Utterance], language: str, transcriber: Transcriber) -> Iterator[Case]:
    """What is said is taken from the clip's own transcript, so that only the repeats can be wrong."""
    random = np.random.default_rng(0)
    for number, clip in enumerate(clips):
        samples, own = load_sound(clip.sound, RATE).samples, locale_of(clip.speaker) if language == "auto" else language
        if not (words := transcriber.transcribe((samples, RATE), language=own).words):
            continue
        chosen = [max(words, key=lambda word: word.confidence * len(word.word))] if number % 3 else words
        count, texts = random.integers(2, 10 if number % 3 else 4), [word.word for word in words]
        start, end, place = int(chosen[0].start * RATE), int(chosen[-1].end * RATE), words.index(chosen[0])
        texts[place:place] = [word.word for word in chosen] * (count - 1)
        parts = [samples[:start], *copied(samples[start:end], count, random), samples[end:]]
        yield Case(np.concatenate(parts), own, letters_of("".join(texts)))


def digits(clips: Sequence[Utterance]) -> Iterator[Case]:
    random, aligner, cut = np.random.default_rng(0), Recognizer("en"), defaultdict(dict)
    for clip in clips:
        if set(clip.text.lower().split()) <= {*DIGITS, "oh"}:
            samples = load_sound(clip.sound, RATE).samples
            for word in aligner.align((samples, RATE), text=clip.text.lower()).words:
                cut[clip.speaker][word.text] = samples[int(word.start * RATE) : int(word.end * RATE)]
    for own in cut.values():
        if len(names := [name for name in DIGITS if name in own]) >= 3:
            first, repeated, last = random.choice(names, 3, replace=False)
            said = [first, *[repeated] * random.integers(4, 15), last]
            parts = [np.zeros(RATE // 4), *(copied(own[name], 1, random)[0] for name in said)]
            yield Case(np.concatenate(parts), "en", "".join(str(DIGITS.index(name)) for name in said))


def letters(clips: Sequence[Utterance]) -> Iterator[Case]:
    for clip in clips:
        if len(said := clip.text.split()) >= 3 and all(len(each) == 1 for each in said):
            yield Case(load_sound(clip.sound, RATE).samples, "en", letters_of(clip.text))


def as_digits(text: str) -> str:
    return re.sub("|".join(DIGITS), lambda name: str(DIGITS.index(name[0])), letters_of(text))


def report(label: str, cases: Sequence[Case], transcriber: Transcriber, read: Callable[[str], str]) -> None:
    texts = [read(transcriber.transcribe((each.samples, RATE), language=each.language).text) for each in cases]
    wrong = [(~pair_tokens(each.said, text)[1]).sum() for each, text in zip(cases, texts, strict=True)]
    share = sum(wrong) / sum(len(each.said) for each in cases)
    print(f"{label}: {wrong.count(0)} of {len(cases)} are right, and {share:.1%} of the characters wrong", flush=True)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("kind", choices=["repeats", "digits", "letters"])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--whisper")
    parser.add_argument("--lang", default="en", help="or auto, if each speaker's label starts with the code")
    parser.add_argument("--locales", nargs="+")
    parser.add_argument("--every", type=int, default=1)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    transcriber = Transcriber(args.whisper, fillers=True)
    clips = [each for each in read_corpus(args.corpus) if not args.locales or locale_of(each.speaker) in args.locales]
    if args.kind == "repeats":
        cases = list(repeats(clips[:: args.every], args.lang, transcriber))
    else:
        cases = list({"digits": digits, "letters": letters}[args.kind](clips))[:: args.every]
    read = as_digits if args.kind == "digits" else letters_of
    with ExitStack() as stack:
        for check in CHECKS:
            stack.enter_context(patch.object(checking, check, lambda _, words: words))
        report("the writer's", cases, transcriber, read)
    report("checked", cases, transcriber, read)


if __name__ == "__main__":
    main()
