"""WER among other talkers, in a room, and on accented speakers who were held out of training.

    python benchmarks/conditions.py en-everyday-test --accented CORPORA [--model DIR]

The room is made up, so real ones may cost more. decoding.py measures recorded noises and the telephone band.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
from tables import markdown

from syllavox import Recognizer
from syllavox.audio.augmentation import in_a_room, with_noise
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language
from syllavox.models.en.recipe import split_accented

RATE = 16_000
BABBLERS = 6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--accented", type=Path, required=True, help="the folder that holds en-accented")
    parser.add_argument("--model", default="en")
    args = parser.parse_args()
    logging.getLogger("syllavox").setLevel(logging.ERROR)  # files with a narrow band would each be warned of
    recognizer, random, utterances = Recognizer(args.model), np.random.default_rng(0), read_corpus(args.corpus)
    normalize = get_language(recognizer.language).normalize

    def babble(length: int) -> np.ndarray:
        voices = (
            load_sound(utterances[index].sound, RATE).samples for index in random.choice(len(utterances), BABBLERS)
        )
        return sum(np.resize(np.roll(each, random.integers(len(each))), length) / each.std() for each in voices)

    def errors(speech, change) -> str:
        heard = (recognizer.decode((change(load_sound(each.sound, RATE).samples), RATE)).text for each in speech)
        pairs = (
            Pair(each.speaker, normalize(each.text), normalize(text)) for each, text in zip(speech, heard, strict=True)
        )
        return f"{score_pairs(pairs).words.error_rate:.1%}"

    changes = {
        "six other speakers, 15 dB down": lambda sound: with_noise(sound, babble(len(sound)), 15),
        "a room of 0.5 s, whose echo is as loud as the direct sound": lambda sound: in_a_room(
            sound, RATE, 0.5, 0, random
        ),
    }
    rows = [[name, errors(utterances, change)] for name, change in changes.items()]
    rows.append(["non-native adults and children", errors(split_accented(args.accented)[1], lambda sound: sound)])
    print(markdown(["condition", "WER"], rows))


if __name__ == "__main__":
    main()
