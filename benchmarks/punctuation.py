"""Sentence ends, commas and capitals of `decode --punctuate` on a corpus joined into one recording.

    python benchmarks/punctuation.py CORPUS [--model ko] [--peer faster-whisper-tiny] [--gap 0.3] [--add-stops]

Each text is paired with the transcript word by word, after the same normaliser. A mark belongs to the last
transcript word at or before it, and a capital is right only on a word that is paired with one that has it.
With --gap, the silence around each clip is cut to leave so many seconds between sentences.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from common import RATE, SYLLAVOX, parser_for, samples_of
from measure import on_one_core
from peers import WHISPERS, converted_whisper

from syllavox import Recognizer
from syllavox.asr.model.folder import find_model
from syllavox.asr.punctuation.features import tokens_of
from syllavox.base.edit_paths import GAP, pair_tokens
from syllavox.corpora import read_corpus
from syllavox.lang import get_language

KINDS = {
    "sentence ends": r"(?<!\bMr)(?<!\bMrs)(?<!\bDr)(?<!\bSt)(?<!\b[A-Z])\.\W*$|[?!。？！]\W*$",
    "commas": r"[,，]\W*$",
    "capitals": r"^\W*[A-Z]",
}
WHOLE_RECORDING = """
import sys, soundfile
sys.modules["torch"] = sys.modules["transformers"] = None
from faster_whisper import WhisperModel
model = WhisperModel(sys.argv[1], device="cpu", compute_type="int8", cpu_threads=1)
segments, _ = model.transcribe(soundfile.read(sys.argv[3], dtype="float32")[0], language=sys.argv[2], beam_size=1)
print("".join(segment.text for segment in segments))
"""


def labelled(text, language):
    """The spoken tokens, and for each kind the numbers of those that have it."""
    tokens, places = [], {kind: [] for kind in KINDS}
    for chunk in re.findall(r"[^\s，。？！]+[，。？！]*", text):
        own = [token for word in language.normalize(chunk) for token in tokens_of(word)]
        for kind, pattern in KINDS.items():
            if own and re.search(pattern, chunk):
                places[kind].append(len(tokens) + (0 if kind == "capitals" else len(own) - 1))
        tokens += own
    return tokens, places


def f1_scores(reference, text, language):
    (said, wanted), (heard, found) = labelled(reference, language), labelled(text, language)
    path, equal = pair_tokens(said, heard)
    paired, latest = path[path[:, 1] != GAP, 0], np.maximum.accumulate(path[:, 0])[path[:, 1] != GAP]
    scores = {"token errors": (~equal).sum() / len(said)}
    for kind in filter(wanted.get, KINDS):
        right = set((paired if kind == "capitals" else latest)[found[kind]]) & set(wanted[kind])
        scores[kind] = 2 * len(right) / (len(wanted[kind]) + len(found[kind]))
    return ", ".join(f"{kind} {score:.3f}" for kind, score in scores.items())


def clip_of(utterance, recognizer, gap):
    samples = samples_of(utterance)
    if gap is None or not (words := recognizer.align((samples, RATE), utterance.text).words):
        return samples
    return samples[max(round((words[0].start - gap / 2) * RATE), 0) : round((words[-1].end + gap / 2) * RATE)]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--model", default="en")
    parser.add_argument("--peer", nargs="+", choices=WHISPERS, default=[])
    parser.add_argument("--gap", type=float)
    parser.add_argument("--add-stops", action="store_true", help="each clip is a sentence, written with no full stop")
    args = parser.parse_args()
    recognizer, utterances = Recognizer(args.model), read_corpus(args.corpus)
    recognizer.decode(utterances[0].sound, punctuate=True)  # compiles
    language = get_language(recognizer.language)
    reference = " ".join(each.text + "." * args.add_stops for each in utterances)
    ours = [*SYLLAVOX, "decode", "--jobs", 1, "--model", find_model(args.model).resolve()]
    commands = {"plain": ours, "--punctuate": [*ours, "--punctuate"]} | {
        peer: [sys.executable, "-c", WHOLE_RECORDING, converted_whisper(WHISPERS[peer]), language.code]
        for peer in args.peer
    }
    with tempfile.TemporaryDirectory() as scratch:
        joined = np.concatenate([clip_of(each, recognizer, args.gap) for each in utterances])
        soundfile.write(Path(scratch) / "joined.wav", joined.clip(-1, 1), RATE)
        for name, command in commands.items():
            cost = on_one_core([*command, "joined.wav"], Path(scratch))
            scores = f1_scores(reference, cost.output, language)
            print(f"{name}: {scores}; {cost.cpu_seconds:.1f} s, {cost.peak_megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
