"""Putting translated subtitles in step by where the speech is.

    python benchmarks/subtitle_sync.py world-test --noises test-noises

Each language's clips are trimmed by their level and joined with random pauses, over noises 15 dB down. The cues are
timed as a loose subtitler would: each start is off by about 0.1 s, ends linger, long sentences are cut anywhere, close
ones are joined, and one in ten is missing. They are then moved by up to two minutes, and most get another frame rate.
A trial is in step if no cue is more than 0.2 s from where it was. The cues of another language should be refused.
"""

import logging
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from any_language import RATE, trimmed
from common import parser_for
from tables import markdown

import syllavox
from syllavox.asr.alignment.recording import analyse
from syllavox.asr.alignment.speech_sync import best_fit, speech_spans
from syllavox.asr.model.folder import Model
from syllavox.audio.files import load_sound, sound_files

MINUTES = (0.5, 1, 2, 6)
SCALES = (1, 1, 25 / 23.976, 23.976 / 25, 25 / 24, 24 / 23.976, 29.97 / 25)
TOLERANCE, NOISE_DB, TRIALS = 0.2, 15, 21


def programme(clips, noises, generator):
    """The sound, and the start and end of each clip in it."""
    parts, spans, reached = [], [], 0
    for clip in clips:
        speech = trimmed(load_sound(clip.sound, RATE).samples)
        pause = np.zeros(round(RATE * generator.choice([0.1, 0.3, 1, 3]) * generator.uniform(0.5, 1.5)))
        parts += [pause, 0.05 * speech / speech.std()]
        spans.append((reached + len(pause), reached := reached + len(pause) + len(speech)))
        if reached > 60 * RATE * max(MINUTES):
            break
    sound, reached = np.concatenate(parts), 0
    while noises and reached < len(sound):
        noise = load_sound(noises[generator.integers(len(noises))], RATE).samples[: len(sound) - reached]
        sound[reached : (reached := reached + len(noise))] += 0.05 * 10 ** (-NOISE_DB / 20) * noise / (noise.std() or 1)
    return sound.astype(np.float32), np.array(spans) / RATE


def subtitled(spans, generator):
    cues = []
    for start, end in spans[generator.random(len(spans)) > 0.1]:
        cuts = [start + (end - start) * generator.uniform(0.35, 0.65)] * bool(end - start > 4)
        times = [start + generator.normal(0, 0.1), *cuts, end + generator.uniform(0, 0.8)]
        if cues and times[0] < cues[-1][1] and times[1] - cues[-1][0] < 5:
            times[0] = cues.pop()[0]
        elif cues:
            cues[-1] = (cues[-1][0], min(cues[-1][1], times[0]))
        cues += pairwise(times)
    return np.array(cues).reshape(-1, 2)


def row(minutes, programmes, generator):
    """Each programme is cut into parts of this length."""
    length, parts = 60 * minutes, []
    for speech, spans, duration in programmes:
        for start in np.arange(0, duration - 0.9 * length, length)[:3]:
            own = ((each - start).clip(0, length) for each in (speech, spans))
            parts.append([each[each[:, 1] - each[:, 0] > 0.3] for each in own])
    errors, wrongly_taken = [], 0
    for number, (speech, spans) in enumerate(parts):
        for trial in range(TRIALS):
            cues = subtitled(spans, generator)
            given = (cues + 120) * SCALES[trial % len(SCALES)] + generator.uniform(-120, 120)
            if (fit := best_fit(given, speech, length)) and fit.is_clear:
                errors.append(np.abs(fit.scale * given + fit.offset - cues).max())
            other = parts[(number + generator.integers(1, len(parts))) % len(parts)][1]
            wrongly_taken += bool((fit := best_fit(subtitled(other, generator), speech, length)) and fit.is_clear)
    count, close = len(parts) * TRIALS, sum(error <= TOLERANCE for error in errors)
    shares = (f"{each / count:.1%}" for each in (close, len(errors) - close, count - len(errors), wrongly_taken))
    return minutes, count, *shares, f"{np.median(errors):.2f} s" if errors else ""


def programmes_of(corpus, noises, generator):
    model = Model.load("en")
    for _, clips in groupby(syllavox.read_corpus(corpus), lambda each: each.speaker.partition("_")[0]):
        sound, spans = programme(clips, noises, generator)
        recording = analyse(model, (sound, RATE), 1)
        yield speech_spans(recording), spans, recording.duration


def main():
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--noises", type=Path)
    args, generator = parser.parse_args(), np.random.default_rng(0)
    logging.getLogger("syllavox").addHandler(logging.NullHandler())
    programmes = list(programmes_of(args.corpus, sound_files(args.noises) if args.noises else [], generator))
    headings = ["minutes", "trials", "in step", "further off", "refused", "others' cues taken", "median error"]
    print(markdown(headings, (row(minutes, programmes, generator) for minutes in MINUTES)))


if __name__ == "__main__":
    main()
