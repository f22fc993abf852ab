"""Loading a Parakeet checkpoint by name or folder. It is converted once, and then mapped from the cache."""

import json
from os import PathLike, fspath

from ...base.cache import NamedArrays, cached_arrays
from ...base.kernels import fingerprint
from ...base.storage import require
from ..checkpoint import Tensors, announce_conversion, reading_weights, stamp_of, weight_files
from ..hub import Repository
from . import conversion
from .network import Network
from .vocabulary import read_pieces

DEFAULT = "nvidia/parakeet-tdt-0.6b-v3"
# A checkpoint does not list its languages. Version 3 has these, and those with a small vocabulary have English alone.
LANGUAGES = tuple("bg cs da de el en es et fi fr hr hu it lt lv mt nl pl pt ro ru sk sl sv uk".split())  # noqa: SIM905

_FEWEST_MULTILINGUAL = 2_000  # tokens
_ADVICE = "give a folder that holds it with --parakeet, or use `syllavox decode`, which needs no network"


class Parakeet:
    def __init__(self, source: str | PathLike[str] = DEFAULT) -> None:
        repository, self.name = Repository(DEFAULT if source == "v3" else source, _ADVICE, DEFAULT), fspath(source)
        self.source = repository.folder.absolute() if repository.folder else source  # from any working folder
        self._settings, self.files = repository.first_of("config.json"), weight_files(repository)
        self.network = Network(
            cached_arrays(
                f"parakeet-{fingerprint(conversion)}-{stamp_of([*self.files, self._settings])}", self._converted
            )
        )
        self.pieces = read_pieces(repository.first_of("tokenizer.json"), self.network.vocabulary_size)
        self.languages = LANGUAGES if len(self.pieces) > _FEWEST_MULTILINGUAL else ("en",)

    def _converted(self) -> NamedArrays:
        with reading_weights(self._settings, "Parakeet TDT"):
            settings = json.loads(self._settings.read_bytes())
            durations, scales_input = list(map(int, settings["durations"])), settings["encoder_config"]["scale_input"]
            require(settings["blank_token_id"] == settings["vocab_size"] - 1, "place of the blank")
        announce_conversion(self.name, self.files)
        with reading_weights(self.files[0], "Parakeet TDT"):
            yield from conversion.converted(Tensors(self.files), durations, scales_input)
