"""Who spoke when: the DER, the number of speakers, and the time that it takes.

    python benchmarks/diarization.py recordings calls-test [--peer]
    python benchmarks/diarization.py spliced en-test [--count 30] [--telephone]
    python benchmarks/diarization.py alone en-test
    python benchmarks/diarization.py time en-call-test

DER has a collar of 0.25 s on each side and leaves overlap out. The count is never given. A spliced conversation has 2
to 6 speakers in turns of 1 to 15 s, cut between words, and all of it goes through one made-up room and noise. Its
reference counts the pauses inside a turn as speech. The peer is the diariser of moonshine-voice.
"""

import argparse
import logging
import os
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile
from measure import on_one_core

from syllavox import Recognizer, Span, diarize
from syllavox.audio.augmentation import coloured_noise, in_a_room, through_a_codec, with_noise
from syllavox.audio.files import load_sound, sound_files
from syllavox.corpora import read_corpus
from syllavox.eval.diarization import DiarizationScore, read_rttm, score_turns

RATE = 16_000
TURNS_OF_EACH = 5
ROUNDS = 5


def speakers_of(corpus, model="en"):
    """For each speaker, all their speech in one piece, and the times of its words."""
    recognizer, speakers = Recognizer(model), []
    for _, own in groupby(sorted(read_corpus(corpus), key=lambda each: each.speaker), lambda each: each.speaker):
        parts, words = [], []
        for utterance in own:
            samples = load_sound(utterance.sound, RATE).samples
            said = np.array(
                [(word.start, word.end) for word in recognizer.align((samples, RATE), utterance.text).words]
            )
            start, end = max(said[0, 0] - 0.15, 0), said[-1, 1] + 0.15
            words += (said - start + sum(map(len, parts)) / RATE).tolist()
            parts.append(samples[round(start * RATE) : round(end * RATE)])
        speakers.append((np.concatenate(parts) * 0.03 / np.concatenate(parts).std(), np.array(words)))
    return speakers


def spliced(speakers, seed, telephone=False):
    """On the telephone, two people take turns of up to 6 s."""
    random, parts, turns = np.random.default_rng(seed), [], []
    chosen = random.choice(len(speakers), 2 if telephone else 2 + seed % 5, replace=False).tolist()
    places, order = {each: int(random.integers(len(speakers[each][1]))) for each in chosen}, list(chosen)
    while len(order) < TURNS_OF_EACH * len(chosen) * (1 + 2 * telephone):
        order.append(random.choice([each for each in chosen if each != order[-1]]))
    for speaker in order:
        (samples, words), seconds = speakers[speaker], random.uniform(1, 6 if telephone else 15)
        first = places[speaker] * (words[-1, 1] - words[min(places[speaker], len(words) - 1), 0] > seconds)
        places[speaker] = end = min(int(np.searchsorted(words[:, 1], words[first, 0] + seconds)) + 1, len(words))
        parts += [
            np.zeros(round(random.uniform(0, 0.8) * RATE)),
            samples[round(words[first, 0] * RATE) : round(words[end - 1, 1] * RATE)],
        ]
        stop = sum(map(len, parts)) / RATE
        turns.append(Span(str(speaker), stop - len(parts[-1]) / RATE, stop))
    sound = in_a_room(np.concatenate(parts), RATE, random.uniform(0.2, 0.6), random.uniform(0, 10), random)
    sound = with_noise(sound, coloured_noise(len(sound), RATE, random.uniform(-6, 0), random), random.uniform(10, 25))
    return (through_a_codec(sound, RATE, 8_000, "ULAW") if telephone else sound), turns


def peer():
    os.environ["MOONSHINE_ORT_SINGLE_THREAD"] = "1"
    import moonshine_voice

    folder = Path(moonshine_voice.__file__).parent / "assets" / "tiny-en"
    model = moonshine_voice.Transcriber(folder, moonshine_voice.ModelArch.TINY, options={"identify_speakers": "true"})

    def turns(samples):
        lines = model.transcribe_without_streaming(samples.tolist(), RATE).lines
        spans = (span for line in lines for span in line.speaker_spans or ())
        return [Span(str(span.speaker_index), span.start_time, span.start_time + span.duration) for span in spans]

    return turns


def ours(samples):
    return diarize((samples, RATE), jobs=1)


def report(name, system, conversations):
    total, right, seconds, spent = DiarizationScore(), [], 0.0, 0.0
    system(conversations[0][0][: 5 * RATE])  # loading is not timed
    for samples, reference in conversations:
        started, turns = time.process_time(), system(samples)
        spent, seconds = spent + time.process_time() - started, seconds + len(samples) / RATE
        total += score_turns(reference, turns)
        right.append(len({turn.text for turn in turns}) == len({turn.text for turn in reference}))
    shares = ", ".join(
        f"{part} {getattr(total, part) / total.speech:.1%}" for part in ("missed", "false_alarm", "confusion")
    )
    counted = f"the right count in {sum(right)} of {len(right)}"
    print(f"{name}: DER {total.der:.1%} ({shares}); {counted}; {spent / seconds:.4f} xRT")


def added_time(samples):
    with tempfile.TemporaryDirectory() as scratch:
        soundfile.write(Path(scratch) / "long.wav", samples, RATE)
        command = [sys.executable, "-m", "syllavox", "decode", "long.wav", "--jobs", 1]
        _, *rounds = (
            [on_one_core(command + more, Path(scratch)) for more in ([], ["--speakers"])] for _ in range(1 + ROUNDS)
        )
    ratios = [after.cpu_seconds / before.cpu_seconds for before, after in rounds]
    before, after = rounds[-1]
    print(f"--speakers adds {np.median(ratios) - 1:.1%} in the median ({min(ratios) - 1:.0%} to {max(ratios) - 1:.0%})")
    print(f"peak memory {before.peak_megabytes:.0f} MB without, and {after.peak_megabytes:.0f} MB with")
    print(f"{len({line.partition(':')[0] for line in after.output.splitlines()})} speaker(s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=["recordings", "spliced", "alone", "time"])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--count", type=int, default=30, help="of spliced conversations")
    parser.add_argument("--telephone", action="store_true")
    parser.add_argument("--model", default="en", help="that finds the words to splice at")
    parser.add_argument("--peer", action="store_true")
    args = parser.parse_args()
    logging.getLogger("syllavox").setLevel(logging.ERROR)
    if args.measure == "time":
        return added_time(np.concatenate([load_sound(each.sound, RATE).samples for each in read_corpus(args.corpus)]))
    if args.measure == "recordings":
        references = read_rttm(args.corpus).recordings
        conversations = [(load_sound(path, RATE).samples, references[path.stem]) for path in sound_files(args.corpus)]
    elif args.measure == "spliced":
        speakers = speakers_of(args.corpus, args.model)
        conversations = [spliced(speakers, seed, args.telephone) for seed in range(args.count)]
    else:
        conversations = [
            (samples, [Span("one", 0, len(samples) / RATE)]) for samples, _ in speakers_of(args.corpus, args.model)
        ]
    report("diarize", ours, conversations)
    if args.peer:
        report("the peer", peer(), conversations)


if __name__ == "__main__":
    main()
