"""How many spoken words `align` leaves out of quick talk, and how many errors of a text it still finds.

    python benchmarks/quick_talk.py en-spontaneous-dev --keep teacher.json
    python benchmarks/quick_talk.py en-dev --exact --speed 2 --step 4

A word counts as spoken if the transcript and `transcribe --fillers` agree on it, so these labels are partly a model's.
Errors are then put between such words, about one in twenty: words of other clips are added, or take the place of some,
or some are dropped. An error is flagged if a mismatch touches its time.
"""

import json
import logging
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import av
import numpy as np
from common import RATE, parser_for, samples_of

from syllavox import Recognizer, SyllavoxError, Transcriber, read_corpus
from syllavox.base.edit_paths import pair_tokens
from syllavox.lang import get_language

# How many words each takes out of the text, and puts in.
ERRORS = {
    "1 word added": (0, 1),
    "3 words added": (0, 3),
    "11 words added": (0, 11),
    "3 words replaced": (3, 3),
    "3 words dropped": (3, 0),
}
SPACING = 20
normalize = get_language("en").normalize


@dataclass
class Clip:
    samples: np.ndarray
    words: list[str]
    is_spoken: np.ndarray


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


@cache
def teacher():
    return Transcriber(fillers=True, language="en")


def teachers_texts(utterances, path):
    texts = json.loads(path.read_text()) if path and path.exists() else {}
    for each in utterances:
        if str(each.audio) not in texts:
            texts[str(each.audio)] = teacher().transcribe(each.sound, jobs=1, channels="mix").text
    if path:
        path.write_text(json.dumps(texts))
    return [texts[str(each.audio)] for each in utterances]


def shared_words(words, others):
    """For each word that `others` has too, by its place, its place there."""
    path, equal = pair_tokens(words, others)
    return dict(path[equal].tolist())


def clip_of(utterance, heard, speed):
    samples, words = samples_of(utterance), normalize(utterance.text)
    is_spoken = np.isin(np.arange(len(words)), list(shared_words(words, normalize(heard))))
    return Clip(samples if speed == 1 else faster(samples, speed), words, is_spoken)


def aligned(recognizer, clip, words):
    """Gives the spans of the words that got one, by their places, and the mismatches."""
    try:
        found = recognizer.align((clip.samples, RATE), " ".join(words), jobs=1)
    except SyllavoxError:
        return {}, []
    places = shared_words(words, [word.text for word in found.words])
    return {place: found.words[own] for place, own in places.items()}, found.mismatches


def report_right_text(clips, alignments):
    spoken = sum(clip.is_spoken.sum() for clip in clips)
    kept = sum(clip.is_spoken[list(spans)].sum() for clip, (spans, _) in zip(clips, alignments, strict=True))
    flagged = sum(span.end - span.start for _, mismatches in alignments for span in mismatches)
    seconds = sum(len(clip.samples) for clip in clips) / RATE
    lost = f"{spoken - kept} of {spoken:,} spoken words are left out ({1 - kept / spoken:.2%})"
    print(f"the transcript: {lost}; {flagged / seconds:.1%} of the time is flagged", flush=True)


def with_errors(clip, spans, others, taken, added, random):
    """Gives the text, the places of its new words, and each error's start and end."""
    words, new, times, done = [], [], [], 0
    for place in range(1, len(clip.words) - taken):
        around = range(place - 1, place + taken + 1)
        is_due = place - done >= (SPACING if done else SPACING // 4)
        if is_due and all(clip.is_spoken[each] and each in spans for each in around):
            words += clip.words[done:place]
            new += range(len(words), len(words) + added)
            words += others[random.integers(len(others) - added) :][:added]
            times.append((spans[around[0]].end, spans[around[-1]].start))
            done = place + taken
    return words + clip.words[done:], new, times


def report_errors(recognizer, clips, alignments, name):
    random, is_left_out, is_flagged = np.random.default_rng(0), [], []
    for clip, (right_spans, _) in zip(clips, alignments, strict=True):
        others = [word for other in clips if other is not clip for word in other.words]
        words, new, times = with_errors(clip, right_spans, others, *ERRORS[name], random)
        spans, mismatches = aligned(recognizer, clip, words)
        is_left_out += [place not in spans for place in new]
        is_flagged += [any(each.start <= end and start <= each.end for each in mismatches) for start, end in times]
    left_out = f", and {np.mean(is_left_out):.0%} of the new words are left out" if is_left_out else ""
    print(f"{name}: {np.mean(is_flagged):.0%} of {len(is_flagged)} are flagged{left_out}", flush=True)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--keep", type=Path, help="a file that keeps what `transcribe` wrote, for the next run")
    parser.add_argument("--exact", action="store_true", help="take every word of the transcripts for spoken")
    parser.add_argument("--speed", type=float, default=1, help="FFmpeg's `atempo` speeds clips up, at their pitch")
    parser.add_argument("--step", type=int, default=1, help="every so many clips are used")
    args, recognizer = parser.parse_args(), Recognizer("en")
    logging.disable(logging.WARNING)
    utterances = read_corpus(args.corpus)[:: args.step]
    heard = [each.text for each in utterances] if args.exact else teachers_texts(utterances, args.keep)
    clips = [clip_of(*each, args.speed) for each in zip(utterances, heard, strict=True)]
    alignments = [aligned(recognizer, clip, clip.words) for clip in clips]
    report_right_text(clips, alignments)
    for name in ERRORS:
        report_errors(recognizer, clips, alignments, name)


if __name__ == "__main__":
    main()
