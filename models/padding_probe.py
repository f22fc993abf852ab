"""Make the speech on which each Whisper checkpoint's padding step is measured. The bundled voices say it.

python -m syllavox.models.padding_probe
"""

import numpy as np

from ..neural.spectrogram import SAMPLE_RATE
from ..neural.whisper.padding import PROBE_FILE
from ..synth.voice import Voice

TEXTS = {
    "en": "Ask the harbour master whether the ferry leaves at nine.",
    "ko": "어제 시장에서 산 사과가 생각보다 맛있었습니다.",
}


def main() -> None:
    spoken = {code: Voice(code).speak(text, sample_rate=SAMPLE_RATE).samples for code, text in TEXTS.items()}
    rounded = {code: np.rint(127 * each / np.abs(each).max()).astype(np.int8) for code, each in spoken.items()}
    np.savez_compressed(PROBE_FILE, allow_pickle=False, **rounded)


if __name__ == "__main__":
    main()
