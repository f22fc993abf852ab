"""How often `train-voice` refuses one person's speech for two people's, or the reverse, and which language it hears.

python benchmarks/voice_speakers.py en-dev en-everyday-dev ko-dev zh-dev world-dev
"""

import logging
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

from common import RATE, parser_for

from syllavox import Utterance, read_corpus
from syllavox.audio.files import load_sound
from syllavox.synth.training.speaker_check import SpeechSample

LEAST_SECONDS, MOST_SECONDS, MOST_SPEAKERS = 12, 60, 10


def speech_of(utterances: list[Utterance], most: float) -> tuple[list[Utterance], float]:
    kept, seconds = [], 0.0
    for each in utterances:
        if seconds < most:
            kept.append(each)
            seconds += load_sound(each.sound, RATE).duration
    return kept, seconds


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    logging.disable(logging.WARNING)
    for corpus in parser.parse_args().corpora:
        by_speaker = defaultdict(list)
        for each in read_corpus(corpus):
            by_speaker[each.speaker].append(each)
        speakers = [own for own in by_speaker.values() if speech_of(own, LEAST_SECONDS)[1] >= LEAST_SECONDS]
        speakers = speakers[:: 1 + (len(speakers) - 1) // MOST_SPEAKERS]
        alone = [SpeechSample.of(speech_of(own, MOST_SECONDS)[0], 1) for own in speakers]
        halves = [speech_of(own, MOST_SECONDS / 3)[0] for own in speakers]
        pairs = [SpeechSample.of(first + second, 1) for first, second in pairwise(halves)]
        refused = [f"{sum(bool(each.second_speaker()) for each in own)} of {len(own)}" for own in (alone, pairs)]
        heard = dict(Counter(each.language("en") for each in alone))
        print(f"{corpus.name}: refused {refused[0]} speakers and {refused[1]} pairs; heard {heard}", flush=True)


if __name__ == "__main__":
    main()
