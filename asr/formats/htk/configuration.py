"""HTK's configuration files and Julius's jconf, which say how features are made."""

import logging
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ....audio.front_end import FrontEnd
from ....audio.htk_mfcc import HtkCepstra, HtkFrontEnd
from ....base.errors import SyllavoxError
from ....base.textfiles import read_lines
from .features import TICKS

Settings = dict[str, str]  # by HTK's names, in lower case

# Julius counts its window and shift in samples.
JULIUS_DEFAULTS = {
    "fsize": "400",
    "fshift": "160",
    "numchans": "24",
    "rawenergy": "F",
    "enormalise": "F",
    "escale": "1",
}

_HTK_SETTING = re.compile(r"\s*(?:\w+\s*:\s*)?(\w+)\s*=\s*[\"']?([^\s\"'#]+)")
_TIMES = ("sourcerate", "targetrate", "windowsize")
_UNSUPPORTED = re.compile(r"warpfreq|v1compat|doublefft|(varscale|cmean|mattran|sidexform)\w*|vqtable")
_JULIUS_VALUES = {
    "smpperiod": "sourcerate", "smpfreq": "smpfreq", "fsize": "fsize", "fshift": "fshift", "preemph": "preemcoef",
    "fbank": "numchans", "ceplif": "ceplifter", "escale": "escale", "silfloor": "silfloor", "delwin": "deltawindow",
    "accwin": "accwindow", "hifreq": "hifreq", "lofreq": "lofreq",
}  # fmt: skip
_JULIUS_SWITCHES = {"rawe": "rawenergy", "enormal": "enormalise", "zmeanframe": "zmeansource", "usepower": "usepower"}
_JULIUS_UNSUPPORTED = ("cvn", "cvnstatic", "cmnstatic", "vtln", "sscalc", "ssload", "lvscale", "dnnconf", "am", "zmean")
_JULIUS_FILES = ("h", "hlist", "v", "w", "nlr", "nrl", "d", "gram", "htkconf")
_MAX_INCLUDES = 10

log = logging.getLogger(__name__)


@dataclass
class Configuration:
    path: Path
    settings: Settings = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)  # by Julius's options
    is_julius: bool = False


def htk_configuration(front_end: FrontEnd, has_context: bool) -> str:
    """For HCopy and HVite."""
    settings: dict[str, Any] = {"forcecxtexp": True, "allowxwrdexp": True} if has_context else {}
    if isinstance(front_end, HtkFrontEnd):
        seconds = 1 / front_end.sample_rate, front_end.shift_seconds, front_end.window_seconds
        settings |= {"sourceformat": "WAV"} | {
            name: round(each * TICKS, 3) for name, each in zip(_TIMES, seconds, strict=True)
        }
        settings |= asdict(front_end.htk)
    return "".join(
        f"{name.upper()} = {'FT'[value] if isinstance(value, bool) else value}\n" for name, value in settings.items()
    )


def read_configuration(path: Path) -> Configuration:
    """Of either program. A setting that cannot be honoured is refused by name."""
    lines = list(read_lines(path))
    if path.suffix.lower() != ".jconf" and not any(re.match(r"\s*-[A-Za-z]", line) for line in lines):
        return Configuration(path, _htk_settings(lines, path))
    found = Configuration(path, is_julius=True)
    for option, values, file in _julius_options(path, 0):
        if option in _JULIUS_UNSUPPORTED and not (option in ("vtln", "lvscale") and _is_neutral(values[0], "1")):
            raise SyllavoxError(f"{file}: -{option} is not supported")
        if option in _JULIUS_FILES:
            found.files[option] = file.parent / values[0].replace("\\", "/").split(",")[0]
        elif option in _JULIUS_VALUES:
            found.settings[_JULIUS_VALUES[option]] = values[0]
        elif switch := _JULIUS_SWITCHES.get(option.removeprefix("no")):
            found.settings[switch] = "F" if option.startswith("no") else "T"
    if htk := found.files.get("htkconf"):
        defaults = {name: str(getattr(HtkCepstra, name)) for name in JULIUS_DEFAULTS if hasattr(HtkCepstra, name)}
        found.settings = defaults | _htk_settings(list(read_lines(htk)), htk) | found.settings
    return found


