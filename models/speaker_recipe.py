"""Trains the speaker embedding, `models/speakers.npz`.

    python -m syllavox.models.speaker_recipe CORPORA [--checkpoints FOLDER]

The encoder hears scenes in which several speakers share a room, a noise and a line, so those tell nobody apart.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..asr.model.folder import Model
from ..audio.augmentation import equalised, through_a_codec
from ..audio.augmenter import Augmenter
from ..audio.files import change_speed, load_sound
from ..base.parallel import map_in_order
from ..base.progress import track
from ..base.storage import replacing, save_arrays
from ..base.workspace import Workspace, digest
from ..corpora import Utterance, read_corpus
from ..neural.bottleneck import BottleneckNetwork
from ..neural.front_end import BottleneckFrontEnd
from ..neural.network import SPEAKER_LAYER, HeadShape, encoder_of
from ..neural.quantization import quantized, smoothing_for
from ..neural.runtime import HeadRuntime, Runtime
from ..neural.speaker_training import Turns, train_embedding
from ..neural.spectrogram import SAMPLE_RATE, STRIDE, log_mel
from .recipes import recipe_parser, recipe_workspace

SETS = ("en-5h", "en-more", "en-accented", "en-everyday", "ko-open", "zh-open", "world-train")
SHAPE = HeadShape(inputs=512, width=320, blocks=2, bottleneck=128)
EPOCHS = 9  # twice as many did no better on the dev sets

_SPEEDS = (0.9, 1.0, 1.1)  # each makes another speaker
_LEAST_TURNS, _MOST_TURNS = 5, 30  # of a speaker at each speed
_TURN_FRAMES, _SCENE_TURNS, _SHARD_SCENES = 100, 4, 500
_CLEAN_SHARE, _TELEPHONE_SHARE = 0.12, 0.2  # the second is beside the augmenter's own
_MICROPHONE_HZ, _MICROPHONE_DB, _LEVEL_DB = (0, 150, 400, 1_000, 2_000, 4_000, 8_000), 3.0, 3.0
_SPEECH_SHARE = 0.04  # of a loud frame's amplitude


class Turn(NamedTuple):
    speaker: int
    utterance: Utterance
    speed: float


def named_speakers(corpora: Path) -> list[list[Utterance]]:
    """Those with one clip are left out, which drops the clips that name no speaker."""
    speakers: dict[tuple[str, str], list[Utterance]] = {}
    for name in SETS:
        for utterance in read_corpus(corpora / name):
            speakers.setdefault((name, utterance.speaker), []).append(utterance)
    return [own for own in speakers.values() if len(own) > 1]


def planned_scenes(speakers: Sequence[Sequence[Utterance]]) -> list[list[Turn]]:
    random = np.random.default_rng(0)
    turns = [
        Turn(number * len(_SPEEDS) + kind, own[at % len(own)], speed)
        for number, own in enumerate(speakers)
        for kind, speed in enumerate(_SPEEDS)
        for at in random.permutation(max(len(own), _MOST_TURNS))[
            : np.clip(round(3.5 * len(own) ** 0.5), _LEAST_TURNS, _MOST_TURNS)
        ]
    ]
    order = random.permutation(len(turns))[len(turns) % _SCENE_TURNS :]
    return [[turns[at] for at in scene] for scene in order.reshape(-1, _SCENE_TURNS)]


def _spoken(turn: Turn, frame: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Gives a stretch from between the first sound and the last, through some microphone, and its frames of speech."""
    samples = change_speed(load_sound(turn.utterance.sound, SAMPLE_RATE).samples, turn.speed)
    frames = np.pad(samples, (0, frame - len(samples) % frame)).reshape(-1, frame)
    levels = frames.std(axis=1)
    loud = np.quantile(levels, 0.95)
    is_speech = levels >= min(max(_SPEECH_SHARE * loud, 2 * np.quantile(levels, 0.1)), 0.4 * loud)
    first, last = np.quantile(np.flatnonzero(is_speech), [0.02, 0.98]).astype(int)
    span = np.arange(max(first - 3, 0), min(last + 4, len(frames)))
    taken = span[(random.integers(max(len(span) - _TURN_FRAMES, 0) + 1) + np.arange(_TURN_FRAMES)) % len(span)]
    gains = random.normal(0, _MICROPHONE_DB, len(_MICROPHONE_HZ)) + random.normal(0, _LEVEL_DB)
    return equalised(
        frames[taken].ravel() * 0.1 / (loud + 1e-9), SAMPLE_RATE, _MICROPHONE_HZ, gains.tolist()
    ), is_speech[taken]


