"""Trains the speaker embedding, `models/speakers.npz`.

    python -m syllavox.models.speaker_recipe CORPORA [--checkpoints FOLDER]

The encoder hears scenes in which several speakers share a room, a noise and a line, so those tell nobody apart.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..asr.model.folder import bundled_network
from ..audio.activity import loud_frames
from ..audio.augmentation import equalised, in_a_room, through_a_codec
from ..audio.augmenter import Augmenter
from ..audio.files import change_speed, load_sound
from ..base.storage import replacing, save_arrays
from ..base.workspace import Workspace, digest
from ..corpora import Utterance, read_corpus
from ..neural.bottleneck import BottleneckNetwork
from ..neural.embedding_training import Stretches, train_embedding
from ..neural.network import SPEAKER_LAYER, HeadShape, encoder_of
from ..neural.runtime import Runtime
from ..neural.spectrogram import SAMPLE_RATE, STRIDE, log_mel
from .embedding_recipes import encoded_in_shards, in_eight_bits, speech_frames, spread_over
from .recipes import recipe_parser, recipe_workspace

# With the clips that a speaker needs. Those that name no speaker stand alone, and a command is one word.
SETS = dict.fromkeys(("en-5h", "en-more", "en-accented", "en-everyday", "ko-open", "zh-open", "world-train"), 2) | {
    "en-commands": 5
}
SHAPE = HeadShape(inputs=512, width=320, blocks=2, bottleneck=128)
EPOCHS = 7  # with more, the head learns its turns by heart

_SPEEDS = (0.9, 1.0, 1.1)  # each makes another speaker
_LEAST_TURNS, _MOST_TURNS = 9, 54  # of a speaker at each speed
_READER_CLIPS = 6
_TURN_FRAMES, _SHORTEST_FRAMES, _SCENE_TURNS = 100, 24, 4
_CLEAN_SHARE = 0.12
_ROOM_SHARE, _TELEPHONE_SHARE = 0.35, 0.2  # beside the augmenter's own
_MICROPHONE_HZ, _MICROPHONE_DB, _LEVEL_DB = (0, 150, 400, 1_000, 2_000, 4_000, 8_000), 3.0, 3.0


class Turn(NamedTuple):
    speaker: int
    utterance: Utterance
    speed: float


def named_speakers(corpora: Path) -> list[list[Utterance]]:
    speakers: dict[tuple[str, str], list[Utterance]] = {}
    for name in SETS:
        for utterance in read_corpus(corpora / name):
            speakers.setdefault((name, utterance.speaker), []).append(utterance)
    # LibriSpeech's readers have one clip each here, which is as long as several of the others.
    readers = [Utterance(path, path.stem, "") for path in sorted((corpora / "en-untranscribed").glob("*.flac"))]
    named = [own for (name, _), own in speakers.items() if len(own) >= SETS[name]]
    return named + [[reader] * _READER_CLIPS for reader in readers]


def planned_scenes(speakers: Sequence[Sequence[Utterance]]) -> list[list[Turn]]:
    random = np.random.default_rng(0)
    turns = [
        Turn(number * len(_SPEEDS) + kind, own[at % len(own)], speed)
        for number, own in enumerate(speakers)
        for kind, speed in enumerate(_SPEEDS)
        for at in random.permutation(max(len(own), _MOST_TURNS))[
            : np.clip(round(6.3 * len(own) ** 0.5), _LEAST_TURNS, _MOST_TURNS)
        ]
    ]
    order = random.permutation(len(turns))[len(turns) % _SCENE_TURNS :]
    return [[turns[at] for at in scene] for scene in order.reshape(-1, _SCENE_TURNS)]


def _spoken(turn: Turn, frame: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Gives a stretch from between the first sound and the last, through some microphone, and its frames of speech."""
    samples = change_speed(load_sound(turn.utterance.sound, SAMPLE_RATE).samples, turn.speed)
    frames = np.pad(samples, (0, frame - len(samples) % frame)).reshape(-1, frame)
    loud, is_speech = np.quantile(frames.std(axis=1), 0.95), loud_frames(samples, frame)
    first, last = np.quantile(np.flatnonzero(is_speech), [0.02, 0.98]).astype(int)
    span = np.arange(max(first - 3, 0), min(last + 4, len(frames)))
    taken = span[(random.integers(max(len(span) - _TURN_FRAMES, 0) + 1) + np.arange(_TURN_FRAMES)) % len(span)]
    gains = random.normal(0, _MICROPHONE_DB, len(_MICROPHONE_HZ)) + random.normal(0, _LEVEL_DB)
    return equalised(
        frames[taken].ravel() * 0.1 / (loud + 1e-9), SAMPLE_RATE, _MICROPHONE_HZ, gains.tolist()
    ), is_speech[taken]


def encoded_turns(
    scenes: Sequence[Sequence[Turn]], network: BottleneckNetwork, augmenter: Augmenter, workspace: Workspace, jobs: int
) -> Stretches:
    runtime, frame = Runtime(encoder_of(network.weights, SPEAKER_LAYER), [SPEAKER_LAYER]), STRIDE * network.hop

    def encoded(number: int) -> tuple[np.ndarray, np.ndarray]:
        random = np.random.default_rng(number)
        sounds, is_speech = zip(*(_spoken(turn, frame, random) for turn in scenes[number]), strict=True)
        samples = np.concatenate(sounds)
        if random.random() < _ROOM_SHARE:
            samples = in_a_room(samples, SAMPLE_RATE, random.uniform(0.15, 0.7), random.uniform(-3, 12), random)
        if random.random() > _CLEAN_SHARE:
            samples = augmenter.augmented(samples, random, lambda: sounds[random.integers(len(sounds))][::-1])
        if random.random() < _TELEPHONE_SHARE:
            samples = through_a_codec(samples, SAMPLE_RATE, 8_000, "ULAW")
        rows = runtime.run(log_mel(samples, runtime.shape.bands, network.hop))
        return rows.astype(np.float16).reshape(_SCENE_TURNS, _TURN_FRAMES, -1), np.array(is_speech)

    labels = np.array([turn.speaker for scene in scenes for turn in scene])
    return Stretches(*encoded_in_shards(scenes, encoded, augmenter.key, workspace, jobs), labels)


def centred(head: dict[str, np.ndarray], turns: Stretches) -> dict[str, np.ndarray]:
    """The mean frame of speech is taken off, so that unlike voices have a cosine of about 0."""
    mean = np.concatenate(speech_frames(head, turns, spread_over(turns))).mean(axis=0, dtype=float)
    return head | {"head.bottleneck.bias": head["head.bottleneck.bias"] - mean.astype(np.float32)}


def main() -> None:
    args = recipe_parser(__doc__, Path(__file__).parent / "speakers.npz").parse_args()
    scenes = planned_scenes(speakers := named_speakers(args.corpora))
    print(f"{len(speakers):,} speakers, in {len(scenes) * _SCENE_TURNS:,} turns", flush=True)
    augmenter = Augmenter.of_folders(args.corpora / "noises", args.corpora / "rooms")
    with recipe_workspace(args) as workspace:
        turns = encoded_turns(scenes, bundled_network(), augmenter, workspace, args.jobs)
        head = train_embedding(
            turns, SHAPE, EPOCHS, _SHORTEST_FRAMES, workspace, digest(scenes, SHAPE, EPOCHS), args.jobs
        )
    with replacing(args.output) as scratch:
        save_arrays(scratch, centred(in_eight_bits(head, turns), turns))


if __name__ == "__main__":
    main()
