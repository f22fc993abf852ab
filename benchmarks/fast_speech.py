"""How many words of a right text `align` loses in fast speech, and how many that are not said it still finds.

    python benchmarks/fast_speech.py en-test [--step 2]

FFmpeg's `atempo` speeds each clip up and keeps its pitch. The words that are not said come from other clips.
"""

import logging
from pathlib import Path

import av
import numpy as np
from common import RATE, parser_for, samples_of

from syllavox import Recognizer, SyllavoxError, read_corpus


def faster(samples, factor):
    graph, frame = av.filter.Graph(), av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    source, frame.sample_rate = graph.add_abuffer(format="flt", sample_rate=RATE, layout="mono"), RATE
    graph.link_nodes(source, graph.add("atempo", str(factor)), graph.add("abuffersink")).configure()
    graph.push(frame)
    graph.push(None)
    parts = []
    while True:
        try:
            parts.append(graph.pull().to_ndarray()[0])
        except EOFError:
            return np.concatenate(parts)


def left_out(recognizer, samples, text):
    try:
        return [word for span in recognizer.align((samples, RATE), text).unspoken for word in span.text.split()]
    except SyllavoxError:
        return text.lower().split()


def main():
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--step", type=int, default=1, help="every so many clips are used")
    args, recognizer, random = parser.parse_args(), Recognizer("en"), np.random.default_rng(0)
    logging.disable(logging.WARNING)
    clips = [(samples_of(each), each.text) for each in read_corpus(args.corpus)[:: args.step]]
    words = [word for _, text in clips for word in text.lower().split()]
    for factor in (1, 1.5, 2):
        lost = sum(len(left_out(recognizer, faster(samples, factor), text)) for samples, text in clips)
        print(f"{factor} times as fast: {lost} of {len(words):,} words lost", flush=True)
    found = 0
    for samples, text in clips:
        own = text.split()
        own.insert(random.integers(len(own)), added := random.choice([word for word in words if len(word) > 3]))
        found += added in left_out(recognizer, samples, " ".join(own))
    print(f"one added word of four letters or more: left out in {found} of {len(clips)} clips")


if __name__ == "__main__":
    main()
