"""A trained network: from samples to bottleneck features, and its file."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from ..base.cache import cached_arrays, cached_if_large
from ..base.errors import SyllavoxError, naming_file
from ..base.kernels import fingerprint as code_fingerprint
from ..base.simd import LANES
from ..base.storage import loading_arrays, pack_strings, require, save_arrays, unpack_strings
from ..base.workspace import digest
from . import quantization
from .network import KERNEL_FRAMES, EncoderShape, HeadShape, Weights, check_weights, encoder_of, head_of
from .pause_skipping import CAUTIOUS, PauseRule, outside_pauses
from .pretrained import fingerprint, load_encoder
from .quantization import quantized
from .runtime import HeadRuntime, Runtime
from .spectrogram import STRIDE, WHISPER_HOP, decibels, log_mel

# In frames of the encoder. Attention costs more for each frame as a clip grows, so long ones go in windows.
_WINDOW, _OVERLAP = 750, 40

_LOADING = threading.Lock()


@dataclass(frozen=True)
class Published:
    """An encoder that is not stored with its head."""

    name: str  # on Hugging Face
    fingerprint: str
    source: str | PathLike[str] | None = None  # where to read it instead


@dataclass(frozen=True, eq=False)
class BottleneckNetwork:
    weights: Weights = field(repr=False)
    taps: tuple[int, ...]  # the encoder layers that the head reads, counted from 1
    hop: int  # of the spectrogram, in samples
    published: Published | None = None
    pause_rule: PauseRule = CAUTIOUS

    @property
    def dimension(self) -> int:
        return HeadShape.of(self.weights).bottleneck

    @property
    def fingerprint(self) -> str:
        return fingerprint(head_of(self.weights))

    def features(self, samples: np.ndarray, others: Sequence["BottleneckNetwork"] = ()) -> np.ndarray:
        """One row for every `STRIDE` hops. The inside of a pause is not run, and repeats the frame before it.

        `others` have the same encoder, or its first layers. Their features follow in the same rows.
        """
        runtime, heads = self.runtime(), [(other.head, other.taps) for other in others]
        spectrogram = log_mel(samples, runtime.shape.bands, self.hop)
        kept = outside_pauses(decibels(spectrogram), self.pause_rule)
        spectrogram = spectrogram[np.repeat(kept, STRIDE)]
        frames, parts = int(kept.sum()), []
        for start, end in pairwise(np.linspace(0, frames, 1 - frames // -_WINDOW).astype(int).tolist()):
            first = max(start - _OVERLAP, 0)
            rows = runtime.run(spectrogram[STRIDE * first : STRIDE * (end + _OVERLAP)], heads)
            parts.append(rows[start - first : end - first])
        return np.concatenate(parts)[np.cumsum(kept) - 1]

    def runtime(self) -> Runtime:
        """The first call loads it, and downloads a published encoder if need be."""
        with _LOADING:
            return self._runtime

    @cached_property
    def _runtime(self) -> Runtime:
        return Runtime(self._all_weights(), self.taps)

    @cached_property
    def head(self) -> HeadRuntime:
        """For where the encoder is run by another network."""
        return HeadRuntime(self.weights)

    def __getstate__(self) -> dict[str, object]:
        """For a cluster, whose workers start their own runtimes."""
        return {name: value for name, value in vars(self).items() if name not in ("_runtime", "head")}

    def save(self, path: Path, with_encoder: bool = True) -> None:
        """A file without the encoder has its fingerprint, and is loaded with the file of a network that has it."""
        arrays = {"taps": np.array(self.taps), "hop": np.array([self.hop]), "pause_rule": np.array(self.pause_rule)}
        if with_encoder:
            arrays = {**self.weights, **arrays}
        else:
            arrays |= head_of(self.weights) | {"shared": pack_strings([fingerprint(encoder_of(self.weights))])}
        if self.published:
            arrays["published"] = pack_strings([self.published.name, self.published.fingerprint])
        save_arrays(path, arrays)

    @classmethod
    def load(
        cls, path: Path, encoder: str | PathLike[str] | None = None, lender: Path | None = None
    ) -> "BottleneckNetwork":
        """`encoder` is where to find the published encoder, if the network has one; `lender`, the shared one."""
        with naming_file(path):
            content = path.read_bytes()
        with loading_arrays(path, content) as stored:
            weights = dict(cached_if_large("network", content, lambda: dict(stored)))
            taps = tuple(map(int, weights.pop("taps")))
            (hop,) = map(int, weights.pop("hop"))
            require(WHISPER_HOP <= hop <= 2 * WHISPER_HOP, "hop")
            require(taps and taps[0] > 0 and all(below < above for below, above in pairwise(taps)), "tapped layers")
            pause_rule = PauseRule.from_stored(weights.pop("pause_rule")) if "pause_rule" in weights else CAUTIOUS
            head, published = HeadShape.of(weights), None
            check_weights(weights, head.weight_shapes())
            if "shared" in weights:
                require(lender, "name of the model with its encoder")
                assert lender
                weights |= (shared := encoder_of(cls.load(lender).weights, taps[-1]))
                if [fingerprint(shared)] != unpack_strings(weights.pop("shared")):
                    raise SyllavoxError(f"{path}: was trained on another encoder than that of {lender}")
            if "published" in weights:
                name, wanted = unpack_strings(weights.pop("published"))
                published = Published(name, wanted, encoder)
                units = tuple(len(weights[f"layers.{layer}.fc2.smoothing"]) for layer in range(taps[-1]))
                shape = EncoderShape(len(weights["conv1.smoothing"]) // KERNEL_FRAMES, head.inputs // len(taps), units)
                _check_smoothing(weights, shape)
            else:
                check_weights(weights, (shape := EncoderShape.of(weights)).weight_shapes())
            require(shape.layers == taps[-1] and head.inputs == len(taps) * shape.width, "tapped layers")
            require(head.width % LANES == 0, "width of the head")
            shape.check()
        return cls(weights, taps, hop, published, pause_rule)

    def _all_weights(self) -> Weights:
        if not (published := self.published):
            return self.weights
        source = published.source or published.name

        def joined() -> Weights:
            encoder = load_encoder(source, self.taps[-1])
            if fingerprint(encoder) != published.fingerprint:
                raise SyllavoxError(f"{source}: not the weights of {published.name} that this model was trained on")
            return quantized(encoder | dict(self.weights))

        if published.source or Path(published.name).exists():
            return joined()
        key = f"encoder-{code_fingerprint(quantization)}-{digest(published.name, published.fingerprint, self.weights)}"
        return cached_arrays(key, joined)


def interpolated(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The rows at fractional indices; beyond the ends, the first or last."""
    places = np.clip(places, 0, len(rows) - 1)
    before, shares = places.astype(int), (places % 1).astype(np.float32)[:, None]
    return (1 - shares) * rows[before] + shares * rows[np.minimum(before + 1, len(rows) - 1)]


def _check_smoothing(weights: Weights, shape: EncoderShape) -> None:
    wanted = {f"{name}.smoothing": size[1:] for name, size in shape.weight_shapes().items() if len(size) == 2}
    own = encoder_of(weights)
    require({name: array.shape for name, array in own.items()} == wanted, "shapes of the encoder's scales")
    require(all(each.dtype == np.float32 and 0 < each.min() <= each.max() < np.inf for each in own.values()), "scales")
