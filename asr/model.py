"""A recogniser's parts, and the folder that holds them."""

import json
import shutil
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..audio.mfcc import FrontEnd
from ..base.errors import SyllavoxError
from ..base.ranges import starts_of
from ..base.storage import check_writable, loading_arrays, replacing, require, require_indices, save_arrays
from ..base.textfiles import read_lines
from ..hmm.mixtures import Mixtures
from ..hmm.trees import Forest, Questions
from ..lm.model import NgramModel
from ..lm.packed import load_packed, save_packed
from .lexicon import Lexicon
from .phones import MARK, MAX_PHONES, MAX_SYMBOLS, SILENCE_SYMBOL, STATES_PER_PHONE, PhoneSet
from .settings import SearchSettings
from .syllables import NO_SYMBOL, SyllableTying
from .tying import Context, Tying

FORMAT = "syllavox-recognizer"
FORMAT_VERSION = 1
BUNDLED = Path(__file__).parent.parent / "models"

_FILES = {"model.json", "acoustic.npz", "lexicon.npz", "lm.npz"}


@dataclass(frozen=True)
class AcousticModel:
    tying: Tying
    mixtures: Mixtures
    stay: np.ndarray  # each tied state's self-loop probability


@dataclass(frozen=True)
class Model:
    language: str
    front_end: FrontEnd
    acoustic: AcousticModel
    lexicon: Lexicon
    lm: NgramModel
    search: SearchSettings
    training: dict[str, Any]  # what it was trained on, for people to read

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
            "front_end": asdict(self.front_end),
            "search": asdict(self.search),
            "training": self.training,
        }
        with replacing(folder) as scratch:
            scratch.mkdir()
            (scratch / "model.json").write_text(json.dumps(description, indent=1, ensure_ascii=False) + "\n", "utf-8")
            _save_acoustic(self.acoustic, scratch / "acoustic.npz")
            self.lexicon.save(scratch / "lexicon.npz")
            save_packed(self.lm, scratch / "lm.npz")
            # Whatever else was kept beside the old model stays.
            for other in folder.iterdir() if folder.exists() else ():
                if other.name not in _FILES:
                    _copy(other, scratch / other.name)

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
            front_end, search = FrontEnd(**description["front_end"]), SearchSettings(**description["search"])
            language, training = str(description["language"]), dict(description["training"])
        except (ValueError, LookupError, TypeError) as error:
            raise SyllavoxError(f"{path}: damaged ({error})") from error
        acoustic = _load_acoustic(folder / "acoustic.npz", phones, context, front_end.dimension)
        lexicon = Lexicon.load(folder / "lexicon.npz", phones)
        return cls(language, front_end, acoustic, lexicon, load_packed(folder / "lm.npz"), search, training)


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
    """Even with `force`, only a model is ever replaced."""
    if folder.exists() and not (folder.is_dir() and ((folder / "model.json").exists() or not any(folder.iterdir()))):
        raise SyllavoxError(f"{folder}: exists and is not a model; choose a new folder")
    check_writable(folder, force)


def _copy(source: Path, target: Path) -> None:
    if source.is_dir() and not source.is_symlink():
        shutil.copytree(source, target, symlinks=True)
    else:
        shutil.copy2(source, target, follow_symlinks=False)


def _save_acoustic(model: AcousticModel, path: Path) -> None:
    mixtures, forest = model.mixtures, model.tying.forest
    # Half precision moves a mean by under 1% of a standard deviation; deviations, unlike variances, fit its range.
    arrays = {
        "means": mixtures.means.astype(np.float16),
        "deviations": np.sqrt(mixtures.variances).astype(np.float16),
        "codebook_sizes": mixtures.codebook_sizes,
        "state_codebooks": mixtures.state_codebooks,
        "log_weights": np.log(mixtures.weights).astype(np.float16),
        "stay": model.stay.astype(np.float32),
        "question_factors": forest.questions.factors,
        "question_members": forest.questions.members,
        "asked": forest.asked,
        "answers": forest.answers,
    }
    if isinstance(tying := model.tying, SyllableTying):
        arrays |= {"untied": tying.untied, "first_hmms": tying.first_hmms, "drop_rates": tying.drop_rates}
    save_arrays(path, arrays)


def _load_acoustic(path: Path, phones: PhoneSet, context: Context, dimension: int) -> AcousticModel:
    with loading_arrays(path) as stored:
        means, deviations, log_weights, stay = (
            stored[name].astype(np.float32) for name in ("means", "deviations", "log_weights", "stay")
        )
        sizes, codebooks, factors, asked, answers = (
            stored[name].astype(np.int32)
            for name in ("codebook_sizes", "state_codebooks", "question_factors", "asked", "answers")
        )
        require(sizes.ndim == 1 and sizes.min() > 0, "codebook sizes")
        require(means.shape == deviations.shape == (sizes.sum(), dimension), "Gaussian shapes")
        require(np.isfinite(means).all() and np.isfinite(deviations).all() and deviations.min() > 0, "Gaussians")
        require_indices(codebooks, len(sizes), "codebooks")
        require(log_weights.shape == (sizes[codebooks].sum(),) and (np.abs(log_weights) < 25).all(), "weights")
        require(stay.ndim == 1 and stay.shape == codebooks.shape and ((stay > 0) & (stay < 1)).all(), "transitions")
        forest = Forest(Questions(factors, stored["question_members"].astype(bool)), asked, answers)
        _check_forest(forest, phones)
        tying = Tying(phones, context, forest)
        if "untied" in stored:
            untied, first_hmms = (stored[name].astype(np.int32) for name in ("untied", "first_hmms"))
            tying = SyllableTying(phones, context, forest, untied, first_hmms, stored["drop_rates"].astype(np.float32))
            _check_syllables(tying)
        require(tying.state_count == len(stay), "number of states")
    mixtures = Mixtures(means, deviations * deviations, starts_of(sizes), codebooks, np.exp(log_weights))
    return AcousticModel(tying, mixtures, stay)


def _check_forest(forest: Forest, phones: PhoneSet) -> None:
    (factors, members), nodes = forest.questions, len(forest.asked)
    require(forest.asked.ndim == 1 and forest.answers.shape == (nodes, 3), "trees")
    require(nodes >= len(phones.phones) * STATES_PER_PHONE, "trees")
    require(factors.ndim == 1 and members.ndim == 2 and len(members) == len(factors), "questions")
    require(len(factors) == 0 or members.shape[1] >= phones.value_count, "questions")
    require_indices(factors, MARK + 1, "questions")
    require_indices(forest.asked + 1, len(factors) + 1, "questions")
    inner = forest.asked >= 0
    require_indices(forest.answers[~inner], forest.leaf_count, "leaves")
    require_indices(forest.answers[inner], nodes, "trees")
    require((forest.answers[inner] > np.flatnonzero(inner)[:, None]).all(), "trees")


def _check_syllables(tying: SyllableTying) -> None:
    untied, rates, phones = tying.untied, tying.drop_rates, tying.phones
    require(untied.ndim == 2 and len(np.unique(untied, axis=0)) == len(untied), "untied syllables")
    require_indices(untied - NO_SYMBOL, len(phones.symbols) + 1, "untied syllables")
    require(len(untied) == 0 or tying.first_hmms.shape == (len(untied), phones.edge + 1), "untied states")
    require(len(untied) == len(tying.first_hmms) and (tying.lengths > 0).all(), "untied states")
    require_indices(tying.first_hmms, 1 << 24, "untied states")
    require(rates.shape in ((0,), (phones.edge,)) and ((rates >= 0) & (rates <= 1)).all(), "drop rates")
