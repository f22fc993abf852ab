"""A folder of HTK or Julius files as a model."""

import json
import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from ....audio.front_end import FrontEnd
from ....base.errors import SyllavoxError
from ....base.ranges import starts_of, unique_rows
from ....base.textfiles import read_lines
from ....hmm.mixtures import Mixtures
from ....hmm.tree_recovery import forest_for
from ....lang import get_language
from ....lang.language import Pronunciation, split_mark
from ....lang.lexicon import MAX_PHONES_PER_WORD, fold_word, split_entry
from ....lm.arpa import read_arpa
from ....lm.kneser_ney import estimate
from ....lm.model import MARKERS
from ....lm.tokens import tokenize
from ...model.acoustic import AcousticModel
from ...model.folder import Model, read_front_end
from ...model.lexicon import Lexicon
from ...model.phones import MAX_PHONES, POSITIONS, SILENCE, STATES_PER_PHONE, PhoneSet, as_own_phone
from ...model.pronunciations import check_overlap
from ...model.search_settings import SearchSettings
from ...model.tying import Context, Tying
from .binary_definitions import read_binary_definitions
from .configuration import Configuration, front_end_of, read_configuration
from .definitions import Hmm, State, read_definitions
from .writing import OWN_SETTINGS, POSITION_SUFFIXES

_SILENCES = ("sil", "silb", "sile", "pau", "sp")  # the first that is there serves for all
_TRIPHONE = re.compile(r"(?:([^-+]+)-)?([^-+]+)(?:\+([^-+]+))?")
_LEAST_WEIGHT = 1e-10

log = logging.getLogger(__name__)


def read_htk(
    path: Path,
    language: str | None = None,
    dictionary: Path | None = None,
    hmm_list: Path | None = None,
    lm: Path | None = None,
    config: Path | None = None,
) -> Model:
    """`path` is the definitions, their folder or a jconf. The other files are looked for by their usual names."""
    folder = path if path.is_dir() else path.parent
    own = None if config else _beside(folder, OWN_SETTINGS)
    config = config or (path if path.suffix.lower() == ".jconf" else _beside(folder, "config", "wav_config", "*.jconf"))
    configuration = read_configuration(config) if config and not own else None
    named = configuration.files if configuration else {}
    if path.is_dir() or path == config:
        path = _named(named, "h") or _needed(folder, "hmmdefs", "*.binhmm")
    definitions = read_binary_definitions(path) or read_definitions(filter(None, [_beside(folder, "macros"), path]))
    hmm_list = hmm_list or _named(named, "hlist") or _beside(path.parent, "hmmlist", "tiedlist")
    if hmm_list is None and any("-" in name or "+" in name for name in definitions.macros["h"]):
        hmm_list = _beside(path.parent, "logicaltri")
    try:
        acoustic = _acoustic_model(_logical_hmms(definitions.macros["h"], hmm_list))
    except ValueError as error:
        raise SyllavoxError(f"{path}: {error}") from error
    size = acoustic.mixtures.means.shape[1]
    if own:
        language, front_end, search = _own_settings(own, language)
    elif not language:
        raise SyllavoxError(f"{folder}: does not say its language; give --lang")
    elif configuration or definitions.stored_settings is not None:
        configuration, search = configuration or Configuration(path, is_julius=True), SearchSettings()
        front_end = front_end_of(configuration, definitions.stored_settings or {}, definitions.kind, size)
    else:
        raise SyllavoxError(f"{folder}: holds no file named config; give --config")
    if size != front_end.dimension:
        raise SyllavoxError(f"{path}: has {size} dimensions, and its features {front_end.dimension}")
    dictionary = dictionary or _named(named, "v", "w") or _named(named, "gram", suffix=".dict")
    dictionary = dictionary or _needed(folder, "dict", "julius.dict", "lexicon", "*.dict")
    variants, outputs = _read_dictionary(dictionary, acoustic.tying.phones)
    lexicon = Lexicon.build(variants, acoustic.tying.phones, get_language(language))
    if lm := lm or _named(named, "nlr") or _beside(folder, "lm.arpa", "lm.arpa.gz", "lm.arpa.bz2"):
        ngrams = read_arpa(lm, lambda word: outputs.get(fold_word(word), fold_word(word)))
        check_overlap(ngrams.vocabulary[len(MARKERS) :], lexicon.words, lm, dictionary)
    else:
        unread = "".join(f"; -{option} is not read" for option in ("d", "nrl", "gram") if option in named)
        log.warning(f"{folder}: has no lm.arpa, so every word is as likely as any other{unread}")
        ngrams = estimate(tokenize([lexicon.words[1:]]), 1)
    return Model(language, front_end, acoustic, lexicon, ngrams, search, {"imported_from": "HTK"})


