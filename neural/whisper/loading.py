"""Loading a Whisper checkpoint by size, name or folder. It is converted once, and then mapped from the cache."""

import logging
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ...base.cache import cached_arrays
from ...base.kernels import fingerprint
from ...base.workspace import digest
from ..checkpoint import Tensors, reading_weights, weight_files
from ..hub import REVISIONS, Repository
from ..network import Weights
from . import network
from .conversion import converted
from .network import Network
from .vocabulary import Vocabulary

_SIZES = ("tiny", "base", "small", "medium", "large-v2", "large-v3", "large-v3-turbo")
_ADVICE = "give a folder that holds it with --whisper, or use `syllavox decode`, which needs no network"
_SLOW_BYTES = 500_000_000

log = logging.getLogger(__name__)


class Whisper:
    def __init__(self, source: str | PathLike[str]) -> None:
        is_size = isinstance(source, str) and source.removesuffix(".en") in _SIZES
        self._source = f"openai/whisper-{source}" if is_size else source
        repository = Repository(self._source, _ADVICE)
        self.files = weight_files(repository)
        # The name of OpenAI's own checkpoint, whose encoder a bundled model may share.
        self.published = repository.name if not repository.folder and repository.name in REVISIONS else None
        self._source = repository.folder.absolute() if repository.folder else self._source
        self.name = fspath(source)
        stamps = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in self.files]
        self.network = Network(cached_arrays(f"whisper-{fingerprint(network)}-{digest(stamps)}", self._converted))
        self.vocabulary = Vocabulary(repository, self.network.vocabulary_size)

    def _converted(self) -> Weights:
        if sum(path.stat().st_size for path in self.files) > _SLOW_BYTES:
            log.info(f"converting {self.name} to eight bits; later runs start at once")
        tensors = Tensors(self.files)
        with reading_weights(self.files[0]):
            arrays = converted(tensors)
        return arrays | {"sinks": Network(arrays).find_sinks()}

    def __reduce__(self) -> tuple[Any, tuple[str | Path | PathLike[str]]]:
        """A cluster's workers load their own."""
        return Whisper, (self._source,)
