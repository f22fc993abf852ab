"""Other recognisers, as shipped. Prints a line for each file.

python benchmarks/peers.py pocketsphinx|faster-whisper-tiny|faster-whisper-base LANG AUDIO...
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr

RATE = 16_000
Transcriber = Callable[[np.ndarray], str]


def pocketsphinx(language: str) -> Transcriber:
    from pocketsphinx import Decoder

    if language != "en":
        raise SystemExit("PocketSphinx ships only English")
    decoder = Decoder(samprate=RATE, loglevel="ERROR")

    def transcribe(samples: np.ndarray) -> str:
        decoder.start_utt()
        decoder.process_raw(np.clip(samples * 32768, -32768, 32767).astype(np.int16).tobytes(), full_utt=True)
        decoder.end_utt()
        return decoder.hyp().hypstr if decoder.hyp() else ""

    return transcribe


def converted_whisper(size: str) -> Path:
    """OpenAI's checkpoint in CTranslate2's format. It is converted once, which a benchmark does before it times."""
    folder = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "syllavox-peers" / f"whisper-{size}"
    if not (folder / "tokenizer.json").exists():
        from ctranslate2.converters import TransformersConverter

        converter = TransformersConverter(f"openai/whisper-{size}", copy_files=["tokenizer.json"])
        converter.convert(str(folder), quantization="int8", force=True)
    return folder


def faster_whisper(size: str, language: str) -> Transcriber:
    sys.modules["torch"] = sys.modules["transformers"] = None  # it needs neither, and must not be charged for them
    from faster_whisper import WhisperModel

    model = WhisperModel(str(converted_whisper(size)), device="cpu", compute_type="int8", cpu_threads=1)

    def transcribe(samples: np.ndarray) -> str:
        # The cap stops the rare endless repetition, which would swamp both its errors and its time.
        limit = min(220, 20 + 12 * len(samples) // RATE)
        segments, _ = model.transcribe(
            samples, language=language, beam_size=1, temperature=0, without_timestamps=True, max_new_tokens=limit
        )
        return " ".join(segment.text for segment in segments)

    return transcribe


WHISPERS = {f"faster-whisper-{size}": size for size in ("tiny", "base", "small")}
PEERS = {"pocketsphinx": pocketsphinx} | {name: partial(faster_whisper, size) for name, size in WHISPERS.items()}


def main() -> None:
    name, language, *files = sys.argv[1:]
    transcribe = PEERS[name](language)
    for file in files:
        samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
        mono = samples.mean(axis=1)
        print(*transcribe(mono if rate == RATE else soxr.resample(mono, rate, RATE)).split())


if __name__ == "__main__":
    main()
