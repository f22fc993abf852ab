"""A recogniser's parts, and the folder that holds them."""

import json
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from ..audio.htk_mfcc import HtkCepstra, HtkFrontEnd
from ..audio.mfcc import FrontEnd
from ..audio.network import Network
from ..base.errors import SyllavoxError
from ..base.storage import check_folder_target, replacing_folder, require
from ..base.textfiles import read_lines
from ..lm.model import NgramModel
from ..lm.packed import load_packed, save_packed
from .acoustic import AcousticModel, load_acoustic, save_acoustic
from .confidence import Calibration
from .lexicon import Lexicon
from .phones import MAX_PHONES, MAX_SYMBOLS, SILENCE_SYMBOL, PhoneSet
from .settings import SearchSettings
from .syllables import SyllableTying
from .tying import Context

FORMAT = "syllavox-recognizer"
FORMAT_VERSION = 1
BUNDLED = Path(__file__).parent.parent / "models"


@dataclass(frozen=True)
class Model:
    language: str
    front_end: FrontEnd
    acoustic: AcousticModel
    lexicon: Lexicon
    lm: NgramModel
    search: SearchSettings
    training: dict[str, Any]  # what it was trained on, for people to read
    calibration: Calibration = field(default_factory=Calibration)

    def describe(self) -> dict[str, Any]:
        tying, mixtures = self.acoustic.tying, self.acoustic.mixtures
        return {
            "language": self.language,
            "units": "syllables" if isinstance(tying, SyllableTying) else "phones",
            "context": tying.context,
            "features": self.front_end.dimension,
            "phones": len(tying.phones.phones),
            "models": tying.model_count(self.lexicon),
            "states": len(tying.segments(self.lexicon).used_states()),
            "gaussians": len(mixtures.means),
            "words": len(self.lexicon.words) - 1,
            "ngrams": {f"{order}-grams": size for order, size in enumerate(self.lm.sizes, 1)},
            "search": asdict(self.search),
            "training": self.training,
        }

    def save(self, folder: Path, *, force: bool = False) -> None:
        check_model_target(folder, force)
        tying = self.acoustic.tying
        description = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "language": self.language,
            "context": tying.context,
            "symbols": tying.phones.symbols,
            "front_end": self.front_end.settings(),
            "search": asdict(self.search),
            "confidence": asdict(self.calibration),
            "training": self.training,
        }
        with replacing_folder(folder, {"network.npz"}) as scratch:
            (scratch / "model.json").write_text(json.dumps(description, indent=1, ensure_ascii=False) + "\n", "utf-8")
            save_acoustic(self.acoustic, scratch / "acoustic.npz")
            if self.front_end.network:
                self.front_end.network.save(scratch / "network.npz")
            self.lexicon.save(scratch / "lexicon.npz")
            save_packed(self.lm, scratch / "lm.npz")

    @classmethod
    def load(cls, name: str | PathLike[str]) -> "Model":
        """A bundled model by its language code, or a folder."""
        folder = find_model(name)
        path = folder / "model.json"
        try:
            description = json.loads("\n".join(read_lines(path)))
            require(description["format"] == FORMAT, "format name")
            if description["version"] > FORMAT_VERSION:
                raise SyllavoxError(f"{path}: format version {description['version']} needs a newer Syllavox")
            phones, context = PhoneSet(tuple(description["symbols"])), description["context"]
            require(phones.symbols[0] == SILENCE_SYMBOL and len(phones.symbols) <= MAX_SYMBOLS, "symbols")
            require(len(phones.phones) <= MAX_PHONES and context in get_args(Context), "phones or context")
            front_end = read_front_end(dict(description["front_end"]), folder)
            search = SearchSettings(**description["search"])
            language, training = str(description["language"]), dict(description["training"])
            calibration = Calibration(**description.get("confidence", {}))
        except (ValueError, LookupError, TypeError) as error:
            raise SyllavoxError(f"{path}: damaged ({error})") from error
        acoustic = load_acoustic(folder / "acoustic.npz", phones, context, front_end.dimension)
        lexicon = Lexicon.load(folder / "lexicon.npz", phones)
        return cls(
            language, front_end, acoustic, lexicon, load_packed(folder / "lm.npz"), search, training, calibration
        )


def bundled_models() -> list[str]:
    return sorted(path.parent.name for path in BUNDLED.glob("*/model.json"))


def find_model(name: str | PathLike[str]) -> Path:
    bundled = bundled_models()
    if name in bundled:
        return BUNDLED / name
    if not (Path(name) / "model.json").is_file():
        cause = "holds no model.json" if Path(name).is_dir() else "not a model folder"
        raise SyllavoxError(f"{name}: {cause}; the bundled models are {', '.join(bundled)}")
    return Path(name)


def check_model_target(folder: Path, force: bool) -> None:
    check_folder_target(folder, force, "model.json", "a model")


def read_front_end(settings: dict[str, Any], folder: Path) -> FrontEnd:
    """From `FrontEnd.settings`."""
    network = Network.load(folder / "network.npz") if settings.pop("network", False) else None
    if cepstra := settings.pop("htk", None):
        return HtkFrontEnd(**settings, htk=HtkCepstra(**cepstra))
    return FrontEnd(**settings, network=network)
