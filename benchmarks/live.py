"""Live sound against the same sound as a file: errors, delay, partial results and processor time.

    python benchmarks/live.py en-everyday-test [--model ko] [--stride 2]
    python benchmarks/live.py world-test --transcribe --locale de

The clips are brought to one level and joined with pauses of 1 to 2 s. The disturbed copy adds made-up music 20 dB
below the speech, and in every other pause a knock whose peak is 20 times the speech's level.

The delay is on the clock of a core that does nothing else: a chunk is fed once it has been spoken and the one before is
done, and takes its processor time. `transcribe` detects the language, and is scored as in transcribing.py.
"""

import logging
import time
from pathlib import Path

import numpy as np
from common import RATE, parser_for
from tables import markdown
from transcribing import locale_of, normalizer

from syllavox import Recognizer, Transcriber
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.eval.edits import align_tokens
from syllavox.lang import get_language
from syllavox.models.made_up_music import made_up_music

CHUNK = RATE // 50
LEVEL = 0.03


def recordings(utterances, random):
    parts, knocks = [], []
    for number, utterance in enumerate(utterances):
        samples = load_sound(utterance.sound, RATE).samples
        pause = np.zeros(round(random.uniform(1, 2) * RATE))
        knock, start = pause.copy(), round(random.uniform(0.2, 0.8) * len(pause))
        clock = np.arange(len(pause) - start) / RATE
        ring = np.sin(2 * np.pi * random.uniform(90, 400) * clock) + 0.5 * random.normal(size=len(clock))
        knock[start:] = number % 2 * 20 * LEVEL * ring / np.abs(ring).max() * np.exp(-40 * clock)
        parts += [samples * LEVEL / samples.std(), pause]
        knocks += [np.zeros(len(samples)), knock]
    clean = np.concatenate(parts) + random.normal(0, LEVEL / 1_000, sum(map(len, parts)))
    tunes = (made_up_music(random, 20) for _ in range(1 + len(clean) // (20 * RATE)))
    music = np.concatenate([tune * LEVEL / 10 / tune.std() for tune in tunes])[: len(clean)]
    return {"clean": clean.astype("f"), "knocks and music": (clean + music + np.concatenate(knocks)).astype("f")}


def streamed(stream, samples):
    """The text, each final result's delay after its last word, and the gaps between changes of the partial text."""
    delays, gaps, last, shown, now = [], [], None, "", 0.0
    for start in range(0, len(samples), CHUNK):
        started, updates = time.thread_time(), stream.feed(samples[start : start + CHUNK])
        now = max(now, (start + CHUNK) / RATE) + time.thread_time() - started
        for update in (each for each in updates if each.final or each.text != shown):
            delays += [now - update.words[-1].end] if update.words else []
            gaps += [now - last] if last else []
            last, shown = (now, update.text) if update.text and not update.final else (None, "")
    stream.finish()
    return stream.result.text, delays, gaps


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--transcribe", action="store_true", help="in place of decoding with the model")
    parser.add_argument("--locale", help="only the speakers of this language")
    parser.add_argument("--stride", type=int, default=1, help="take one clip in so many")
    args = parser.parse_args()
    logging.getLogger("syllavox").setLevel(logging.ERROR)
    utterances = [each for each in read_corpus(args.corpus) if args.locale in (None, locale_of(each.speaker))]
    if args.transcribe:
        engine, language = Transcriber(), args.locale or "en"
        whole_file, normalize = engine.transcribe, normalizer("en" if language == "en" else "auto")
    else:
        language = (engine := Recognizer(args.model)).language
        whole_file, normalize = engine.decode, get_language(language).normalize

    def tokens(text):
        return list("".join(normalize(text))) if language in ("ko", "zh") else normalize(text)

    said, rows = [token for each in utterances[:: args.stride] for token in tokens(each.text)], []
    for name, samples in recordings(utterances[:: args.stride], np.random.default_rng(0)).items():
        streamed(engine.stream(RATE), samples[: 10 * RATE])  # loads all that both need
        started, whole = time.thread_time(), whole_file((samples, RATE)).text
        between, (live, delays, gaps) = time.thread_time(), streamed(engine.stream(RATE), samples)
        seconds = time.thread_time() - between
        errors = [f"{align_tokens(said, tokens(text)).error_rate:.1%}" for text in (whole, live)]
        waits = [f"{each:.2f} s" for each in (*np.quantile(delays, [0.5, 0.95]), np.median(gaps))]
        rows.append(
            [name, *errors, *waits, f"{seconds / (between - started):.2f}", f"{seconds * RATE / len(samples):.3f}"]
        )
    heads = ["", "file", "stream", "delay", "95th percentile", "between partials", "times the file's time", "xRT"]
    print(markdown(heads, rows))


if __name__ == "__main__":
    main()