def _htk_settings(lines: list[str], path: Path) -> Settings:
    given = {found[1].lower(): found[2] for found in map(_HTK_SETTING.match, lines) if found}
    if any(line.startswith("#include") for line in lines):
        raise SyllavoxError(f"{path}: #include is not supported; paste the settings in")
    if not given.keys() & {*_TIMES, *asdict(HtkCepstra())}:
        raise SyllavoxError(f"{path}: holds no feature settings of HTK or Julius")
    for name, value in given.items():
        if _UNSUPPORTED.fullmatch(name) and not _is_neutral(value, "1" if name == "warpfreq" else "F"):
            raise SyllavoxError(f"{path}: {name.upper()} is not supported")
    return given


def _is_neutral(value: str, neutral: str) -> bool:
    return bool(re.fullmatch(r"1(\.0*)?" if neutral == "1" else "(?i:f|false)", value))


def _julius_options(path: Path, depth: int) -> Iterator[tuple[str, list[str], Path]]:
    """Each with its values, then an empty one; and the file that gives it."""
    if depth > _MAX_INCLUDES:
        raise SyllavoxError(f"{path}: includes itself with -C")
    text = " ".join(line.partition("#")[0] for line in read_lines(path, "latin-1"))
    for part in re.split(r"(?<!\S)-(?=[A-Za-z])", text)[1:]:
        option, *values = (token.strip("\"'") for token in re.findall(r"\"[^\"]*\"|'[^']*'|\S+", part))
        if option == "C" and values:
            yield from _julius_options(path.parent / values[0].replace("\\", "/"), depth + 1)
        else:
            yield option.lower(), [*values, ""], path


def front_end_of(configuration: Configuration, stored: Settings, kind: str, dimension: int) -> HtkFrontEnd:
    """The `kind` that the HMMs declare counts, since training often adds to what HCopy stored.

    `stored` are the settings inside a binary model, which yield to the configuration's.
    """
    own = configuration.settings
    base = JULIUS_DEFAULTS | stored if configuration.is_julius else {}
    overridden = {"fsize": "windowsize", "fshift": "targetrate", "smpfreq": "sourcerate"}
    given = {name: value for name, value in base.items() if overridden.get(name) not in own} | own
    name = ""
    try:
        settings: dict[str, Any] = {"targetkind": kind}
        for name, default in list(asdict(HtkCepstra()).items())[1:]:
            if name in given:
                settings[name] = _truth(given[name]) if isinstance(default, bool) else type(default)(float(given[name]))
        name = ""
        cepstra = HtkCepstra(**settings)
        if configuration.is_julius and cepstra.base != "FBANK":
            missing = (dimension - cepstra.dimension) // (1 + len(cepstra.difference_windows))
            cepstra = replace(cepstra, numceps=cepstra.numceps + missing)
        rate = round(float(given["smpfreq"]) if "smpfreq" in given else TICKS / float(given.get("sourcerate", 625)))
        window, shift = (
            float(given[samples]) / rate if samples in given else float(given.get(overridden[samples], ticks)) / TICKS
            for samples, ticks in (("fsize", 256_000), ("fshift", 100_000))
        )
        front_end = HtkFrontEnd(rate, window, shift, high_hz=2_000, htk=cepstra)
    except (ValueError, ArithmeticError) as error:
        raise SyllavoxError(f"{configuration.path}: {f'bad {name.upper()}' if name else error}") from error
    if not (configuration.is_julius or "sourcerate" in given):
        log.warning(f"{configuration.path}: gives no SOURCERATE, so the model is taken to be for 16 kHz")
    return front_end


def _truth(value: str) -> bool:
    return bool(["F", "T"].index(value[0].upper()))
