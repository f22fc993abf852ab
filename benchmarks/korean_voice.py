"""Which of the Korean voice's sounds are misheard, and whether its labels, recordings or models are at fault.

    python benchmarks/korean_voice.py CORPORA [--voice ko] [--stages] [--rate R]

The listener is Whisper small alone, since the bundled recogniser was trained on this speaker and these texts.
The text and what is heard are both turned into phones, so that another spelling of the same sounds is no error.
The sentences are everyday ones of ko-text. `--stages` follows sentences of ko-voice from the recording, through
the vocoder, to the models.
"""

import argparse
from collections import Counter
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
from tables import markdown

from syllavox import Transcriber, Voice, read_corpus
from syllavox.asr.transcription import recognisers
from syllavox.asr.transcription.letter_alignment import LetterAligner
from syllavox.audio.files import load_sound
from syllavox.base.textfiles import read_lines
from syllavox.eval.edits import GAP, pair_tokens
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language
from syllavox.lang.ko.phones import CLASSES, IPA
from syllavox.synth.analysis import RATE, SHIFT
from syllavox.synth.excitation import two_band_source
from syllavox.synth.model import F0, MVF, SPECTRUM
from syllavox.synth.spectra import Spectrum
from syllavox.synth.training.analysed_utterances import analyse

KINDS = ("lax", "tense", "aspirated", "voiced onset", "nasal coda", "unvoiced coda", "monophthong", "diphthong")
MERGED = {"E": "e", "jE": "je", "wE": "we"}  # in most speech today
KOREAN = get_language("ko")


class WithoutDraft(Transcriber):
    def transcribe(self, *arguments, **options):
        with (
            patch.object(recognisers, "drafter", lambda *_: None),
            patch.object(LetterAligner, "borne_out", lambda *_: None),
        ):
            return super().transcribe(*arguments, **options)


@cache
def listener():
    return WithoutDraft("small", language="ko")


def phones(text):
    return [MERGED.get(phone, phone) for word in KOREAN.read_aloud(text) for phone in word.phones]


def heard(recordings, texts):
    """The CER, and pairs of a phone that was meant and the one that was heard."""
    lines, pairs = [listener().transcribe((samples, RATE)).text for samples in recordings], []
    for text, line in zip(texts, lines, strict=True):
        meant, found = phones(text), phones(line)
        path, _ = pair_tokens(meant, found)
        pairs += [("" if a == GAP else meant[a], "" if b == GAP else found[b]) for a, b in path]
    score = score_pairs(Pair("", *map(KOREAN.normalize, each)) for each in zip(texts, lines, strict=True))
    return score.characters.error_rate, pairs


def row(name, cer, pairs):
    def lost(members):
        return f"{np.mean([meant != found for meant, found in pairs if members is None or meant in members]):.1%}"

    return [name, f"{cer:.1%}", lost(None), *(lost(CLASSES[kind]) for kind in KINDS)]


def confusions(pairs, count=12):
    common = Counter(pair for pair in pairs if pair[0] != pair[1]).most_common(count)
    return ", ".join(f"{IPA.get(a, a) or '∅'} → {IPA.get(b, b) or '∅'} {times}" for (a, b), times in common)


def vocoded(samples):
    streams = {name: np.nan_to_num(values.astype(float)) for name, values in analyse(samples, Spectrum()).items()}
    f0 = np.exp(streams[F0][:, 0]) * (streams[F0][:, 0] > 0)
    return Spectrum().filter(two_band_source(f0, 1_000 * streams[MVF][:, 0], RATE, SHIFT), streams[SPECTRUM])


def everyday_sentences(corpora, count):
    lines = read_lines(corpora / "ko-text" / "dictionary-examples.txt")
    fitting = [line for line in lines if 6 <= len(line.split()) <= 10 and line.endswith(".")]
    return fitting[:: len(fitting) // count][:count]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--voice", default="ko")
    parser.add_argument("--sentences", type=int, default=60)
    parser.add_argument("--stages", action="store_true")
    parser.add_argument("--rate", type=float, default=1)
    args = parser.parse_args()
    voice, texts = Voice(args.voice), everyday_sentences(args.corpora, args.sentences)
    outcomes = {
        "voice, everyday sentences": heard([voice.speak(text, rate=args.rate).samples for text in texts], texts)
    }
    if args.stages:
        own = [each for each in read_corpus(args.corpora / "ko-voice") if 6 <= len(each.text.split()) <= 10][::8]
        texts, recordings = [each.text for each in own], [load_sound(each.sound, RATE).samples for each in own]
        outcomes[f"{len(own)} recordings"] = heard(recordings, texts)
        outcomes["those, vocoded"] = heard(map(vocoded, recordings), texts)
        outcomes["voice, their texts"] = heard([voice.speak(text).samples for text in texts], texts)
    print(markdown(["", "CER", "phones", *KINDS], [row(name, *each) for name, each in outcomes.items()]))
    for name, (_, pairs) in outcomes.items():
        print(f"{name}: {confusions(pairs)}")


if __name__ == "__main__":
    main()
