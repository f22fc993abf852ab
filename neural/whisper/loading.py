"""Loading a Whisper checkpoint by size, name or folder. It is converted once, and then mapped from the cache."""

from os import PathLike, fspath

import numpy as np

from ...base.cache import NamedArrays, cached_arrays
from ...base.kernels import fingerprint
from ...base.workspace import digest
from ..checkpoint import Tensors, announce_conversion, is_cached, reading_weights, stamp_of, weight_files
from ..hub import REVISIONS, Repository
from ..network import Weights
from . import conversion, padding
from .network import Network
from .vocabulary import Vocabulary

DEFAULT = "large-v3-turbo"
SIZES = (DEFAULT, "large-v3", "large-v2", "medium", "small", "base", "tiny")  # the most useful on a processor first

_TURBO_LAYERS = 32, 4
_ALIASES = {"turbo": DEFAULT, "large": "large-v3"}
_ADVICE = "give a folder that holds it with --whisper, or use `syllavox decode`, which needs no network"


def is_whisper_size(name: str) -> bool:
    return _ALIASES.get(name, name).removesuffix(".en") in SIZES


def _published_name(source: str | PathLike[str]) -> str | PathLike[str]:
    is_size = isinstance(source, str) and is_whisper_size(source)
    return f"openai/whisper-{_ALIASES.get(str(source), source)}" if is_size else source


def best_cached_size() -> str | None:
    return next((size for size in SIZES if is_cached(Repository(_published_name(size), _ADVICE))), None)


class Whisper:
    def __init__(self, source: str | PathLike[str]) -> None:
        repository, self.name = Repository(_published_name(source), _ADVICE), fspath(source)
        self.source = repository.folder.absolute() if repository.folder else source  # from any working folder
        self.files = weight_files(repository)
        # The name of OpenAI's own checkpoint, whose encoder a bundled model may share.
        self.published = repository.name if not repository.folder and repository.name in REVISIONS else None
        stamp = stamp_of(self.files)
        weights = cached_arrays(f"whisper-{fingerprint(conversion)}-{stamp}", self._converted)
        self.vocabulary = Vocabulary(repository, len(weights["embeddings"]))
        if (order := self.vocabulary.order.rows) is not None:
            stamp, width = f"{stamp}-{digest(order)}", weights["embeddings"].shape[1]
            key = f"tokens-{fingerprint(conversion)}-{stamp}"
            weights = {**weights, **cached_arrays(key, lambda: self._reordered(width, order))}
        measures = cached_arrays(f"padding-{fingerprint(padding)}-{stamp}", lambda: self._measured(weights))
        self.network = Network({**weights, **measures})

    @property
    def takes_prompts(self) -> bool:
        """A distilled checkpoint has a shallow decoder, and may loop on one. Turbo is no such student."""
        encoder, decoder = self.network.encoder_layers, len(self.network.decoder)
        return decoder >= encoder or (encoder, decoder) == _TURBO_LAYERS

    def _converted(self) -> NamedArrays:
        announce_conversion(self.name, self.files)
        with reading_weights(self.files[0]):
            yield from conversion.converted(Tensors(self.files))

    def _reordered(self, width: int, order: np.ndarray) -> NamedArrays:
        with reading_weights(self.files[0]):
            yield from conversion.token_arrays(Tensors(self.files), width, order)

    def _measured(self, weights: Weights) -> Weights:
        sinks = {"sinks": Network(weights).find_sinks()}
        return sinks | {
            "padding_step": np.array([padding.measured_step(Network({**weights, **sinks}), self.vocabulary)])
        }
