"""Calls with a talker on each channel: the words that are kept, written twice, or deleted with the leak.

    python benchmarks/channels.py CORPUS... [--calls N] [--only stereo|calls]

Two speakers take turns for a minute, and often talk at once. The second is up to 6 dB softer or louder. The right words
are those that `decode` gets right on each talker's own sound. One is deleted if it is heard on the channel as it is,
and no word stands at its time once the leak is removed. Extra words are all others that are written, errors included.
A second table gives how often ordinary stereo of the same talk is read apart, and the cost of comparing its channels.
"""

import logging
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile
import soxr
from common import RATE, parser_for
from tables import markdown

from syllavox import Recognizer, read_corpus
from syllavox.audio.augmentation import coloured_noise, equalised, in_a_room, through_a_codec
from syllavox.audio.channels import channels_of
from syllavox.audio.files import load_sound
from syllavox.base.edit_paths import pair_tokens
from syllavox.models.made_up_music import made_up_music

SECONDS = 60


def delayed(samples, seconds):
    return np.pad(samples, (round(seconds * RATE), 0))[: len(samples)]


def down(samples, decibels):
    return samples * 10 ** (-decibels / 20)


def hiss(talk, decibels, random):
    noise = coloured_noise(len(talk), RATE, -3, random)
    return down(0.05 * noise / noise.std(), decibels)


def room(talk, direct_db, random):
    echoed = in_a_room(talk, RATE, 0.6, direct_db, random)
    return echoed * talk.std() / echoed.std()


def telephone(samples):
    return through_a_codec(samples, RATE, 8_000, "GSM610") * np.abs(samples).max() / 0.7


def music(talk, random):
    tune = np.resize(made_up_music(random, SECONDS), len(talk))
    return 0.05 * tune / tune.std()


# A channel, from its own talker and the other one.
CALLS = {
    "no leak": lambda own, other, _: own,
    "30 dB down": lambda own, other, _: own + down(other, 30),
    "20 dB down, 250 ms late, GSM": lambda own, other, _: telephone(own + down(delayed(other, 0.25), 20)),
    "15 dB down, in a room with noise": lambda own, other, random: (
        own + down(delayed(room(other, -3, random), 0.005), 15) + hiss(own, 25, random)
    ),
    "10 dB down, 20 ms late, muffled": lambda own, other, _: (
        own + down(delayed(equalised(other, RATE, [500, 4_000], [0, -12]), 0.02), 10)
    ),
}
STEREO = {
    "the same on both": lambda a, b, _: (a + b, a + b),
    "opposite signs": lambda a, b, _: (a + b, -a - b),
    "all 12 dB to one side": lambda a, b, _: (a + b, down(a + b, 12)),
    "talkers 4 dB to each side": lambda a, b, _: (a + down(b, 4), b + down(a, 4)),
    "one channel 30 ms late": lambda a, b, _: (a + b, delayed(a + b, 0.03)),
    "two microphones in a room": lambda a, b, random: tuple(
        room(near, 0, random) + down(delayed(room(far, -3, random), 0.002), 2) + hiss(a, 20, random)
        for near, far in ((a, b), (b, a))
    ),
    "each channel coded alone": lambda a, b, _: (telephone(a + b), telephone(delayed(a + b, 0.001))),
    "loud noise alone on one": lambda a, b, random: (a + b, hiss(a, 0, random)),
    "music behind, on one side": lambda a, b, random: (a + b, a + b + down(music(a, random), 10)),
    "music behind, other on each side": lambda a, b, random: tuple(a + b + down(music(a, random), 10) for _ in "lr"),
}


def conversation(speakers, random):
    """Each talker's sound and words."""
    chosen = [iter(random.permutation(speakers[each])) for each in random.choice(len(speakers), 2, replace=False)]
    sounds, texts, ends = np.zeros((2, 3 * SECONDS * RATE), np.float32), [[], []], [0, 0]
    levels, talker = (0.05, down(0.05, random.uniform(-6, 6))), 0
    while max(ends) < SECONDS * RATE and (clip := next(chosen[talker], None)):
        samples = load_sound(clip.sound, RATE).samples
        start = max(ends[talker], ends[1 - talker] + round(random.uniform(-4, 0.5) * RATE))
        ends[talker] = start + len(samples)
        sounds[talker, start : ends[talker]] = samples * levels[talker] / samples.std()
        texts[talker] += [word.strip('.,?!";:') for word in clip.text.lower().split()]
        talker = 1 - talker
    return sounds[:, : max(ends) + RATE], texts


