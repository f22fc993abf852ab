"""How many spoken commands a grammar gets right, and how many other words it accepts.

    python benchmarks/commands.py CORPORA AN4_CORPUS... --part test [--rate 8000] [--noises FOLDER] [--tight]

The clips are single words: those of the AN4 corpora, and those of CORPORA/en-commands whose speakers
the English recipe leaves out. Speakers are split in two by their names, for tuning and for testing;
`--part dev test` takes them all.
Each clip meets two grammars of everyday commands, of which one has its word.

With `--tight`, the clips are cut at the aligner's word boundaries, from those corpora's sentences too and from the
held-out speakers of en-accented. Their words have three phones or more, last at least 0.25 s, and all sound different.
"""

import argparse
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import parser_for

from syllavox import Recognizer, Utterance, read_corpus
from syllavox.audio.files import load_sound, sound_files
from syllavox.lang import get_language
from syllavox.models.en.recipe import split_accented
from syllavox.models.rejection_trials import of_part, timed_words, unheard_commands

EVERYDAY_COMMANDS = {"yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go"}
CLIPS_OF_A_WORD = 80
NOISE_CLIPS = 200
TIGHT_WORDS, TIGHT_CLIPS, LEAST_PHONES, LEAST_SECONDS = 60, 6, 3, 0.25  # words of a source, and clips of a word


def single_words(corpora: Path, others: list[Path], parts: list[str]) -> dict[str, list[Utterance]]:
    clips = {}
    for each in of_part(unheard_commands(corpora) + (read_corpus(others) if others else []), *parts):
        if len(words := get_language("en").normalize(each.text)) == 1 and len(words[0]) > 1:
            clips.setdefault(words[0], []).append(each)
    return {word: own[:: -(-len(own) // CLIPS_OF_A_WORD)] for word, own in sorted(clips.items())}


def tight_words(utterances: list[Utterance], most: int) -> dict[str, list[Utterance]]:
    recognizer, english, clips, owners = Recognizer("en"), get_language("en"), {}, {}
    for each in utterances:
        for word, start, end in timed_words(recognizer, each):
            phones = tuple(phone.rstrip("012") for phone in english.guess(word)[0])
            is_long = len(phones) >= LEAST_PHONES and end - start >= LEAST_SECONDS
            if is_long and owners.setdefault(phones, word) == word:
                clips.setdefault(word, []).append(Utterance(each.audio, each.speaker, word, span=(start, end)))
    commonest = sorted(clips, key=lambda word: -len(clips[word]))[:TIGHT_WORDS]
    return {word: clips[word][:: -(-len(clips[word]) // most)] for word in sorted(commonest)}


def clip_sets(args: argparse.Namespace) -> dict[str, dict[str, list[Utterance]]]:
    if not args.tight:
        return {"single words": single_words(args.corpora, args.others, args.part)}
    return {
        "en-commands": tight_words(of_part(unheard_commands(args.corpora), *args.part)[::6], 10 * TIGHT_CLIPS),
        "AN4": tight_words(of_part(read_corpus(args.others), *args.part), TIGHT_CLIPS),
        "en-accented": tight_words(of_part(split_accented(args.corpora)[1], *args.part), TIGHT_CLIPS),
    }


def grammars(words: list[str]) -> Iterator[list[str]]:
    for own, other in ((words[::2], words[1::2]), (words[1::2], words[::2])):
        yield sorted((EVERYDAY_COMMANDS - set(other)) | set(own))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("others", type=Path, nargs="*")
    parser.add_argument("--part", choices=("dev", "test"), nargs="+", required=True)
    parser.add_argument("--model", default="en")
    parser.add_argument("--rate", type=int, default=16_000)
    parser.add_argument("--strictness", type=float, nargs="+", default=[0.5])
    parser.add_argument("--noises", type=Path, help="also count how many clips of noise give a command")
    parser.add_argument("--tight", action="store_true")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    for name, clips in clip_sets(args).items():
        measure(name, clips, args)


def measure(name: str, clips: dict[str, list[Utterance]], args: argparse.Namespace) -> None:
    sounds = [(word, (load_sound(u.sound, args.rate).samples, args.rate)) for word, own in clips.items() for u in own]
    for strictness in args.strictness:
        right, refused, accepted = [], [], []
        for phrases in grammars(list(clips)):
            recognizer = Recognizer(args.model, grammar=phrases, strictness=strictness)
            for word, sound in sounds:
                text = recognizer.decode(sound).text
                right += [text == word] * (word in phrases)
                refused += [not text] * (word in phrases)
                accepted += [bool(text)] * (word not in phrases)
        print(
            f"{name}, strictness {strictness}, {len(sounds)} clips of {len(clips)} words: "
            f"{np.mean(right):.1%} of commands right and {np.mean(refused):.1%} refused, "
            f"{np.mean(accepted):.1%} of other words accepted",
            flush=True,
        )
        if args.noises:
            noises = (load_sound(file, args.rate).samples for file in sound_files(args.noises)[:NOISE_CLIPS])
            heard = [bool(recognizer.decode((each[: 2 * args.rate], args.rate)).text) for each in noises]
            print(f"{np.mean(heard):.1%} of {len(heard)} noises accepted")


if __name__ == "__main__":
    main()
