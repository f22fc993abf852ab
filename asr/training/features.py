"""Training speech as frames on disk."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...audio.degrading import degraded
from ...audio.files import change_speed, load_sound
from ...audio.mfcc import FrontEnd
from ...base.errors import NothingToTrainOnError, SyllavoxError, naming_file
from ...base.parallel import Jobs, map_in_order
from ...base.progress import track
from ...base.workspace import Arrays, Workspace, digest, file_stamps
from ...corpora import Utterance
from ...corpora.utterance import MAX_UTTERANCE_SECONDS
from ...hmm.transforms import apply_affine
from .data import AS_RECORDED, Copy, Example, Skipped, Talker

_BATCH = 16  # recordings in one piece of work


@dataclass(frozen=True)
class Features:
    """A file of frames, and the transforms that are applied as they are read."""

    path: Path
    dimension: int
    dtype: str = "float32"
    rotation: np.ndarray | None = None
    talker_transforms: Mapping[Talker, np.ndarray] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return digest(self.path.name, self.rotation, self.talker_transforms)

    def of(self, example: Example) -> np.ndarray:
        row_bytes = self.dimension * np.dtype(self.dtype).itemsize
        with naming_file(self.path):
            flat = np.fromfile(self.path, self.dtype, example.frames * self.dimension, offset=example.start * row_bytes)
        if len(flat) != example.frames * self.dimension:
            raise SyllavoxError(f"{self.path}: is cut short; delete its folder")
        rows = flat.reshape(-1, self.dimension)
        if self.rotation is not None:
            rows = rows @ self.rotation.T.astype(np.float32)
        transform = self.talker_transforms.get(example.talker)
        return rows if transform is None else apply_affine(transform, rows)

    def rotated(self, rotation: np.ndarray) -> "Features":
        return replace(self, rotation=rotation if self.rotation is None else rotation @ self.rotation)


def extract_examples(
    transcripts: Sequence[tuple[Utterance, np.ndarray]],
    front_end: FrontEnd,
    workspace: Workspace,
    skipped: Skipped,
    jobs: Jobs,
    copies: Sequence[Copy] = (AS_RECORDED,),
) -> tuple[list[Example], Features]:
    """The examples that could be read, which lie in the file in their order."""
    utterances = [utterance for utterance, _ in transcripts]
    stamps = file_stamps(utterance.audio for utterance in utterances)
    key = digest("features", stamps, [(each.span, each.text) for each in utterances], front_end, copies)

    def extract(batch: Sequence[Utterance]) -> list[list[np.ndarray] | str]:
        outcomes: list[list[np.ndarray] | str] = []
        for utterance in batch:
            try:
                samples = _usable_samples(utterance, front_end.sample_rate)
                versions = (copied(samples, front_end.sample_rate, utterance, copy) for copy in copies)
                outcomes.append(list(map(front_end.features, versions)))
            except SyllavoxError as error:
                outcomes.append(str(error))
        return outcomes

    def write() -> Arrays:
        frames, causes = np.zeros((len(utterances), len(copies)), np.int64), [""] * len(utterances)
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
        for copy, frames in zip(copies, lengths, strict=True):
            examples.append(Example(utterance, words, copy, start, frames))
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


def copied(samples: np.ndarray, rate: int, utterance: Utterance, copy: Copy) -> np.ndarray:
    samples = change_speed(samples, copy.speed)
    seed = zlib.crc32(f"{utterance.speaker} {utterance.text}".encode(errors="replace"))
    return degraded(samples, rate, np.random.default_rng(seed)) if copy.degraded else samples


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
