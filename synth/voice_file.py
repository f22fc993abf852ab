"""A voice on disk: one `.npz` of arrays, among them a description in JSON."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..asr.model.folder import BUNDLED
from ..asr.model.phones import MAX_SYMBOLS, PhoneSet
from ..base.errors import SyllavoxError, naming_file
from ..base.storage import check_writable, loading_arrays, replacing, require, require_indices, save_arrays
from ..base.stored_formats import VOICE
from ..hmm.streams import TiedGaussians
from ..hmm.tree_storage import forest_arrays, load_forest
from ..lang import get_language, language_codes
from ..lang.language import Language, SyllableRule
from ..lang.letters import SPOKEN_NOISE
from ..lang.other.by_letters import ByLetters
from ..lang.other.read_aloud import read_by_letters
from .analysis import HIGHEST_RATE, RATE
from .analysis.voicing import band_edges
from .contexts import Labeller, factor_names
from .hts.labels import LabelQuestions
from .hts.reading import MAGIC as HTS_MAGIC
from .hts.reading import read_hts_voice
from .model import BANDS, F0, MAX_STATES, MVF, SPECTRUM, Style, UnitModels, VoiceModel
from .phrasing import CLASSES, Phrasing
from .selection import UnitSelection
from .spectra import Spectrum
from .trajectories import WINDOWS

MAX_BYTES = 500_000_000

_BUNDLED_NAME = "voice.npz"


def bundled_voices() -> list[str]:
    return sorted(path.parent.name for path in BUNDLED.glob(f"*/{_BUNDLED_NAME}"))


def find_voice(name: str | PathLike[str]) -> Path:
    if name in bundled_voices():
        return BUNDLED / name / _BUNDLED_NAME
    if not Path(name).is_file():
        raise SyllavoxError(f"{name}: not a voice file; the bundled voices are {', '.join(bundled_voices())}")
    return Path(name)


def check_voice_target(path: Path, force: bool) -> None:
    """Even with `force`, only a voice is ever replaced."""
    if path.exists() and not _is_archive(path):
        raise SyllavoxError(f"{path}: exists and is not a voice; choose a new name")
    check_writable(path, force)


def _is_archive(path: Path) -> bool:
    try:
        with loading_arrays(path) as stored:
            return "description" in stored
    except SyllavoxError:
        return False


def save_voice(model: VoiceModel, path: Path, *, force: bool = False) -> None:
    check_voice_target(path, force)
    with replacing(path) as scratch:
        save_arrays(scratch, voice_arrays(model))


def voice_arrays(model: VoiceModel) -> dict[str, np.ndarray]:
    description = {
        **VOICE.heading(),
        **_labeller_description(model.labeller),
        "spectrum": asdict(model.spectrum),
        "style": asdict(model.style),
        "training": model.training,
    }
    parts = {
        **{
            f"{kind}/{name}": tied
            for kind, units in (("phones", model.phones), ("syllables", model.syllables))
            for name, tied in ({"durations": units.durations, **units.streams} if units else {}).items()
        },
        **{f"variance/{name}": tied for name, tied in model.global_variances.items()},
        **(
            {"phrasing/pauses": model.phrasing.pauses, "phrasing/tones": model.phrasing.tones} if model.phrasing else {}
        ),
    }
    arrays = {"description": np.frombuffer(json.dumps(description, ensure_ascii=False).encode(), np.uint8)}
    for name, tied in parts.items():
        arrays |= _tied_arrays(tied, f"{name}/") if tied else {}
    for name, value in (vars(model.selection) if model.selection else {}).items():
        arrays[f"selection/{name}"] = np.atleast_1d(value)
    return arrays


def _labeller_description(labeller: Labeller | LabelQuestions) -> dict[str, object]:
    if isinstance(labeller, LabelQuestions):
        return {"language": None, "factors": labeller.factors, "pauses": labeller.pauses}
    return {
        "language": labeller.language.code,
        "syllable_rule": labeller.language.syllable_rule,
        "symbols": labeller.phones.symbols,
        "factors": labeller.factors,
    }


def _labeller(description: Mapping[str, Any]) -> Labeller | LabelQuestions:
    if description["language"] is None:
        patterns = [tuple(map(str, group)) for group in (description["pauses"], *description["factors"])]
        return LabelQuestions(tuple(patterns[1:]), patterns[0])
    code, symbols, factors = description["language"], description["symbols"], description["factors"]
    require(0 < len(symbols) <= MAX_SYMBOLS and all(isinstance(symbol, str) for symbol in symbols), "symbols")
    require((rule := description["syllable_rule"]) in get_args(SyllableRule), "rule for syllables")
    # A voice of letters keeps to them, even if its language gains rules. The language `any` has letters of its own.
    if SPOKEN_NOISE in symbols and code != "any":
        language: Language = read_by_letters(ByLetters(code=str(code)).with_syllable_rule(rule), symbols)
    else:
        require(code in language_codes() and get_language(code).symbols, "language; it may need a newer Syllavox")
        language = get_language(code).with_syllable_rule(rule)
    require(factors and set(factors) <= set(factor_names(language)), "factors")
    return Labeller(language, PhoneSet(tuple(symbols)), tuple(factors))


def _tied_arrays(tied: TiedGaussians, prefix: str) -> dict[str, np.ndarray]:
    # A byte holds a variance to 3% over twelve powers of ten. Columns compress better than rows.
    logs = np.log(tied.variances)
    low, step = logs.min(axis=0), np.maximum(np.ptp(logs, axis=0) / 255, 0.05)
    centre = tied.means.mean(axis=0)
    arrays = {
        "means": (tied.means - centre).T.astype(np.float16),
        "variances": np.rint((logs - low) / step).T.astype(np.uint8),
        "scales": np.array([centre, low, step], np.float32),
        **({} if tied.weights is None else {"weights": tied.weights.astype(np.float16)}),
        **forest_arrays(tied.forest.trimmed()),
    }
    return {prefix + name: array for name, array in arrays.items()}


def load_voice(name: str | PathLike[str]) -> VoiceModel:
    """A bundled voice by its name, or a file."""
    path = find_voice(name)
    with naming_file(path):
        if path.stat().st_size > MAX_BYTES:
            raise SyllavoxError(f"{path}: is over {MAX_BYTES // 10**6} MB, too large for a voice")
        content = path.read_bytes()
    if content.startswith(HTS_MAGIC):
        return read_hts_voice(path, content)
    foreign = SyllavoxError(f"{path}: not a voice, or cut off; copy it again, or make one with train-voice")
    if not zipfile.is_zipfile(io.BytesIO(content)):
        raise foreign
    with loading_arrays(path, content) as stored:
        if "description" not in stored:
            raise foreign
        description = VOICE.upgraded(json.loads(stored["description"].tobytes()), path)
        labeller, style = _labeller(description), Style(**description["style"])
        spectrum, reader = Spectrum(**description["spectrum"]), _Reader(stored, len(labeller.factors))
        require(isinstance(spectrum.rate, int) and RATE <= spectrum.rate <= HIGHEST_RATE, "sample rate")
        sizes = {SPECTRUM: spectrum.size, F0: 1, BANDS: len(band_edges(spectrum.rate)) + 1, MVF: 1}
        return VoiceModel(
            labeller,
            spectrum,
            reader.units("phones", sizes),
            {name: tied for name, size in sizes.items() if (tied := reader.optional(f"variance/{name}", size))},
            reader.phrasing() if isinstance(labeller, Labeller) else None,
            style,
            dict(description["training"]),
            reader.units("syllables", sizes) if style.units != "initial-final" else None,
            reader.selection() if style.units != "initial-final" else None,
        )


class _Reader:
    def __init__(self, stored: Mapping[str, np.ndarray], factor_count: int) -> None:
        self._stored, self._factor_count = stored, factor_count

    def units(self, kind: str, sizes: Mapping[str, int]) -> UnitModels:
        states = len(self._stored[f"{kind}/durations/means"])
        require(0 < states <= MAX_STATES, "number of states")
        streams = {name: self.tied(f"{kind}/{name}", states, len(WINDOWS) * size) for name, size in sizes.items()}
        require(streams[F0].weights is not None, "F0")
        return UnitModels(self.tied(f"{kind}/durations", 1, states), streams)

    def phrasing(self) -> Phrasing:
        return Phrasing(self.tied("phrasing/pauses", 1, CLASSES), self.optional("phrasing/tones", CLASSES))

    def selection(self) -> UnitSelection:
        factors, shares, quantiles, threshold = (
            self._stored[f"selection/{each.name}"] for each in fields(UnitSelection)
        )
        require(
            shares.ndim == 2 and shares.size and factors.shape == shares.shape[:1] and quantiles.ndim == 1, "selection"
        )
        require_indices(factors, self._factor_count, "selection")
        return UnitSelection(factors.astype(int), shares.astype(float), quantiles.astype(float), float(threshold[0]))

    def optional(self, name: str, dimension: int) -> TiedGaussians | None:
        return self.tied(name, 1, dimension) if f"{name}/means" in self._stored else None

    def tied(self, name: str, trees: int, dimension: int) -> TiedGaussians:
        stored, forest = self._stored, load_forest(self._stored, trees, self._factor_count, f"{name}/")
        means, steps, scales = (stored[f"{name}/{part}"].astype(float) for part in ("means", "variances", "scales"))
        require(means.shape == steps.shape == (dimension, forest.leaf_count) and scales.shape == (3, dimension), name)
        means, logs = means.T + scales[0], scales[1] + steps.T * scales[2]
        require((np.abs(means) < 1e4).all() and (np.abs(logs) < 80).all(), name)
        weights = stored[f"{name}/weights"].astype(float) if f"{name}/weights" in stored else None
        require(weights is None or weights.shape == (forest.leaf_count,), name)
        return TiedGaussians(forest, np.ascontiguousarray(means), np.exp(logs, order="C"), weights)