def _beside(folder: Path, *patterns: str) -> Path | None:
    """The file that the first pattern matches, if no other does."""
    matches = ([file for file in folder.glob("*") if fnmatch(file.name.lower(), each)] for each in patterns)
    return next((files[0] for files in matches if len(files) == 1 and files[0].is_file()), None)


def _needed(folder: Path, *patterns: str) -> Path:
    if not (found := _beside(folder, *patterns)):
        raise SyllavoxError(f"{folder}: holds no file named {patterns[0]}")
    return found


def _named(files: Mapping[str, Path], *options: str, suffix: str = "") -> Path | None:
    """A file that a jconf names, if it is there."""
    return next(filter(os.path.isfile, (Path(f"{files[each]}{suffix}") for each in options if each in files)), None)


def _own_settings(path: Path, language: str | None) -> tuple[str, FrontEnd, SearchSettings]:
    try:
        saved = json.loads("\n".join(read_lines(path)))
        front_end = read_front_end(dict(saved["front_end"]), path.parent)
        return language or saved["language"], front_end, SearchSettings.from_stored(saved["search"])
    except (ValueError, LookupError, TypeError) as error:
        raise SyllavoxError(f"{path}: damaged ({error})") from error


def _logical_hmms(physical: Mapping[str, Hmm], path: Path | None) -> dict[str, Hmm]:
    logical = dict(physical) if path is None else {}
    for number, line in enumerate(read_lines(path) if path else (), 1):
        if names := line.replace('"', "").split():
            if len(names) > 2 or names[-1] not in physical:
                raise SyllavoxError(f"{path}:{number}: no HMM is defined as {names[-1][:40]!r}")
            logical[names[0]] = physical[names[-1]]
    return logical


def _unit(name: str) -> tuple[str, int | None]:
    """A phone's symbol, and its place in the word if the name says."""
    return (name[:-2], POSITION_SUFFIXES.index(name[-2:])) if name[-2:] in POSITION_SUFFIXES else (name, None)


def _acoustic_model(logical: Mapping[str, Hmm]) -> AcousticModel:
    by_lower_case = {name.lower(): hmm for name, hmm in logical.items() if len(name) < 5}
    silence = next((by_lower_case[name] for name in _SILENCES if name in by_lower_case), None)
    if silence is None or len(silence.states) != STATES_PER_PHONE:
        raise ValueError(f"has no silence of {STATES_PER_PHONE} states, named {' or '.join(_SILENCES)}")
    parsed = ((found.groups(""), hmm) for name, hmm in logical.items() if (found := _TRIPHONE.fullmatch(name)))
    speech = [(names, hmm) for names, hmm in parsed if names[1].lower() not in _SILENCES]
    symbols = {_unit(centre)[0] for centre in {names[1] for names, _ in speech}}
    phones = PhoneSet.of(map(as_own_phone, symbols) if _hears_marks_of_neighbours(speech) else symbols)
    if not 1 < len(phones.phones) <= MAX_PHONES:
        raise ValueError(f"has {len(phones.phones) - 1} phones; the limit is {MAX_PHONES - 1}")
    sides = {name for names, _ in speech for name in names[::2]}
    crosses = "" not in sides or any(name.lower() in _SILENCES for name in sides)
    context: Context = "none" if sides == {""} else "cross-word" if crosses else "word-internal"
    neighbours = {name: phones.symbol_phones[phones.find(_unit(name)[0])] for name in sides} | {"": phones.edge}

    states, numbers = dict[tuple[State, float], int](), dict[int, list[int]]()
    for name, hmm in [("", silence), *((names[1], hmm) for names, hmm in speech)]:
        if id(hmm) not in numbers:
            _check_topology(name, hmm)
            stays = np.diag(hmm.transitions)[1:-1].clip(1e-4, 1 - 1e-4).tolist()
            numbers[id(hmm)] = [states.setdefault(pair, len(states)) for pair in zip(hmm.states, stays, strict=True)]
    rows = [[SILENCE, 0, 0, 0, *numbers[id(silence)]]]
    for (left, centre, right), hmm in speech:
        symbol, position = _unit(centre)
        for place in range(POSITIONS) if position is None else [position]:
            rows.append([phones.find(symbol), neighbours[left], neighbours[right], place, *numbers[id(hmm)]])
    table = unique_rows(np.array(rows, np.int32))[0]
    contexts, tables = np.column_stack([table[:, 1:4], phones.symbol_marks[table[:, 0]].clip(0)]), []
    for phone in range(len(phones.phones)):
        own = phones.symbol_phones[table[:, 0]] == phone
        tables += [(contexts[own], labels) for labels in table[own, 4:].T]
    forest, leaves = forest_for(tables)
    sources, stay = zip(*states, strict=True)
    return AcousticModel(Tying(phones, context, forest), _mixtures(sources).copy_states(leaves), np.array(stay)[leaves])


