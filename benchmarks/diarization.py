"""Who spoke when: the DER, the number of speakers, short replies, names, and the time that it takes.

    python benchmarks/diarization.py recordings calls-test [--peer]
    python benchmarks/diarization.py readers|telephone|alone en-test [--count 30]
    python benchmarks/diarization.py crowd|names|replies en-test an4-test
    python benchmarks/diarization.py words interviews-test
    python benchmarks/diarization.py time en-call-dev

DER has a collar of 0.25 s on each side and leaves overlap out. The count is given only for `replies`. The spliced
conversations of `spliced_conversations.py` are cut between words, and all of one goes through one made-up room and
noise. Their references count the pauses inside a turn as speech. `names` are the crowds, with a clean sample of each
person, and again with samples of half of them. `words` is for `transcribe`, on recordings with STM files. The peer is
the diariser of moonshine-voice.
"""

import logging
import os
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile
from common import parser_for
from measure import on_one_core
from scipy.optimize import linear_sum_assignment
from spliced_conversations import KINDS, sample_of

from syllavox import Recognizer, Span, Transcriber, diarize
from syllavox.asr.search.hypotheses import Word
from syllavox.audio.augmentation import through_a_codec
from syllavox.audio.files import load_sound, sound_files
from syllavox.base.edit_paths import pair_tokens
from syllavox.corpora import read_corpus
from syllavox.eval.conversations import RATE, in_one_room, spliced, talker_of
from syllavox.eval.diarization import DiarizationScore, read_rttm, score_turns
from syllavox.eval.scoring import plain_words
from syllavox.eval.transcripts import read_side

ROUNDS = 5
LEAST_CLIPS = 4
LONGEST_REPLY = 2


def talkers_of(corpus, model):
    recognizer, clips = Recognizer(model), sorted(read_corpus(corpus), key=lambda each: each.speaker)

    def aligned(samples, text):
        return [Word(word.text, word.start, word.end, 1) for word in recognizer.align((samples, RATE), text).words]

    speakers = (list(own) for _, own in groupby(clips, lambda each: each.speaker))
    return [talker_of(own, aligned) for own in speakers if len(own) >= LEAST_CLIPS]


def conversation(kind, talkers, seed):
    random = np.random.default_rng(seed)
    samples, turns, _ = spliced(KINDS[kind](talkers, seed, random))
    sound = in_one_room(samples, random)
    return (through_a_codec(sound, RATE, 8_000, "ULAW") if kind == "telephone" else sound), turns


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


def ours(samples, **options):
    return diarize((samples, RATE), jobs=1, **options)


def report(name, system, conversations):
    total, excess, seconds, spent = DiarizationScore(), [], 0.0, 0.0
    system(conversations[0][0][: 5 * RATE])  # loading is not timed
    for samples, reference in conversations:
        started, turns = time.process_time(), system(samples)
        spent, seconds = spent + time.process_time() - started, seconds + len(samples) / RATE
        total += score_turns(reference, turns)
        excess.append(len({turn.text for turn in turns}) - len({turn.text for turn in reference}))
    shares = ", ".join(
        f"{part} {getattr(total, part) / total.speech:.1%}" for part in ("missed", "false_alarm", "confusion")
    )
    counted = f"the right count in {excess.count(0)} of {len(excess)}, within one in {sum(np.abs(excess) < 2)}"
    print(f"{name}: DER {total.der:.1%} ({shares}); {counted}; {spent / seconds:.4f} xRT")


def shared_seconds(one, other):
    return max(min(one.end, other.end) - max(one.start, other.start), 0)


def report_replies(conversations):
    """A reply is right if most of it goes to the speaker who is not given the long turns. One that is missed is not."""
    right = []
    for samples, reference in conversations:
        turns, asker = ours(samples, speaker_count=2), reference[0].text

        def label_of(said, turns=turns):
            seconds = {}
            for turn in turns:
                seconds[turn.text] = seconds.get(turn.text, 0) + sum(shared_seconds(turn, each) for each in said)
            return max((label for label in seconds if seconds[label]), key=seconds.get, default=None)

        wrong = (None, label_of([turn for turn in reference if turn.text == asker]))
        replies = [turn for turn in reference if turn.text != asker and turn.end - turn.start < LONGEST_REPLY]
        right += [label_of([reply]) not in wrong for reply in replies]
    print(f"{np.mean(right):.1%} of {len(right)} one-word replies go to the right speaker")


