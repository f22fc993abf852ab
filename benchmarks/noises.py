"""How many clips of noise give any word, as files and as live sound.

    python benchmarks/noises.py test-noises [--model ko]

The clips have no labels. Those in which `transcribe` hears words are counted apart, as the ones that may hold a voice.
"""

import logging
from pathlib import Path

import numpy as np
from common import RATE, parser_for

from syllavox import Recognizer, Transcriber
from syllavox.audio.files import load_sound, sound_files
from syllavox.base.parallel import available_cores, map_in_order


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", default="en")
    args = parser.parse_args()
    logging.getLogger("syllavox").setLevel(logging.ERROR)
    recognizer, transcriber = Recognizer(args.model), Transcriber()

    def gives_words(path):
        samples, stream = load_sound(path, RATE).samples, recognizer.stream(RATE, partials=False)
        stream.feed(samples), stream.finish()
        results = recognizer.decode((samples, RATE)), stream.result, transcriber.transcribe((samples, RATE))
        return [bool(each.words) for each in results]

    found = np.array(list(map_in_order(gives_words, sound_files(args.folder), available_cores())))
    for name, rows in (("all clips", found), ("without voices", found[~found[:, 2]])):
        print(f"{name}, {len(rows)}: {rows[:, 0].mean():.1%} give a word as files, and {rows[:, 1].mean():.1%} live")


if __name__ == "__main__":
    main()
