"""WER among other talkers, in a room, and on accented speakers who were held out of training.

    python benchmarks/conditions.py en-everyday-test --accented CORPORA [--model DIR]

The room is made up, so real ones may cost more. decoding.py measures recorded noises and the telephone band.
"""

import logging
from pathlib import Path

import numpy as np
from common import RATE, parser_for, samples_of, scored
from tables import markdown

from syllavox import Recognizer
from syllavox.audio.augmentation import in_a_room, with_noise
from syllavox.corpora import read_corpus
from syllavox.models.en.recipe import split_accented

BABBLERS = 6


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--accented", type=Path, required=True, help="the folder that holds en-accented")
    parser.add_argument("--model", default="en")
    args = parser.parse_args()
    logging.getLogger("syllavox").setLevel(logging.ERROR)  # files with a narrow band would each be warned of
    recognizer, random, utterances = Recognizer(args.model), np.random.default_rng(0), read_corpus(args.corpus)

    def babble(length: int) -> np.ndarray:
        voices = (samples_of(utterances[index]) for index in random.choice(len(utterances), BABBLERS))
        return sum(np.resize(np.roll(each, random.integers(len(each))), length) / each.std() for each in voices)

    def errors(speech, change) -> str:
        heard = (recognizer.decode((change(samples_of(each)), RATE)).text for each in speech)
        return f"{scored(speech, heard, recognizer.language).wer:.1%}"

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
