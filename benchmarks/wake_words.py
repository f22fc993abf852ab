"""Keyword spotting in live sound: the delay, the processor time, misses and false alarms.

    python benchmarks/wake_words.py CORPUS... [--noises FOLDER] [--minutes 10]

The clips are joined into one stream, which is fed 40 ms at a time. A delay runs from the word's end, by forced
alignment, to its report, and includes the processor time of the chunk that gave it.

People: the keywords are the clips' commonest long words, most of them in mid-sentence.
Wake words: five usual ones, favoured as the server favours them, are put before every third clip in the bundled
voices, with no pause.
Talk, and noises: the same five are listened for, and never said. That is a device's usual load.
"""

import time
from collections import Counter
from itertools import cycle, product
from pathlib import Path

import numpy as np
from common import RATE, parser_for

from syllavox import KeywordSpotter, Recognizer, Voice, read_corpus
from syllavox.audio.files import load_sound, sound_files
from syllavox.lang import get_language
from syllavox.server.wake_words import WAKE_FACTOR

CHUNK = 640
KEYWORDS, SHORTEST = 40, 6
WAKE_WORDS = ("hey jarvis", "okay nabu", "alexa", "hey mycroft", "hey computer")
FAVOURED = [f"{phrase}\t{WAKE_FACTOR}" for phrase in WAKE_WORDS]
SAME_END = 0.4  # seconds between a report's end and the true one

Said = list[tuple[str, float]]  # phrases, with the seconds at which they end


def measure(name: str, phrases: list[str], sounds: list[np.ndarray], said: Said) -> None:
    samples, spotter = np.concatenate([*sounds, np.zeros(RATE, np.float32)]), KeywordSpotter(phrases)
    (stream := spotter.stream()).feed(samples[: 5 * RATE])  # loads the kernels
    stream.finish()
    stream, missed, delays, alarms, spent = spotter.stream(), list(said), [], Counter[str](), 0.0
    for end in range(CHUNK, len(samples), CHUNK):
        started = time.process_time()
        reports = stream.feed(samples[end - CHUNK : end])
        spent += (own := time.process_time() - started)
        for found in reports:
            near = (each for each in missed if each[0] == found.phrase and abs(each[1] - found.end) < SAME_END)
            if true := next(near, None):
                missed.remove(true)
                delays.append(end / RATE + own - true[1])
            else:
                alarms[found.phrase] += 1
    hours = len(samples) / RATE / 3_600
    print(f"{name}: {len(phrases)} phrases in {60 * hours:.0f} minutes, {spent / hours / 3_600:.3f} xRT")
    print(f"  {alarms.total()} false alarms, {alarms.total() / hours:.1f} an hour for the whole list {dict(alarms)}")
    if delays:
        print(f"  {len(missed)} of {len(said)} missed ({len(missed) / len(said):.1%})")
        print(
            "  delay {:.2f} s in the median, {:.2f} s at the 95th percentile".format(*np.percentile(delays, (50, 95)))
        )


def people(sounds: list[np.ndarray], texts: list[str]) -> None:
    english, recognizer, said, start = get_language("en"), Recognizer("en"), Said(), 0.0
    spoken = [english.normalize(text) for text in texts]
    counts = Counter(word for own in spoken for word in own if len(word) >= SHORTEST and not english.must_guess(word))
    keywords = sorted(counts, key=lambda word: (-counts[word], word))[:KEYWORDS]
    for sound, words in zip(sounds, spoken, strict=True):
        if set(words) & set(keywords):
            aligned = recognizer.align((sound, RATE), " ".join(words), all_words=True).words
            said += [(word.text, start + word.end) for word in aligned if word.text in keywords]
        start += len(sound) / RATE
    measure("people", keywords, sounds, said)


def wake_words(sounds: list[np.ndarray]) -> None:
    calls, joined, said = cycle(product((1, 0.85, 1.2), (Voice("en"), Voice("en-male")), WAKE_WORDS)), [], Said()
    for number, sound in enumerate(sounds):
        if number % 3 == 0:
            rate, voice, phrase = next(calls)
            speech = voice.speak(phrase, rate=rate, sample_rate=RATE)
            said.append((phrase, sum(map(len, joined)) / RATE + speech.words[-1].end))
            joined.append(speech.samples[: round(speech.words[-1].end * RATE)])
        joined.append(sound)
    measure("wake words", FAVOURED, joined, said)


def first_minutes(sources: list, minutes: float) -> list[np.ndarray]:
    sounds = list[np.ndarray]()
    for source in sources:
        if sum(map(len, sounds)) < 60 * minutes * RATE:
            sounds.append(load_sound(source, RATE).samples)
    return sounds


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--noises", type=Path, help="a folder of sound that holds no wake word")
    parser.add_argument("--minutes", type=float, default=np.inf, help="at most, of speech and of noise")
    args = parser.parse_args()
    utterances = read_corpus(args.corpora)
    sounds = first_minutes([each.sound for each in utterances], args.minutes)
    people(sounds, [each.text for each in utterances[: len(sounds)]])
    wake_words(sounds)
    measure("talk", FAVOURED, sounds, [])
    if args.noises:
        measure("noises", FAVOURED, first_minutes(sound_files(args.noises), args.minutes), [])


if __name__ == "__main__":
    main()
