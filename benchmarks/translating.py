"""`transcribe --translate` against faster-whisper with the same checkpoint: chrF by sacrebleu, and processor time.

    python benchmarks/translating.py ja-en-test --language ja [--whisper small] [--no-peer]

The corpus's text is the English translation. Both are told the spoken language. faster-whisper runs in int8 with its
default beam of five.
"""

import logging
import time
from pathlib import Path

from common import parser_for
from peers import RATE, converted_whisper
from sacrebleu import corpus_chrf
from tables import markdown

from syllavox import Transcriber
from syllavox.asr.transcription.writers import TRANSLATOR
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus


def ours(size, language):
    transcriber = Transcriber(size, language=language)
    return lambda samples: transcriber.transcribe(samples, translate=True).text


def faster_whisper(size, language):
    from faster_whisper import WhisperModel

    model = WhisperModel(str(converted_whisper(size)), device="cpu", compute_type="int8", cpu_threads=1)
    return lambda samples: "".join(each.text for each in model.transcribe(samples, language, "translate")[0]).strip()


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--language", required=True)
    parser.add_argument("--whisper", default=TRANSLATOR)
    parser.add_argument("--no-peer", action="store_true")
    args, rows = parser.parse_args(), []
    logging.getLogger("syllavox").setLevel(logging.ERROR)
    utterances = read_corpus(args.corpus)
    clips = [load_sound(each.sound, RATE).samples for each in utterances]
    for name, load in [("transcribe", ours), ("faster-whisper", faster_whisper)][: 1 if args.no_peer else 2]:
        (translate := load(args.whisper, args.language))(clips[0])  # loads and compiles
        started, texts = time.process_time(), list(map(translate, clips))
        xrt = (time.process_time() - started) * RATE / sum(map(len, clips))
        rows.append([name, f"{corpus_chrf(texts, [[each.text for each in utterances]]).score:.1f}", f"{xrt:.2f}"])
    print(markdown([args.whisper, "chrF", "xRT"], rows))


if __name__ == "__main__":
    main()