def right_words(recognizer, sound, text):
    words = recognizer.decode((sound, RATE)).words
    pairs, are_equal = pair_tokens(text, [word.word for word in words])
    return [words[place] for _, place in np.asarray(pairs)[are_equal]]


def is_among(word, words):
    return any(each.word == word.word and abs(each.start - word.start) < 0.2 for each in words)


def call_row(recognizer, calls, channel_of, random):
    counts = defaultdict(int)
    for (first, second), rights in calls:
        sound = np.column_stack([channel_of(first, second, random), channel_of(second, first, random)])
        mixed = recognizer.decode((sound, RATE), channels="mix").words
        plain = [recognizer.decode((each, RATE)).words for each in sound.T]
        segments = recognizer.decode((sound, RATE)).segments
        apart = [[word for each in segments if each.channel in (own, None) for word in each.words] for own in (1, 2)]
        for name, heard, written in (
            ("mix", [mixed, mixed], len(mixed)),
            ("plain", plain, sum(map(len, plain))),
            ("default", apart, sum(len(each.words) for each in segments)),
        ):
            found = sum(is_among(word, own) for right, own in zip(rights, heard, strict=True) for word in right)
            counts[f"{name} lost"] += sum(map(len, rights)) - found
            counts[f"{name} extra"] += written - found
        for right, before, after in zip(rights, plain, apart, strict=True):
            for word in (each for each in right if is_among(each, before)):
                counts["deleted"] += not any(each.start < word.end and word.start < each.end for each in after)
    return [
        *(f"{counts[f'{each} lost']}; {counts[f'{each} extra']}" for each in ("mix", "plain", "default")),
        counts["deleted"],
    ]


def is_read_apart(sound):
    with channels_of((np.column_stack(sound), RATE)) as channels:
        return len(channels) > 1


def comparing_seconds(talk, minutes):
    """Of processor time, for a FLAC file of ordinary stereo at 44.1 kHz."""
    with tempfile.TemporaryDirectory() as folder:
        sound = soxr.resample(np.column_stack([talk, down(delayed(talk, 0.001), 2)]), RATE, 44_100)
        soundfile.write(path := Path(folder) / "talk.flac", np.resize(sound, (minutes * 60 * 44_100, 2)), 44_100)
        started = time.process_time()
        with channels_of(path):
            return time.process_time() - started


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--calls", type=int, default=6)
    parser.add_argument("--only", choices=["stereo", "calls"])
    args, random, recognizer, by_speaker = (
        parser.parse_args(),
        np.random.default_rng(0),
        Recognizer(),
        defaultdict(list),
    )
    logging.disable(logging.WARNING)
    for clip in read_corpus(args.corpora):
        by_speaker[clip.speaker].append(clip)
    speakers = [own for own in by_speaker.values() if len(own) >= 4]
    talks = [conversation(speakers, random) for _ in range(args.calls)]
    if args.only != "stereo":
        calls = [
            (own, [right_words(recognizer, *each) for each in zip(own, texts, strict=True)]) for own, texts in talks
        ]
        print(f"{sum(len(own) for _, rights in calls for own in rights)} right words; lost, and extra:\n")
        rows = [[name, *call_row(recognizer, calls, own, np.random.default_rng(1))] for name, own in CALLS.items()]
        print(markdown(["leak", "mixed", "each channel as it is", "default", "right words deleted"], rows))
    if args.only != "calls":
        random = np.random.default_rng(1)
        rows = [[name, sum(is_read_apart(own(*talk, random)) for talk, _ in talks)] for name, own in STEREO.items()]
        print(markdown(["stereo", f"read apart, of {len(talks)}"], rows))
        for minutes in (1, 10):
            print(f"comparing {minutes} min of stereo: {comparing_seconds(talks[0][0].sum(axis=0), minutes):.2f} s")


if __name__ == "__main__":
    main()
