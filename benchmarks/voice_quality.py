"""A voice's predicted quality beside its recordings', its speed beside Piper's, and whether its questions rise.

    python benchmarks/voice_quality.py slt-test [--voice en] [--piper]
    python benchmarks/voice_quality.py en-bdl --last 50 --voice en-male

Distill-MOS (Stahl & Gamper, 2025; `pip install distillmos`) is a model's prediction of a rating, not anyone's
rating. It hears everything at the same loudness. `--piper` needs `pip install piper-tts`. Loading is not timed.
"""

import sys
import time
from pathlib import Path
from types import ModuleType

import numpy as np
from common import parser_for, samples_of

from syllavox import Voice, read_corpus
from syllavox.synth.analysis import FRAMES_PER_SECOND, RATE
from syllavox.synth.analysis.pitch import track_pitch

LEVEL = 10 ** (-26 / 20)
PIPER = "rhasspy/piper-voices", "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
YES_OR_NO = (
    "Is it raining", "Are you ready", "Did she call", "Can we stop", "Have you seen my keys",
    "Will they be at the station", "Do you like fish", "Was that the last bus", "Should I wait outside",
    "Does it work", "Is this your umbrella", "Could you open the window", "Has the meeting finished",
    "Were they surprised", "May I come in", "Would you like some tea", "Am I late", "Isn't it beautiful",
    "Did you find what you wanted", "Are there any tickets left",
)  # fmt: skip
WH = (
    "Where do you live", "What time is it", "Who called", "Why did they stop", "How does it work",
    "When will she arrive", "Which one is yours", "Whose coat is this", "How many are left", "What did you say",
)  # fmt: skip


def predicted_quality(recordings):
    import torch

    sys.modules.setdefault("torchaudio", ModuleType("torchaudio"))  # only its command line uses it
    from distillmos import ConvTransformerSQAModel

    model = ConvTransformerSQAModel().eval()
    with torch.inference_mode():
        levelled = ((each * LEVEL / each.std()).astype(np.float32) for each in recordings)
        return np.array([float(model(torch.from_numpy(each)[None])) for each in levelled])


def ending(voice, text):
    """The median pitch of the last word's last third, in semitones, by tracking it in the sound."""
    speech = voice.speak(text, sample_rate=RATE)
    start, end = (round(time * FRAMES_PER_SECOND) for time in (speech.words[-1].start, speech.words[-1].end))
    f0 = track_pitch(speech.samples)[start:end]
    return 12 * np.log2(np.median(f0[f0 > 0][-(f0 > 0).sum() // 3 :]))


def piper_speaker():
    import json

    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperConfig, PiperVoice

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    config = PiperConfig.from_dict(json.loads(Path(hf_hub_download(PIPER[0], f"{PIPER[1]}.json")).read_text()))
    voice = PiperVoice(session=onnxruntime.InferenceSession(hf_hub_download(*PIPER), options), config=config)
    return lambda text: sum(len(chunk.audio_float_array) for chunk in voice.synthesize(text)) / config.sample_rate


def real_time_factor(speak, texts):
    speak(texts[0])
    started = time.process_time()
    seconds = sum(map(speak, texts))
    return (time.process_time() - started) / seconds


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--voice", default="en")
    parser.add_argument("--last", type=int, default=0, metavar="N", help="only these, which training left out")
    parser.add_argument("--piper", action="store_true")
    args = parser.parse_args()
    voice, utterances = Voice(args.voice), read_corpus(args.corpus)[-args.last :]
    texts = [each.text for each in utterances]
    for name, questions, mark in (("yes-no", YES_OR_NO, "?"), ("{rise}", YES_OR_NO, "{rise}."), ("wh", WH, "?")):
        changes = np.array([ending(voice, words + mark) - ending(voice, f"{words}.") for words in questions])
        print(
            f"{name}: {(changes >= 3).sum()} of {len(changes)} end 3 semitones higher; median {np.median(changes):+.1f}"
        )
    ours = real_time_factor(lambda text: voice.speak(text).duration, texts)
    print(f"{ours:.4f} xRT")
    if args.piper:
        theirs = real_time_factor(piper_speaker(), texts)
        print(f"Piper {theirs:.4f} xRT, so {theirs / ours:.1f} times faster")
    spoken = [voice.speak(text, sample_rate=RATE).samples for text in texts]
    scores = predicted_quality(spoken + [samples_of(each) for each in utterances]).reshape(2, -1)
    print("Distill-MOS {:.2f}; the recordings {:.2f}".format(*scores.mean(axis=1)))


if __name__ == "__main__":
    main()
