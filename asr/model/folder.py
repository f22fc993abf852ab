"""A recogniser's parts, and the folder that holds them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, get_args

from ...audio.front_end import FrontEnd
from ...audio.htk_mfcc import HtkCepstra, HtkFrontEnd
from ...audio.mfcc import MfccFrontEnd
from ...audio.tdnn import TdnnFrontEnd, load_layers
from ...base.errors import SyllavoxError, naming_file
from ...base.storage import check_folder_target, replacing_folder, require
from ...base.stored_formats import RECOGNIZER
from ...base.textfiles import open_bytes
from ...lang import Language, get_language
from ...lang.language import SyllableRule
from ...lm.model import MARKERS, NgramModel
from ...lm.packed import load_packed, save_packed
from ...neural.bottleneck import BottleneckNetwork
from ...neural.front_end import BottleneckFrontEnd
from .acoustic import AcousticModel, load_acoustic, save_acoustic
from .confidence import Calibration
from .lexicon import Lexicon
from .phones import MAX_PHONES, MAX_SYMBOLS, SILENCE_SYMBOL, STATES_PER_PHONE, PhoneSet
from .search_settings import SearchSettings
from .syllables import SyllableTying
from .tying import Context

NETWORK_FILE = "network.npz"
BUNDLED = Path(__file__).parents[2] / "models"

_OPTIONAL_FILES = {NETWORK_FILE, "gaussians.npz"}
_LEAST_SHARED = 0.2


class Gaussians(NamedTuple):
    """What a hybrid keeps for the tasks that a network cannot do: export to HTK, and lending trees to a voice."""

    front_end: FrontEnd
    acoustic: AcousticModel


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
    gaussians: Gaussians | None = None
    syllable_rule: SyllableRule = "sonority"

    @property
    def rules(self) -> Language:
        language = get_language(self.language).with_syllable_rule(self.syllable_rule)
        return language.for_symbols(self.acoustic.tying.phones.symbols)

    def as_gaussians(self) -> "Model":
        """The model itself, unless it is a hybrid."""
        if self.gaussians is None:
            return self
        parts = *self.gaussians, self.lexicon, self.lm, SearchSettings(), self.training
        return Model(self.language, *parts, syllable_rule=self.syllable_rule)

    def describe(self) -> dict[str, Any]:
        tying = self.acoustic.tying
        return {
            "language": self.language,
            "units": "syllables" if isinstance(tying, SyllableTying) else "phones",
            "context": tying.context,
            "emissions": "network" if self.acoustic.is_hybrid else "gaussians",
            "frame_ms": round(1_000 * self.front_end.shift_seconds, 3),
            "features": self.front_end.dimension,
            "phones": len(tying.phones.phones),
            "models": tying.model_count(self.lexicon),
            "states": len(tying.segments(self.lexicon).used_states()),
            "gaussians": len(self.as_gaussians().acoustic.mixtures.means),
            "words": len(self.lexicon.words) - 1,
            "ngrams": {f"{order}-grams": size for order, size in enumerate(self.lm.sizes, 1)},
            "search": self.search.as_stored(),
            "training": self.training,
        }

    def save(
        self, folder: Path, *, force: bool = False, shares_with: str | None = None, encoder_of: str | None = None
    ) -> None:
        """`shares_with` names a bundled model with the same lexicon, LM and Gaussians, which are then left out.

        `encoder_of` does the same for the encoder. Both are for other bundled models alone, since a later
        release may change the files.
        """
        check_model_target(folder, force)
        tying = self.acoustic.tying
        description: dict[str, Any] = {
            **RECOGNIZER.heading(),
            "language": self.language,
            "context": tying.context,
            "states_per_phone": tying.states_per_phone,
            "symbols": tying.phones.symbols,
            "syllable_rule": self.syllable_rule,
            "front_end": self.front_end.settings(),
            "search": self.search.as_stored(),
            "confidence": asdict(self.calibration),
            "training": self.training,
        }
        if encoder_of:
            description["front_end"]["encoder_of"] = encoder_of
        if shares_with:
            description["shares_with"] = shares_with
        elif gaussians := self.gaussians:
            settings = gaussians.front_end.settings()
            description["gaussians"] = {"context": gaussians.acoustic.tying.context, "front_end": settings}
        with replacing_folder(folder, _OPTIONAL_FILES) as scratch:
            (scratch / "model.json").write_text(json.dumps(description, indent=1, ensure_ascii=False) + "\n", "utf-8")
            save_acoustic(self.acoustic, scratch / "acoustic.npz")
            if encoder_of and isinstance(self.front_end, BottleneckFrontEnd):
                self.front_end.bottleneck.save(scratch / NETWORK_FILE, with_encoder=False)
            else:
                self.front_end.save_network(scratch / NETWORK_FILE)
            if not shares_with:
                self.lexicon.save(scratch / "lexicon.npz")
                save_packed(self.lm, scratch / "lm.npz")
                if self.gaussians:
                    save_acoustic(self.gaussians.acoustic, scratch / "gaussians.npz")

    @classmethod
    def load(cls, name: str | PathLike[str], encoder: str | PathLike[str] | None = None) -> "Model":
        """A bundled model by its name, or a folder. `encoder` takes the place of downloading a published one."""
        folder = shared = find_model(name)
        with _reading_description(folder) as description:
            phones, context = PhoneSet(tuple(description["symbols"])), description["context"]
            require(phones.symbols[0] == SILENCE_SYMBOL and len(phones.symbols) <= MAX_SYMBOLS, "symbols")
            require(len(phones.phones) <= MAX_PHONES and context in get_args(Context), "phones or context")
            states = description["states_per_phone"]
            require(type(states) is int and 2 <= states <= STATES_PER_PHONE, "number of states in a phone")
            front_end = read_front_end(dict(description["front_end"]), folder, encoder)
            search = SearchSettings.from_stored(description["search"])
            language, training = str(description["language"]), dict(description["training"])
            calibration = Calibration(**description["confidence"])
            syllable_rule = description["syllable_rule"]
            require(syllable_rule in get_args(SyllableRule), "rule for syllables")
            if "shares_with" in description:
                shared = _bundled_folder(description["shares_with"])
        acoustic = load_acoustic(folder / "acoustic.npz", phones, context, front_end.dimension, states)
        gaussians = _load_gaussians(shared, phones) if acoustic.is_hybrid else None
        lexicon, lm = Lexicon.load(shared / "lexicon.npz", phones), load_packed(shared / "lm.npz")
        if "imported_from" not in training and not _belong_together(lexicon, lm):
            raise SyllavoxError(f"{shared / 'lm.npz'}: belongs to another model, since it lacks this one's words")
        return cls(language, front_end, acoustic, lexicon, lm, search, training, calibration, gaussians, syllable_rule)


def _belong_together(lexicon: Lexicon, lm: NgramModel) -> bool:
    """Training takes a lexicon's words from the LM, usually in its order, which saves hashing them."""
    words, known = lexicon.words[1:], lm.vocabulary[len(MARKERS) :]
    return words == known or len(lm.word_ids.keys() & words) >= _LEAST_SHARED * min(len(words), len(known))


