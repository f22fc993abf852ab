"""How many spoken commands a grammar gets right, and how many other words it accepts.

    python benchmarks/commands.py CORPORA AN4_CORPUS... --part test [--rate 8000] [--noises FOLDER]

The clips are single words: those of the AN4 corpora, and those of CORPORA/en-commands whose speakers
the English recipe leaves out. Speakers are split in two by their names, for tuning and for testing.
Each clip meets two grammars of everyday commands, of which one has its word.
"""

import argparse
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from syllavox import Recognizer, Utterance, read_corpus
from syllavox.audio.files import load_sound, sound_files
from syllavox.lang import get_language
from syllavox.models.en.recipe import training_sets

EVERYDAY_COMMANDS = {"yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go"}
CLIPS_OF_A_WORD = 80
NOISE_CLIPS = 200


def single_words(corpora: Path, others: list[Path], part: str) -> dict[str, list[Utterance]]:
    heard, clips = {each.speaker for each in training_sets(corpora)["en-commands"]}, {}
    for each in read_corpus([corpora / "en-commands", *others]):
        words, half = get_language("en").normalize(each.text), zlib.crc32(each.speaker.encode()) % 2
        if len(words) == 1 and len(words[0]) > 1 and each.speaker not in heard and half == (part == "test"):
            clips.setdefault(words[0], []).append(each)
    return {word: own[:: -(-len(own) // CLIPS_OF_A_WORD)] for word, own in sorted(clips.items())}


def grammars(words: list[str]) -> Iterator[list[str]]:
    for own, other in ((words[::2], words[1::2]), (words[1::2], words[::2])):
        yield sorted((EVERYDAY_COMMANDS - set(other)) | set(own))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("others", type=Path, nargs="*")
    parser.add_argument("--part", choices=("dev", "test"), required=True)
    parser.add_argument("--model", default="en")
    parser.add_argument("--rate", type=int, default=16_000)
    parser.add_argument("--strictness", type=float, nargs="+", default=[0.5])
    parser.add_argument("--noises", type=Path, help="also count how many clips of noise give a command")
    args = parser.parse_args()
    clips = single_words(args.corpora, args.others, args.part)
    sounds = [(word, (load_sound(u.sound, args.rate).samples, args.rate)) for word, own in clips.items() for u in own]
    for strictness in args.strictness:
        right, accepted = [], []
        for phrases in grammars(list(clips)):
            recognizer = Recognizer(args.model, grammar=phrases, strictness=strictness)
            for word, sound in sounds:
                text = recognizer.decode(sound).text
                right += [text == word] * (word in phrases)
                accepted += [bool(text)] * (word not in phrases)
        print(
            f"strictness {strictness}, {len(sounds)} clips of {len(clips)} words: "
            f"{np.mean(right):.1%} of commands right, {np.mean(accepted):.1%} of other words accepted",
            flush=True,
        )
        if args.noises:
            noises = (load_sound(file, args.rate).samples for file in sound_files(args.noises)[:NOISE_CLIPS])
            heard = [bool(recognizer.decode((each[: 2 * args.rate], args.rate)).text) for each in noises]
            print(f"{np.mean(heard):.1%} of {len(heard)} noises accepted")


if __name__ == "__main__":
    main()