def encoded_turns(
    scenes: Sequence[Sequence[Turn]], network: BottleneckNetwork, augmenter: Augmenter, workspace: Workspace, jobs: int
) -> Turns:
    runtime, frame = Runtime(encoder_of(network.weights, SPEAKER_LAYER), [SPEAKER_LAYER]), STRIDE * network.hop

    def encoded(number: int) -> tuple[np.ndarray, np.ndarray]:
        random = np.random.default_rng(number)
        sounds, is_speech = zip(*(_spoken(turn, frame, random) for turn in scenes[number]), strict=True)
        samples = np.concatenate(sounds)
        if random.random() > _CLEAN_SHARE:
            samples = augmenter.augmented(samples, random, lambda: sounds[random.integers(len(sounds))][::-1])
        if random.random() < _TELEPHONE_SHARE:
            samples = through_a_codec(samples, SAMPLE_RATE, 8_000, "ULAW")
        rows = runtime.run(log_mel(samples, runtime.shape.bands, network.hop))
        return rows.astype(np.float16).reshape(_SCENE_TURNS, _TURN_FRAMES, -1), np.array(is_speech)

    def shard(numbers: range) -> Mapping[str, np.ndarray]:
        def compute() -> dict[str, np.ndarray]:
            inputs, is_speech = zip(*map_in_order(encoded, numbers, jobs), strict=True)
            return {"inputs": np.concatenate(inputs), "is_speech": np.concatenate(is_speech)}

        return workspace.remembered(digest("scenes", augmenter.key, scenes[numbers.start : numbers.stop]), compute)

    firsts = track(range(0, len(scenes), _SHARD_SCENES), "running the encoder")
    shards = [shard(range(len(scenes))[first : first + _SHARD_SCENES]) for first in firsts]
    return Turns(
        [turn for each in shards for turn in each["inputs"]],
        np.concatenate([each["is_speech"] for each in shards]),
        np.array([turn.speaker for scene in scenes for turn in scene]),
    )


def in_eight_bits(head: dict[str, np.ndarray], turns: Turns) -> dict[str, np.ndarray]:
    """The mean frame of speech is taken off too, so that unlike voices have a cosine of about 0."""
    some = range(0, len(turns.speakers), len(turns.speakers) // 2_000 + 1)
    inputs = [turns.inputs[at].astype(np.float32) for at in some]
    peaks = {"head.input": np.abs(np.concatenate(inputs[:100])).max(axis=0)}
    peaks |= {f"head.blocks.{block}": np.ones(3 * SHAPE.width, np.float32) for block in range(SHAPE.blocks)}
    runtime = HeadRuntime(weights := quantized(head | smoothing_for(head, peaks)))
    frames = np.concatenate([runtime.run([rows])[turns.is_speech[at]] for at, rows in zip(some, inputs, strict=True)])
    return weights | {
        "head.bottleneck.bias": weights["head.bottleneck.bias"] - frames.mean(axis=0, dtype=float).astype(np.float32)
    }


def main() -> None:
    args = recipe_parser(__doc__, Path(__file__).parent / "speakers.npz").parse_args()
    front_end, scenes = Model.load("en").front_end, planned_scenes(speakers := named_speakers(args.corpora))
    assert isinstance(front_end, BottleneckFrontEnd)
    print(f"{len(speakers):,} speakers, in {len(scenes) * _SCENE_TURNS:,} turns", flush=True)
    augmenter = Augmenter.of_folders(args.corpora / "noises", args.corpora / "rooms")
    with recipe_workspace(args) as workspace:
        turns = encoded_turns(scenes, front_end.bottleneck, augmenter, workspace, args.jobs)
        head = train_embedding(turns, SHAPE, EPOCHS, workspace, digest(scenes, SHAPE, EPOCHS), args.jobs)
    with replacing(args.output) as scratch:
        save_arrays(scratch, in_eight_bits(head, turns))


if __name__ == "__main__":
    main()