def report_names(conversations, talkers, step):
    """One in `step` of the people has a sample."""
    right, wrong, spoken, by_name = 0, 0, 0, {each.name: each for each in talkers}
    for samples, reference in conversations:
        people = list(dict.fromkeys(turn.text for turn in reference))[::step]
        with tempfile.TemporaryDirectory() as folder:
            for name in people:
                soundfile.write(Path(folder) / f"{name}.wav", by_name[name].sound_of(sample_of(by_name[name])), RATE)
            named = [turn for turn in ours(samples, speaker_samples=folder) if turn.text in people]
        right += sum(shared_seconds(said, turn) for said in reference for turn in named if said.text == turn.text)
        wrong += sum(shared_seconds(said, turn) for said in reference for turn in named if said.text != turn.text)
        spoken += sum(turn.end - turn.start for turn in reference)
    print(
        f"samples of 1 in {step}: {right / spoken:.1%} of the time has the right name, {wrong / spoken:.1%} a wrong one"
    )


def report_words(folder):
    transcriber, right, total = Transcriber(), 0, 0
    for path in sound_files(folder):
        turns, words = (
            read_side(path.with_suffix(".stm")).turns,
            transcriber.transcribe(path, speakers=True, jobs=1).words,
        )
        said = np.array([(token, turn.speaker) for turn in turns for token in plain_words(turn.text)])
        heard = np.array([(token, word.speaker) for word in words for token in plain_words(word.word)])
        pairs, equal = pair_tokens(said[:, 0], heard[:, 0])
        true, found = (np.unique(own[:, 1], return_inverse=True)[1] for own in (said, heard))
        counts = np.zeros((true.max() + 1, found.max() + 1), int)
        np.add.at(counts, (true[pairs[equal, 0]], found[pairs[equal, 1]]), 1)
        right, total = right + counts[linear_sum_assignment(counts, maximize=True)].sum(), total + counts.sum()
        print(f"{path.stem}: {counts.shape[1]} speakers of {counts.shape[0]}")
    print(f"{right / total:.1%} of {total} rightly heard words have the right speaker")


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
    parser = parser_for(__doc__)
    parser.add_argument("measure", choices=["recordings", *KINDS, "alone", "names", "words", "time"])
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--count", type=int, default=30, help="of spliced conversations")
    parser.add_argument("--model", default="en", help="that finds the words to splice at")
    parser.add_argument("--peer", action="store_true")
    args = parser.parse_args()
    logging.getLogger("syllavox").setLevel(logging.ERROR)
    corpus = args.corpora[0]
    if args.measure == "time":
        return added_time(np.concatenate([load_sound(each.sound, RATE).samples for each in read_corpus(corpus)]))
    if args.measure == "words":
        return report_words(corpus)
    if args.measure == "recordings":
        references = read_rttm(corpus).recordings
        conversations = [(load_sound(path, RATE).samples, references[path.stem]) for path in sound_files(corpus)]
    else:
        talkers = [talker for each in args.corpora for talker in talkers_of(each, args.model)]
        if args.measure == "alone":
            conversations = [(each.samples, [Span("one", 0, len(each.samples) / RATE)]) for each in talkers]
        else:
            kind = "crowd" if args.measure == "names" else args.measure
            conversations = [conversation(kind, talkers, seed) for seed in range(args.count)]
    if args.measure == "replies":
        return report_replies(conversations)
    if args.measure == "names":
        report_names(conversations, talkers, 1)
        return report_names(conversations, talkers, 2)
    report("diarize", ours, conversations)
    if args.peer:
        report("the peer", peer(), conversations)


if __name__ == "__main__":
    main()