def _hears_marks_of_neighbours(speech: Sequence[tuple[tuple[str, ...], Hmm]]) -> bool:
    """As when `m+a1` and `m+a4` differ."""
    sides = {name: split_mark(_unit(name)[0])[0] for name in {name for names, _ in speech for name in names[::2]}}
    seen: dict[tuple[str, ...], Hmm] = {}
    return any(
        seen.setdefault((sides[left], centre, sides[right]), hmm) is not hmm for (left, centre, right), hmm in speech
    )


def _check_topology(name: str, hmm: Hmm) -> None:
    """A silence's skips are let pass, since the search may repeat or leave out the silence as a whole."""
    leaps = np.triu(hmm.transitions, 2).any() or np.tril(hmm.transitions, -1).any()
    if len(hmm.states) != STATES_PER_PHONE or (name and leaps):
        raise ValueError(f"{name!r} is not {STATES_PER_PHONE} states from left to right without skips")


def _mixtures(states: Iterable[State]) -> Mixtures:
    states = list(states)
    keys = [tuple(map(id, state.gaussians)) for state in states]
    codebooks = {key: state.gaussians for key, state in zip(keys, states, strict=True)}
    numbers = {key: number for number, key in enumerate(codebooks)}
    means, variances = zip(*(gaussian for book in codebooks.values() for gaussian in book), strict=True)
    if len(set(map(len, means))) > 1:
        raise ValueError("its Gaussians differ in size")
    if np.abs(means).max() > 6e4 or not 1e-8 < np.min(variances) <= np.max(variances) < 1e9:
        raise ValueError("its Gaussians are out of range")
    return Mixtures(
        np.array(means),
        np.array(variances),
        starts_of(list(map(len, codebooks.values()))),
        np.array([numbers[key] for key in keys], np.int32),
        np.concatenate([state.weights for state in states]).clip(_LEAST_WEIGHT, 1),
    )


def _read_dictionary(path: Path, phones: PhoneSet) -> tuple[dict[str, list[Pronunciation]], dict[str, str]]:
    """The pronunciations of each output symbol, and the output symbol of each word that the LM may use."""
    variants, outputs = dict[str, list[Pronunciation]](), {}
    for number, line in enumerate(read_lines(path), 1):
        if not line.strip():
            continue
        spelling, output, _, names = split_entry(line)
        symbols = tuple(_unit(name)[0] for name in names if name.lower() not in _SILENCES)
        if unknown := [symbol for symbol in symbols if not phones.find(symbol)]:
            raise SyllavoxError(f"{path}:{number}: the phone {unknown[0][:40]!r} has no HMM")
        if 0 < len(symbols) <= MAX_PHONES_PER_WORD and output != "":
            outputs[fold_word(spelling)] = word = " ".join(fold_word(output or spelling).split())
            variants.setdefault(word, []).append(symbols)
    if not variants:
        raise SyllavoxError(f"{path}: holds no words")
    return variants, outputs
