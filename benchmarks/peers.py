"""Other recognisers, as shipped. Prints a line for each file.

python benchmarks/peers.py pocketsphinx|moonshine-tiny|faster-whisper-tiny|-base|-small LANG AUDIO...

With `auto` for LANG, faster-whisper detects the language, and each line starts with its code.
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
WHISPER_SECONDS = 30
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
        # Longer sound gets the usual time stamps and fallback. On a clip, the cap stops the rare endless
        # repetition, which would swamp both its errors and its time.
        clip = {
            "temperature": 0,
            "without_timestamps": True,
            "max_new_tokens": min(220, 20 + 12 * len(samples) // RATE),
        }
        segments, found = model.transcribe(
            samples,
            language=None if language == "auto" else language,
            beam_size=1,
            **({} if len(samples) > WHISPER_SECONDS * RATE else clip),
        )
        return " ".join([found.language] * (language == "auto") + [segment.text for segment in segments])

    return transcribe


def moonshine(language: str) -> Transcriber:
    os.environ["MOONSHINE_ORT_SINGLE_THREAD"] = "1"  # or it pins threads of its own to the other cores
    import moonshine_voice

    if language != "en":
        raise SystemExit("moonshine-voice ships only English")
    folder = Path(moonshine_voice.__file__).parent / "assets" / "tiny-en"
    model = moonshine_voice.Transcriber(folder, moonshine_voice.ModelArch.TINY)
    return lambda samples: " ".join(
        line.text for line in model.transcribe_without_streaming(samples.tolist(), RATE).lines
    )


WHISPERS = {f"faster-whisper-{size}": size for size in ("tiny", "base", "small")}
PEERS = {"pocketsphinx": pocketsphinx, "moonshine-tiny": moonshine}
PEERS |= {name: partial(faster_whisper, size) for name, size in WHISPERS.items()}


def main() -> None:
    name, language, *files = sys.argv[1:]
    transcribe = PEERS[name](language)
    for file in files:
        samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
        mono = samples.mean(axis=1)
        print(*transcribe(mono if rate == RATE else soxr.resample(mono, rate, RATE)).split())


if __name__ == "__main__":
    main()