@contextmanager
def _reading_description(folder: Path) -> Iterator[dict[str, Any]]:
    """A missing or wrong value counts as damage."""
    path = folder / "model.json"
    try:
        with naming_file(path), open_bytes(path) as stream:
            description = json.load(stream)
        yield RECOGNIZER.upgraded(description, path)
    except (ValueError, LookupError, TypeError) as error:
        raise SyllavoxError(f"{path}: damaged ({error})") from error


def _load_gaussians(folder: Path, phones: PhoneSet) -> Gaussians:
    with _reading_description(folder) as description:
        context = description["gaussians"]["context"]
        require(context in get_args(Context), "context")
        front_end = read_front_end(dict(description["gaussians"]["front_end"]), folder)
    acoustic = load_acoustic(folder / "gaussians.npz", phones, context, front_end.dimension)
    if acoustic.is_hybrid:
        raise SyllavoxError(f"{folder / 'gaussians.npz'}: damaged (holds no Gaussians)")
    return Gaussians(front_end, acoustic)


def bundled_models() -> list[str]:
    return sorted(path.parent.name for path in BUNDLED.glob("*/model.json"))


@cache
def bundled_network() -> BottleneckNetwork:
    """That of `en`, whose encoder the heads for speakers and languages read."""
    return BottleneckNetwork.load(BUNDLED / "en" / NETWORK_FILE)


def _bundled_folder(name: str) -> Path:
    require(name in bundled_models(), "name of a bundled model")
    return BUNDLED / name


def find_model(name: str | PathLike[str]) -> Path:
    bundled = bundled_models()
    if name in bundled:
        return BUNDLED / name
    if not (Path(name) / "model.json").is_file():
        cause = "holds no model.json" if Path(name).is_dir() else "not a model folder"
        raise SyllavoxError(f"{name}: {cause}; the bundled models are {', '.join(bundled)}")
    return Path(name)


def check_model_target(folder: Path, force: bool) -> None:
    check_folder_target(folder, force, "model.json", "a model from Syllavox", json.dumps(RECOGNIZER.name))


def read_front_end(settings: dict[str, Any], folder: Path, encoder: str | PathLike[str] | None = None) -> FrontEnd:
    """From `FrontEnd.settings`."""
    path = folder / NETWORK_FILE
    if wanted := settings.pop("bottleneck", None):
        lender = _bundled_folder(settings.pop("encoder_of")) / NETWORK_FILE if "encoder_of" in settings else None
        bottleneck = BottleneckNetwork.load(path, encoder, lender)
        if bottleneck.fingerprint != wanted:
            raise SyllavoxError(f"{path}: belongs to another model")
        return BottleneckFrontEnd(**settings, bottleneck=bottleneck)
    if settings.pop("network", False):
        return TdnnFrontEnd(**settings, network=load_layers(path))
    if cepstra := settings.pop("htk", None):
        return HtkFrontEnd(**settings, htk=HtkCepstra(**cepstra))
    return MfccFrontEnd(**settings)
