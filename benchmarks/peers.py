"""Other recognisers, as shipped. Prints a line for each file.

python benchmarks/peers.py PEER LANG AUDIO...

The peers are pocketsphinx, moonshine-tiny, onnx-parakeet, and faster-whisper-tiny, -base, -small and -turbo, each also
with -batched. With `auto` for LANG, faster-whisper detects the language, and each line starts with its code.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr

RATE = 16_000
WHISPER_SECONDS = 30
CONVERTED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "syllavox-peers"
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
    folder = CONVERTED / f"whisper-{size}"
    if not (folder / "tokenizer.json").exists():
        from ctranslate2.converters import TransformersConverter

        files = ["tokenizer.json", "preprocessor_config.json"]
        converter = TransformersConverter(f"openai/whisper-{size}", copy_files=files)
        converter.convert(str(folder), quantization="int8", force=True)
    return folder


def faster_whisper(size: str, batched: bool, language: str) -> Transcriber:
    sys.modules["torch"] = sys.modules["transformers"] = None  # it needs neither, and must not be charged for them
    from faster_whisper import BatchedInferencePipeline, WhisperModel

    model = WhisperModel(str(converted_whisper(size)), device="cpu", compute_type="int8", cpu_threads=1)
    model = BatchedInferencePipeline(model) if batched else model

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


def converted_parakeet() -> Path:
    if not ((folder := CONVERTED / "parakeet") / "config.json").exists():
        subprocess.run([sys.executable, Path(__file__).with_name("onnx_parakeet.py"), folder], check=True)
    return folder


def onnx_parakeet(language: str) -> Transcriber:
    """By onnx-asr. Longer sound is cut by Silero's VAD, of which faster-whisper has a copy."""
    sys.modules["torch"] = sys.modules["transformers"] = None
    import onnx_asr
    from onnxruntime import SessionOptions

    options = SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    model = onnx_asr.load_model("nemo-conformer-tdt", converted_parakeet(), quantization="int8", sess_options=options)

    def pieces(samples: np.ndarray) -> list[np.ndarray]:
        if len(samples) <= WHISPER_SECONDS * RATE:
            return [samples]
        from faster_whisper.vad import get_speech_timestamps

        found = get_speech_timestamps(samples, max_speech_duration_s=WHISPER_SECONDS, min_silence_duration_ms=500)
        return [samples[each["start"] : each["end"]] for each in found]

    return lambda samples: " ".join(["?"] * (language == "auto") + [*map(model.recognize, pieces(samples))])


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


SIZES = {"tiny": "tiny", "base": "base", "small": "small", "turbo": "large-v3-turbo"}
WHISPERS = {f"faster-whisper-{name}{way}": size for name, size in SIZES.items() for way in ("", "-batched")}
PEERS = {"pocketsphinx": pocketsphinx, "moonshine-tiny": moonshine, "onnx-parakeet": onnx_parakeet}
PEERS |= {name: partial(faster_whisper, size, name.endswith("-batched")) for name, size in WHISPERS.items()}


def main() -> None:
    name, language, *files = sys.argv[1:]
    transcribe = PEERS[name](language)
    for file in files:
        samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
        mono = samples.mean(axis=1)
        print(*transcribe(mono if rate == RATE else soxr.resample(mono, rate, RATE)).split())


if __name__ == "__main__":
    main()
