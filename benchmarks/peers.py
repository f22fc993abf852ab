"""Other recognisers, as shipped. Prints a line for each file.

python benchmarks/peers.py pocketsphinx|whisper-tiny LANG AUDIO...
"""

import sys
from collections.abc import Callable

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


def whisper_tiny(language: str) -> Transcriber:
    import torch
    from transformers import WhisperForConditionalGeneration, WhisperProcessor

    torch.set_num_threads(1)
    processor = WhisperProcessor.from_pretrained("openai/whisper-tiny")
    model = WhisperForConditionalGeneration.from_pretrained("openai/whisper-tiny")

    def transcribe(samples: np.ndarray) -> str:
        features = processor(samples, sampling_rate=RATE, return_tensors="pt").input_features
        # The cap stops the rare endless repetition, which would swamp both its errors and its time.
        limit = min(440, 20 + 12 * len(samples) // RATE)
        tokens = model.generate(features, language=language, task="transcribe", max_new_tokens=limit)
        return processor.batch_decode(tokens, skip_special_tokens=True)[0]

    return transcribe


def main() -> None:
    name, language, *files = sys.argv[1:]
    transcribe = {"pocketsphinx": pocketsphinx, "whisper-tiny": whisper_tiny}[name](language)
    for file in files:
        samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
        mono = samples.mean(axis=1)
        print(*transcribe(mono if rate == RATE else soxr.resample(mono, rate, RATE)).split())


if __name__ == "__main__":
    main()
