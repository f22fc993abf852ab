"""Feature extraction for training, into a memory-mapped archive."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...audio.augmentation import with_noise_or_room
from ...audio.files import change_speed, load_sound
from ...audio.front_end import FrontEnd
from ...base.errors import NothingToTrainOnError, SyllavoxError, naming_file
from ...base.parallel import Jobs, map_in_order
from ...base.progress import track
from ...base.workspace import Arrays, Workspace, digest, file_stamps
from ...corpora import Utterance
from ...corpora.utterance import MAX_UTTERANCE_SECONDS
from ...hmm.transforms import apply_affine
from .data import AS_RECORDED, Augmentation, AugmentedSpeaker, Example, Skipped

_BATCH = 16  # recordings in one piece of work


@dataclass(frozen=True)
class Features:
    """A file of frames, and the transforms that are applied as they are read."""

    path: Path
    stored_dimension: int
    dtype: str = "float32"
    rotation: np.ndarray | None = None
    speaker_transforms: Mapping[AugmentedSpeaker, np.ndarray] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return self.stored_dimension if self.rotation is None else len(self.rotation)

    @property
    def key(self) -> str:
        return digest(self.path.name, self.rotation, self.speaker_transforms)

    def of(self, example: Example) -> np.ndarray:
        row_bytes = self.stored_dimension * np.dtype(self.dtype).itemsize
        with naming_file(self.path):
            flat = np.fromfile(
                self.path, self.dtype, example.frames * self.stored_dimension, offset=example.start * row_bytes
            )
        if len(flat) != example.frames * self.stored_dimension:
            raise SyllavoxError(f"{self.path}: is cut short; delete its folder")
        rows = flat.reshape(-1, self.stored_dimension)
        if self.rotation is not None:
            rows = rows @ self.rotation.T.astype(np.float32)
        transform = self.speaker_transforms.get(example.augmented_speaker)
        return rows if transform is None else apply_affine(transform, rows)

    def rotated(self, rotation: np.ndarray) -> "Features":
        return replace(self, rotation=rotation if self.rotation is None else rotation @ self.rotation)


def extract_examples(
    transcripts: Sequence[tuple[Utterance, np.ndarray]],
    front_end: FrontEnd,
    workspace: Workspace,
    skipped: Skipped,
    jobs: Jobs,
    augmentations: Sequence[Augmentation] = (AS_RECORDED,),
) -> tuple[list[Example], Features]:
    """The examples that could be read, which lie in the file in their order."""
    utterances = [utterance for utterance, _ in transcripts]
    stamps = file_stamps(utterance.audio for utterance in utterances)
    key = digest("features", stamps, [(each.span, each.text) for each in utterances], front_end, augmentations)

    def extract(batch: Sequence[Utterance]) -> list[list[np.ndarray] | str]:
        outcomes: list[list[np.ndarray] | str] = []
        for utterance in batch:
            try:
                samples = _usable_samples(utterance, front_end.sample_rate)
                versions = (
                    augmented_copy(samples, front_end.sample_rate, utterance, augmentation)
                    for augmentation in augmentations
                )
                outcomes.append(list(map(front_end.features, versions)))
            except SyllavoxError as error:
                outcomes.append(str(error))
        return outcomes

    def write() -> Arrays:
        frames, causes = np.zeros((len(utterances), len(augmentations)), np.int64), [""] * len(utterances)
        with workspace.writing(key) as stream:
            for number, outcome in enumerate(_in_batches(extract, utterances, jobs, "features")):
                if isinstance(outcome, str):
                    causes[number] = outcome
                else:
                    frames[number] = list(map(len, outcome))
                    stream.writelines(rows.tobytes() for rows in outcome)
        return {"frames": frames, "causes": np.array(causes)}

    index, examples, start = workspace.remembered(key, write), [], 0
    for (utterance, words), lengths, cause in zip(transcripts, index["frames"].tolist(), index["causes"], strict=True):
        if cause:
            skipped.add_unreadable(utterance, str(cause))
            continue
        for augmentation, frames in zip(augmentations, lengths, strict=True):
            examples.append(Example(utterance, words, augmentation, start, frames))
            start += frames
    if not examples:
        raise NothingToTrainOnError
    return examples, Features(workspace.folder / key, front_end.dimension)


def derive_features(
    name: str,
    derive: Callable[[Example], np.ndarray],
    examples: Sequence[Example],
    workspace: Workspace,
    key: str,
    jobs: Jobs,
) -> Features:
    """Other frames for all the examples, in the same places. `key` is a digest of what they depend on."""

    def write() -> Arrays:
        with workspace.writing(key) as stream:
            for rows in _in_batches(lambda batch: list(map(derive, batch)), examples, jobs, name):
                stream.write(rows.tobytes())
        return {"example": rows[0]}

    row = workspace.remembered(key, write)["example"]
    return Features(workspace.folder / key, len(row), row.dtype.name)


def recordings_key(examples: Sequence[Example]) -> str:
    """A digest of their sound, for frames that are made from it alone."""
    stamps = file_stamps(example.utterance.audio for example in examples)
    return digest(stamps, [(each.utterance.span, each.utterance.text, each.augmented_speaker) for each in examples])


def samples_of(example: Example, rate: int) -> np.ndarray:
    return augmented_copy(
        load_sound(example.utterance.sound, rate).samples, rate, example.utterance, example.augmentation
    )


def augmented_copy(samples: np.ndarray, rate: int, utterance: Utterance, augmentation: Augmentation) -> np.ndarray:
    samples = change_speed(samples, augmentation.speed)
    seed = zlib.crc32(f"{utterance.speaker} {utterance.text}".encode(errors="replace"))
    return with_noise_or_room(samples, rate, np.random.default_rng(seed)) if augmentation.noisy else samples


def _usable_samples(utterance: Utterance, rate: int) -> np.ndarray:
    sound = load_sound(utterance.sound, rate)
    if sound.duration > MAX_UTTERANCE_SECONDS:
        raise SyllavoxError(f"{utterance.audio} is longer than {MAX_UTTERANCE_SECONDS} seconds; cut it into sentences")
    if len(sound.samples) == 0 or np.ptp(sound.samples) == 0:
        raise SyllavoxError(f"{utterance.audio} is silent")
    return sound.samples


def _in_batches(work: Callable[[Sequence], list], items: Sequence, jobs: Jobs, name: str) -> Iterator:
    batches = [items[start : start + _BATCH] for start in range(0, len(items), _BATCH)]
    for outcomes in track(map_in_order(work, batches, jobs), name, len(batches)):
        yield from outcomes
